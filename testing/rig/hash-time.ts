// How fast this machine hashes, by processor time, so that its load does not matter.

import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { binary } from './binary.ts';

const HASHES = 10_000_000;

export async function nanosPerHash(): Promise<number> {
  const size = ['--iterations', `${HASHES}`, '--table-entries', '1', '--reads', '1'];
  const run = [binary(), 'workload', 'run', '--workload-version', '3', '--start-median', '1', '--provider', `0x${'01'.repeat(32)}`, ...size];
  const timed = ['-c', 'TIMEFORMAT=%3U; time "$@" >/dev/null 2>&1', 'bash', ...run];
  const { stderr } = await promisify(execFile)('bash', timed, { env: { ...process.env, LC_ALL: 'C' } });
  return (Number(stderr) * 1e9) / HASHES;
}
