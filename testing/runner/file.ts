// Running one test file, and timing it.

import { join } from 'node:path';
import { CHECKOUT } from '../rig/binary.ts';
import { Child } from '../rig/child.ts';
import type { Cost } from './plan.ts';

export interface Result extends Cost {
  file: string;
  passed: boolean;
  output: string;
}

const TIMES = /^cpu seconds: ([\d.]+) ([\d.]+)$/;
/**
 * `time` sees only children that were waited for, so tini adopts the orphans, such as machines.
 * The file gets SIGTERM when the shell ends, however that does, and ends what it started.
 */
const TIMED = ['bash', '-c', 'LC_NUMERIC=C TIMEFORMAT="cpu seconds: %U %S"; time tini -s -p SIGTERM -- "$@"', 'bash'];

export async function runFile(file: string): Promise<Result> {
  const began = performance.now();
  const node = [process.execPath, '--import', join(CHECKOUT, 'testing/loader.js'), '--test-reporter=spec', file];
  const child = new Child(file, [...TIMED, ...node], { cwd: CHECKOUT });
  const code = await child.exited;
  const [, user = '0', system = '0'] = TIMES.exec(child.lines.findLast((line) => TIMES.test(line)) ?? '') ?? [];
  return {
    file,
    // A file that ends early, with no report, has not passed.
    passed: code === 0 && child.lines.some((line) => /ℹ tests [1-9]/.test(line)),
    output: child.lines.filter((line) => !TIMES.test(line)).join('\n'),
    seconds: (performance.now() - began) / 1_000,
    cpuSeconds: Number(user) + Number(system),
  };
}
