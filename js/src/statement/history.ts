// The record of an account's changes that a node keeps beyond its states.

import type { ApiPromise } from '@polkadot/api';
import { codeOf } from '../chain/transaction.ts';
import { printable, snakeCase } from '../input.ts';
import { MILLISECOND } from '../time.ts';
import { type Balances, type Change, type Entry, FLOWS } from './rows.ts';

const NO_METHOD = -32_601;

export interface Mark {
  block: number;
  time: bigint;
}

/** The node has the changes of the final blocks after `first`, up to and including `last`. */
export interface Page extends Record<'first' | 'last', Mark> {
  changes: Change[];
  /** Whether later ones were left out. */
  more: boolean;
}

/** As JSON has it: amounts in whole units, and times in milliseconds. */
type Purse = Record<'free' | 'held', string>;
type RawMark = { block: number; time: number };
type RawState = Omit<NonNullable<Entry['state']>, 'createdAt' | 'cost' | 'refunded' | 'held'> & Record<'cost' | 'refunded' | 'held', string> & { created_at: number };
type RawEntry = Omit<Entry, 'flows' | 'state'> & { flows: Record<string, string>; state: RawState | null };
type RawChange = RawMark & Record<'before' | 'after', Record<'xusd' | 'xe', Purse>> & { entries: RawEntry[] };
type RawPage = Record<'first' | 'last', RawMark> & { changes: RawChange[]; more: boolean };

function microOf(units: string): bigint {
  if (!/^-?\d{1,33}\.\d{6}$/.test(units)) throw new Error("The node's history has a malformed amount.");
  return BigInt(units.replace('.', ''));
}

const markOf = ({ block, time }: RawMark): Mark => ({ block, time: BigInt(time) * MILLISECOND });
const purseOf = ({ free, held }: Purse) => ({ free: microOf(free), held: microOf(held) });
const balancesOf = ({ xusd, xe }: RawChange['before']): Balances => ({ xusd: purseOf(xusd), xe: purseOf(xe) });

function entryOf({ kind, lease, counterparty, note, flows, state }: RawEntry): Entry {
  const unknown = Object.keys(flows).find((name) => !FLOWS.some((flow) => snakeCase(flow) === name));
  if (unknown !== undefined) throw new Error(`The node's history has amounts of the kind "${printable(unknown)}", which this version of tenure does not know: upgrade it.`);
  const amounts = Object.fromEntries(FLOWS.filter((flow) => snakeCase(flow) in flows).map((flow) => [flow, microOf(flows[snakeCase(flow)])]));
  const entry = { kind, lease, counterparty, note, flows: amounts };
  if (!state) return { ...entry, state };
  const { role, status, ending, created_at: createdAt, cost, refunded, held } = state;
  return { ...entry, state: { role, status, ending, createdAt, cost: microOf(cost), refunded: microOf(refunded), held: microOf(held) } };
}

/** The account's changes from a time on, oldest first. A node that has just started has no page yet. */
export async function readPage(api: ApiPromise, address: string, from: bigint): Promise<Page | undefined> {
  const page = (await api.rpc('history_changes', address, Number(from / MILLISECOND)).catch((cause) => {
    throw codeOf(cause) === NO_METHOD ? new Error('The node keeps no history of accounts. Use a newer one, or `tenure statement`, which can also read its states.') : cause;
  })) as RawPage | null;
  if (!page) return undefined;
  const changes = page.changes.map((change) => ({ ...markOf(change), before: balancesOf(change.before), after: balancesOf(change.after), entries: change.entries.map(entryOf) }));
  return { first: markOf(page.first), last: markOf(page.last), changes, more: page.more };
}
