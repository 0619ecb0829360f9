// Lending a terminal to a program in a service's container.

import type { Readable, Writable } from 'node:stream';
import type { Account } from '../chain/accounts.ts';
import type { State } from '../chain/state.ts';
import type { Bytes } from '../input.ts';
import { commandOf } from './exec.ts';
import { Link } from './link.ts';
import { type Container, containerOf, type ServiceOptions } from './reach.ts';

const MAX_SIDE = 65_535;

export interface TerminalOptions extends ServiceOptions {
  /** The keys. This process's by default. */
  stdin?: Readable & { isRaw?: boolean; setRawMode?(raw: boolean): unknown };
  /** The screen, which says `resize` when its size changes. This process's by default. */
  stdout?: Writable & { columns?: number; rows?: number };
}

export async function terminalIn(container: Container, command: readonly string[], { stdin = process.stdin, stdout = process.stdout, signal }: TerminalOptions = {}): Promise<number> {
  const link = await Link.open(container, { is: 'exec', command: commandOf(command), terminal: true }, signal);
  const fail = (error: unknown) => link.stop(error);
  const resize = () => link.resize(Math.min(stdout.columns ?? 80, MAX_SIDE), Math.min(stdout.rows ?? 24, MAX_SIDE));
  const wasRaw = stdin.isRaw ?? false;
  stdout.on('resize', resize).on('error', fail);
  stdin.on('error', fail);
  try {
    stdin.setRawMode?.(true);
    resize();
    stdin.pipe(link.input);
    for await (const { bytes } of link.output()) await link.pass(stdout, bytes);
    return link.code!;
  } finally {
    stdin.unpipe(link.input);
    link.stop();
    stdin.setRawMode?.(wasRaw);
    stdin.off('error', fail);
    stdout.off('resize', resize).off('error', fail);
  }
}

/** Runs a program such as a shell on a terminal, for as long as it takes, and gives its exit code. */
export async function openTerminal(state: State, consumer: Account, lease: Bytes, command: readonly string[], options: TerminalOptions = {}): Promise<number> {
  return terminalIn(await containerOf(state, consumer, lease, options), command, options);
}
