// Events as plain data, from past blocks and from those to come.

import type { ApiPromise } from '@polkadot/api';
import type { Vec } from '@polkadot/types';
import type { Event, EventRecord } from '@polkadot/types/interfaces';
import { waitFor } from '../wait.ts';
import { bestNumber } from './blocks.ts';
import { fieldName, plain, type State, stateAt } from './state.ts';

export interface ChainEvent {
  /** Such as `leases.Created`. */
  name: string;
  /** By their camel-case names. Balances and times are BigInt, and bytes are hex. */
  fields: Record<string, unknown>;
}

export function plainEvent({ section, method, data }: Event): ChainEvent {
  const fields = data.map((value, index) => [fieldName(data.names?.[index] ?? String(index)), plain(value)] as const);
  return { name: `${section}.${method}`, fields: Object.fromEntries(fields) };
}

/** The fields of each event with this name. */
export function named<T>(events: ChainEvent[], name: string): T[] {
  return events.filter((event) => event.name === name).map((event) => event.fields as T);
}

/** The events of the block that left this state, each with the transaction that caused it. */
export function recordsIn({ query }: State): Promise<EventRecord[]> {
  return query.system.events<Vec<EventRecord>>();
}

/** The events of blocks `first` to `last`, both included. */
export async function eventsIn(api: ApiPromise, first: number, last = first): Promise<ChainEvent[]> {
  const events: ChainEvent[] = [];
  for (let number = first; number <= last; number++) {
    const records = await recordsIn(await stateAt(api, number));
    events.push(...records.map((record) => plainEvent(record.event)));
  }
  return events;
}

/** The first event with this name that `wanted` accepts, in the best chain from block `from` on. */
export function waitForEvent<T>(
  api: ApiPromise,
  name: string,
  from: number,
  wanted: (fields: T) => boolean = () => true,
): Promise<{ block: number; fields: T }> {
  let block = from;
  return waitFor(name, async () => {
    for (const best = await bestNumber(api); block <= best; block++) {
      const fields = named<T>(await eventsIn(api, block), name).find(wanted);
      if (fields) return { block, fields };
    }
    return undefined;
  });
}
