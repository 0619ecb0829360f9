// The logs of all of a deployment's containers, as one stream of lines.

import type { Account } from '../chain/accounts.ts';
import { leaseById } from '../chain/leases.ts';
import type { State } from '../chain/state.ts';
import { type Bytes, countOf, flagOf, messageOf } from '../input.ts';
import type { Channel } from '../machine/channel.ts';
import { isOver } from '../machine/site.ts';
import { logsOf } from './logs.ts';
import { channelOf, type Container, findRunning } from './reach.ts';
import { fetchServices } from './status.ts';

/** A longer line comes in pieces. */
const MAX_LINE_LENGTH = 16 * 1_024;

export interface DeploymentLogOptions {
  /** Begin with only this many of each container's last lines. */
  tail?: number;
  /** Go on with whatever is printed, until every container has ended or the lease is over. */
  follow?: boolean;
  signal?: AbortSignal;
}

/** A line without its end, or why a container's log stops short. */
export type LogLine = { service: string; replica: number } & ({ text: string } | { error: string });

async function* linesOf(container: Container, { follow = false, tail, signal }: DeploymentLogOptions): AsyncGenerator<LogLine, void> {
  const { service, replica } = container;
  let [begun, error]: [string, string?] = [''];
  try {
    for await (const more of logsOf(container, follow, { tail, signal })) {
      const lines = (begun + more).split('\n');
      begun = lines[lines.length - 1].length < MAX_LINE_LENGTH ? lines.pop()! : '';
      for (const text of lines) yield { service, replica, text };
    }
  } catch (cause) {
    signal?.throwIfAborted();
    error = messageOf(cause);
  }
  if (begun) yield { service, replica, text: begun };
  if (error !== undefined) yield { service, replica, error };
}

/** Each source has one item waiting at most, so a slow reader holds them all back, and a busy source starves none. */
async function* merged<T>(sources: AsyncGenerator<T, void>[]): AsyncGenerator<T, void> {
  const arrived: [AsyncGenerator<T, void>, Promise<IteratorResult<T, void>>][] = [];
  let wake = () => {};
  const ask = (source: AsyncGenerator<T, void>) => {
    const next = source.next();
    const arrive = () => (arrived.push([source, next]), wake());
    next.then(arrive, arrive);
  };
  sources.forEach(ask);
  for (let left = sources.length; left > 0; ) {
    if (arrived.length === 0) await new Promise<void>((resolve) => (wake = resolve));
    const [source, next] = arrived.shift()!;
    const item = await next;
    if (item.done) left--;
    else {
      yield item.value;
      ask(source);
    }
  }
}

export async function* allLogsOf(channel: Channel, { tail, follow, signal }: DeploymentLogOptions = {}): AsyncGenerator<LogLine, void> {
  if (tail !== undefined) countOf('tail', tail);
  const follows = flagOf('follow', follow);
  const services = await fetchServices(channel, { signal });
  const left = new AbortController();
  const sources = services.flatMap(({ name, replicas }) =>
    Array.from({ length: replicas }, (_, replica) => linesOf({ channel, service: name, replica }, { tail, follow, signal: AbortSignal.any([left.signal, ...(signal ? [signal] : [])]) })),
  );
  try {
    if (follows) yield* merged(sources);
    else for (const source of sources) yield* source;
  } finally {
    left.abort();
  }
}

/** Yields the lines of every container, without control sequences. One that fails does not stop the others. */
export async function* deploymentLogs(state: State, consumer: Account, lease: Bytes, options: DeploymentLogOptions = {}): AsyncGenerator<LogLine, void> {
  for await (const line of allLogsOf(channelOf(await findRunning(state, lease), consumer), options)) {
    if ('error' in line && options.follow && (await isOver(state, await leaseById(state, lease)))) return;
    yield line;
  }
}
