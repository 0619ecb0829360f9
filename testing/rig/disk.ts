// A full disk for one process: a limit of 0 on file size fails its every write, and needs no privileges.

import { execFileSync } from 'node:child_process';
import { binary } from './binary.ts';
import type { Child } from './child.ts';

export const WRITE_FAILED = /File too large/;

/** The binary, for `withFullDisk`: with this signal ignored, a write past the limit fails as it does on a full disk. */
export const fillable = (): string[] => ['sh', '-c', 'trap "" XFSZ; exec "$@"', 'sh', binary()];

/** The disk is full until `child` has logged a failed write, and then for as long as `meanwhile` takes. */
export async function withFullDisk(child: Child, meanwhile?: () => Promise<unknown>): Promise<void> {
  const limit = (bytes: string) => execFileSync('prlimit', ['--pid', `${child.pid}`, `--fsize=${bytes}:`], { stdio: 'pipe' });
  const from = child.lines.length;
  limit('0');
  try {
    await child.waitForLine(WRITE_FAILED, { from });
    await meanwhile?.();
  } finally {
    if (child.running) limit('unlimited');
  }
}
