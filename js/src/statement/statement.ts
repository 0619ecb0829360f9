// An account's statement for a period.

import type { ApiPromise } from '@polkadot/api';
import { encodeAddress } from '@polkadot/util-crypto';
import { finalizedNumber, timeOf } from '../chain/blocks.ts';
import { surviving } from '../chain/connect.ts';
import { xeOf, xusdOf } from '../chain/money.ts';
import { stateAt } from '../chain/state.ts';
import { accountOf, badInput } from '../input.ts';
import { isoOf, MILLISECOND, seconds } from '../time.ts';
import { pause } from '../wait.ts';
import { type Page, readPage } from './history.ts';
import { type Balances, type Change, rowsOf, type StatementRow, sumOf, type Totals } from './rows.ts';

/** A node's history follows its final block by about a second. */
const CATCH_UP_MS = 30_000;
const POLL_MS = 250;
const MAX_CHANGES = 200_000;
const DATE = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?) ?(?:Z|([+-]\d\d):?(\d\d)?)?)?$/;

/** A `Date`, Unix nanoseconds, a day in UTC such as `2027-03-01`, or a time such as `2027-03-01T14:30+01:00`. */
export type When = Date | bigint | string;

export interface StatementOptions {
  /** By default, as early as the node can see. */
  from?: When;
  /** The last day, which is included, or the time at which the period ends. By default, the newest final block. */
  to?: When;
  signal?: AbortSignal;
}

/** The blocks whose time is at least `from`, and less than `to`. `from` is `null` for the chain's beginning. */
export interface Period {
  from: bigint | null;
  to: bigint;
}

export interface Statement extends Period {
  account: string;
  /** What was asked for too, and the node does not keep. */
  unseen: Period | null;
  opening: Balances;
  closing: Balances;
  totals: Totals;
  rows: StatementRow[];
}

function millisIn(text: string): number {
  const [, day, clock = '00:00', hours = '+00', minutes = '00'] = DATE.exec(text.trim().toUpperCase()) ?? [];
  // JavaScript would take 30 February for a day in March.
  return day && new Date(day).toJSON()?.startsWith(day) ? Date.parse(`${day}T${clock}${hours}:${minutes}`) : NaN;
}

function nanosIn(name: 'from' | 'to', when?: When): bigint | null {
  if (when === undefined) return null;
  const millis = typeof when === 'bigint' ? Number((when + MILLISECOND - 1n) / MILLISECOND) : when instanceof Date ? when.getTime() : millisIn(String(when));
  if (!(millis >= 0 && Number.isSafeInteger(millis))) throw badInput(name, "a Date, nanoseconds, a day such as '2027-03-31' or a time such as '2027-03-31T14:30Z'", when);
  return BigInt(millis) * MILLISECOND + (name === 'to' && typeof when === 'string' && !when.includes(':') ? seconds(86_400) : 0n);
}

const earlier = (a: bigint, b: bigint) => (a < b ? a : b);

export const showPeriod = ({ from, to }: Period): string => `from ${from === null ? "the chain's beginning" : isoOf(from)} until ${isoOf(to)}`;

/** The first page, once it reaches block `final`, or the time `to`. */
async function firstPage(read: () => Promise<Page | undefined>, final: number, to: bigint, signal?: AbortSignal): Promise<Page> {
  for (const deadline = performance.now() + CATCH_UP_MS; ; await pause(POLL_MS, signal)) {
    const page = await read();
    if (page && (page.last.block >= final || page.last.time >= to)) return page;
    if (performance.now() < deadline) continue;
    throw new Error(page ? `The node's history ends at ${isoOf(page.last.time)}, and is still catching up.` : 'The node keeps no history of accounts, or has not begun it yet.');
  }
}

/** A row for each lease, transfer and reward. They add up to the change in the balance. */
export async function statementOf(api: ApiPromise, who: string, options: StatementOptions = {}): Promise<Statement> {
  const [account, { signal }] = [encodeAddress(accountOf('account', who)), options];
  const asked = { from: nanosIn('from', options.from), to: nanosIn('to', options.to) };
  if (asked.from !== null && asked.to !== null && asked.from >= asked.to) throw new TypeError('to must come after from.');
  const reading = <T>(read: () => Promise<T>) => surviving(api, read, signal);
  const final = await reading(() => finalizedNumber(api));
  const present = (await reading(async () => timeOf(await stateAt(api, final)))) + MILLISECOND;
  const to = earlier(asked.to ?? present, present);
  let page = await firstPage(() => reading(() => readPage(api, account, earlier(asked.from ?? 0n, to))), final, to, signal);

  const visible = page.first.block > 0 ? page.first.time + MILLISECOND : null;
  const unseen = visible !== null && (asked.from ?? 0n) < visible ? { from: asked.from, to: visible } : null;
  if (unseen && asked.to !== null && asked.to <= unseen.to) throw new Error(`The node cannot see the period ${showPeriod(unseen)}.`);
  const begins = unseen?.to ?? asked.from;
  const from = begins === null ? null : earlier(begins, to);

  const changes: Change[] = [];
  let [next, closing]: [bigint, Balances?] = [from ?? 0n];
  while (!closing) {
    for (const change of page.changes) {
      if (change.time < next) throw new Error("The node's history is out of order.");
      next = change.time + MILLISECOND;
      if (change.time < to) changes.push(change);
      else closing ??= change.before;
    }
    if (changes.length > MAX_CHANGES) throw new Error(`The account changed in over ${MAX_CHANGES} blocks: ask for a shorter period.`);
    if (closing) break;
    if (page.more) {
      const more = page.changes.length > 0 && (await reading(() => readPage(api, account, next)));
      // Another node may be answering by now, whose history begins later or ends sooner.
      if (!more || (more.first.block > 0 && more.first.time >= next) || more.last.time < earlier(page.last.time, to - MILLISECOND)) throw new Error("The node's history has a gap.");
      page = more;
    } else {
      const state = await reading(() => stateAt(api, page.last.block));
      closing = await reading(async () => ({ xusd: await xusdOf(state, account), xe: await xeOf(state, account) }));
    }
  }
  const rows = rowsOf(changes, closing, to);
  return { account, from, to, unseen, opening: changes.at(0)?.before ?? closing, closing, totals: sumOf(rows), rows };
}
