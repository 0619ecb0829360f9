// Reading what a service has printed.

import type { Account } from '../chain/accounts.ts';
import { leaseById } from '../chain/leases.ts';
import type { State } from '../chain/state.ts';
import { type Bytes, countOf } from '../input.ts';
import { MAX_OUTPUT_BYTES } from '../machine/commands.ts';
import { PlainText } from '../machine/plain-text.ts';
import { isOver } from '../machine/site.ts';
import { Link } from './link.ts';
import { type Container, containerOf, type ServiceOptions } from './reach.ts';

const READING_MS = 60_000;

export interface LogOptions extends ServiceOptions {
  /** Begin with only this many of the last lines. */
  tail?: number;
}

export async function* logsOf(container: Container, follow: boolean, { tail, signal }: LogOptions = {}): AsyncGenerator<string, void> {
  const link = await Link.open(container, { is: 'logs', follow, tail: tail === undefined ? undefined : countOf('tail', tail) }, signal);
  if (!follow) link.limit(READING_MS, `The log took more than ${READING_MS / 1_000} s. Give a tail, or follow it.`);
  const plain = new PlainText();
  let size = 0;
  for await (const { bytes } of link.output()) {
    if (!follow && (size += bytes.length) > MAX_OUTPUT_BYTES) throw new Error('The log has more than 16 MiB. Give a tail, or follow it.');
    const text = plain.strip(bytes);
    if (text) yield text;
  }
}

/** What the provider still has of a container's output, without control sequences. */
export async function readServiceLogs(state: State, consumer: Account, lease: Bytes, options: LogOptions = {}): Promise<string> {
  let log = '';
  for await (const text of logsOf(await containerOf(state, consumer, lease, options), false, options)) log += text;
  return log;
}

/** Yields the same, and then whatever is printed, until the container ends or the lease is over. */
export async function* followServiceLogs(state: State, consumer: Account, lease: Bytes, options: LogOptions = {}): AsyncGenerator<string, void> {
  const container = await containerOf(state, consumer, lease, options);
  try {
    yield* logsOf(container, true, options);
  } catch (error) {
    options.signal?.throwIfAborted();
    if (!(await isOver(state, await leaseById(state, lease)))) throw error;
  }
}
