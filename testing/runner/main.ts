// `scripts/test js`

import { existsSync, readdirSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { join, relative, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { pause } from '../../js/src/wait.ts';
import { binary, CHECKOUT } from '../rig/binary.ts';
import { runProgram, unless, UsageError } from '../rig/program.ts';
import { jobFor } from './costs.ts';
import { type Result, runFile } from './file.ts';
import { idleMeter } from './idle.ts';
import { nextJob } from './plan.ts';

const USAGE = `Usage: npm test -- [--cores N] [FILE...]

Runs the TypeScript test files, or those that are named, side by side as far as the machine has room.
It prints each file's report when that ends, and at last what each one cost.

  --cores  How many cores to fill (all). With 0, one file runs at a time.`;

const FOLDERS = ['js/test', 'testing/e2e'];
const TICK_MS = 1_000;
/** Long enough for a start to show in the machine's load, before the next is decided. */
const SETTLING_TICKS = 3;

const allFiles = () => FOLDERS.flatMap((folder) => readdirSync(join(CHECKOUT, folder)).filter((name) => name.endsWith('.test.ts')).map((name) => join(folder, name)));

function named(file: string): string {
  if (!existsSync(file)) throw new UsageError(`There is no file ${file}.`);
  return relative(CHECKOUT, resolve(file));
}

const figures = (...values: (number | string)[]) => values.map((value) => (typeof value === 'number' ? value.toFixed(0) : value).padStart(6)).join('');

async function runAll(files: string[], cores: number): Promise<Result[]> {
  const [waiting, running, results, idleCores] = [new Set(files), new Set<string>(), [] as Result[], idleMeter(SETTLING_TICKS)];
  const jobs = (some: Set<string>) => [...some].map((file) => jobFor(file, results));
  async function run(file: string): Promise<void> {
    waiting.delete(file);
    running.add(file);
    console.log(`▶ ${file} starts at ${process.uptime().toFixed(0)} s`);
    const result = await runFile(file);
    console.log(`\n${result.passed ? '✔' : '✖'} ${file}\n${result.output}\n`);
    results.push(result);
    running.delete(file);
  }

  for (let sinceStart = 0; waiting.size + running.size > 0; sinceStart++) {
    const machine = { cores, idle: idleCores() };
    const job = running.size === 0 || sinceStart >= SETTLING_TICKS ? nextJob(jobs(waiting), jobs(running), machine) : undefined;
    if (job) {
      sinceStart = 0;
      void run(job.file);
    }
    await pause(TICK_MS);
  }
  return results;
}

function summary(results: Result[]): string {
  const rows = results.toSorted((a, b) => b.seconds - a.seconds).map(({ file, passed, seconds, cpuSeconds }) => `${passed ? 'ok  ' : 'FAIL'}${figures(seconds, cpuSeconds)}  ${file}`);
  const [cpuSeconds, failed] = [results.reduce((sum, result) => sum + result.cpuSeconds, 0), results.filter(({ passed }) => !passed).length];
  return [`    ${figures('s', 'CPU s')}`, ...rows, `    ${figures(process.uptime(), cpuSeconds)}  ${results.length} files, of which ${failed} failed`].join('\n');
}

await runProgram(USAGE, async (interrupted) => {
  const { values, positionals } = parseArgs({ options: { cores: { type: 'string', default: `${availableParallelism()}` } }, allowPositionals: true });
  if (!/^\d+(\.\d+)?$/.test(values.cores)) throw new UsageError('--cores must be a number.');
  const files = positionals.length > 0 ? positionals.map(named) : allFiles();
  // Once here, or each file would build it.
  binary();
  const results = await unless(interrupted, runAll(files, Number(values.cores)));
  console.log(summary(results));
  if (!results.every(({ passed }) => passed)) process.exitCode = 1;
});
