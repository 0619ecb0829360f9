// Finding and running the `tenure` binary.

import { execFile, execFileSync } from 'node:child_process';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const CHECKOUT = fileURLToPath(new URL('../..', import.meta.url));

export const script = (name: string): string => join(CHECKOUT, 'scripts', name);

/** The path that `scripts/build` prints. It is kept in `TENURE_BIN`, so that children do not build again. */
export function binary(): string {
  if (!process.env.TENURE_BIN) {
    const output = execFileSync(script('build'), { encoding: 'utf8', stdio: ['ignore', 'pipe', 'inherit'] });
    process.env.TENURE_BIN = output.trimEnd().replace(/^.*\n/s, '');
  }
  return resolve(process.env.TENURE_BIN);
}

export const smallBinary = (): string => join(dirname(binary()), 'tenure-cli');

/** Runs a subcommand to its end, and gives its standard output. */
export async function tenure(...args: string[]): Promise<string> {
  // A chain spec holds the whole runtime.
  return (await promisify(execFile)(binary(), args, { maxBuffer: 256 * 1024 * 1024 })).stdout;
}
