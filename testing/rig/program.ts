// What every command-line program here does at its edges.

import { NoChain } from '../../js/src/chain/connect.ts';
import { Refusal } from '../../js/src/chain/refusal.ts';

export class UsageError extends Error {}

const isBadArgument = (error: Error) =>
  error instanceof UsageError || ('code' in error && String(error.code).startsWith('ERR_PARSE_ARGS'));

function describe(error: Error): string {
  if (error instanceof NoChain) return `${error.message} Start one with scripts/dev.`;
  return error instanceof Refusal ? `${error.code}: ${error.message}` : error.message;
}

/**
 * Runs `main`. A failure exits with 1 and a bad argument with 2, each with a message and no stack.
 * `main` is told of Ctrl-C, so that it can end what it started.
 */
export async function runProgram(usage: string, main: (interrupted: Promise<void>) => Promise<void>): Promise<void> {
  if (process.argv.slice(2).some((arg) => arg === '--help' || arg === '-h')) return console.log(usage);
  const interrupted = new Promise<void>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM', 'SIGHUP']) process.on(signal, () => resolve());
  });
  try {
    await main(interrupted);
  } catch (error) {
    if (!(error instanceof Error)) throw error;
    console.error(isBadArgument(error) ? `${error.message}\n\n${usage}` : describe(error));
    process.exitCode = isBadArgument(error) ? 2 : 1;
  }
  // Work that was interrupted may still be polling. What was printed must reach a pipe first.
  process.stdout.write('', () => process.exit());
}

/** Settles as `work` does, or fails at an interruption. */
export function unless<T>(interrupted: Promise<void>, work: Promise<T>): Promise<T> {
  return Promise.race([work, interrupted.then(() => Promise.reject(new Error('Interrupted.')))]);
}
