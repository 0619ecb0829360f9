// Summing an account's changes into rows, by the rule in `client/statement/src/statement.rs`.

import type { Holdings } from '../chain/money.ts';

/** Each way in which money comes or goes, with its sign in the balance. */
const SIGNS = {
  paidXusd: -1n,
  earnedXusd: 1n,
  earnedXe: 1n,
  lostXusd: -1n,
  lostXe: -1n,
  feeXe: -1n,
  sentXusd: -1n,
  receivedXusd: 1n,
  sentXe: -1n,
  receivedXe: 1n,
  redeemedXusd: 1n,
  redeemedXe: -1n,
  otherXusd: 1n,
  otherXe: 1n,
};

export type Flow = keyof typeof SIGNS;
export const FLOWS = Object.keys(SIGNS) as Flow[];

/** In millionths. */
export type Totals = Record<Flow | 'changeXusd' | 'changeXe', bigint>;
export type Balances = Record<'xusd' | 'xe', Holdings>;

export interface Entry {
  kind: 'lease' | 'transfer' | 'reward' | 'redeem' | 'bond' | 'dispute' | 'deposit' | 'fee' | 'other';
  lease: string | null;
  counterparty: string | null;
  flows: Partial<Record<Flow, bigint>>;
  /** How a lease stood after the block. */
  state: { role: 'renter' | 'provider'; status: string; ending: string | null; createdAt: number; cost: bigint; refunded: bigint; held: bigint } | null;
  note: string;
}

/** What one block did to one account. */
export interface Change {
  block: number;
  time: bigint;
  before: Balances;
  after: Balances;
  entries: Entry[];
}

export interface StatementRow extends Pick<Entry, 'kind' | 'lease' | 'counterparty' | 'note'>, Totals {
  /** For a lease, these two are of the last thing that happened to it in the period. */
  time: bigint;
  block: number | null;
  role: 'renter' | 'provider' | null;
  status: string | null;
  ending: string | null;
  /** These three are of the lease's whole life until then. */
  leaseCostXusd: bigint | null;
  leaseRefundedXusd: bigint | null;
  leaseHeldXusd: bigint | null;
}

interface Line extends Entry {
  time: bigint;
  block: number | null;
  beganBefore: boolean;
}

export const totalOf = ({ free, held }: Holdings): bigint => free + held;

export function sumOf(parts: Entry['flows'][]): Totals {
  const sums = Object.fromEntries(FLOWS.map((flow) => [flow, parts.reduce((sum, part) => sum + (part[flow] ?? 0n), 0n)])) as Record<Flow, bigint>;
  const changeIn = (unit: string) => FLOWS.reduce((sum, flow) => (flow.endsWith(unit) ? sum + SIGNS[flow] * sums[flow] : sum), 0n);
  return { ...sums, changeXusd: changeIn('Xusd'), changeXe: changeIn('Xe') };
}

const isOpen = ({ state }: Entry) => state !== null && state.status !== 'closed';

const SHORT_ESCAPES: Partial<Record<string, string>> = { '\0': '\\0', '\t': '\\t', '\r': '\\r', '\n': '\\n' };
const MAX_NOTE_BYTES = 256;

/** A stranger's text as the command line shows it, by `printable` in `client/input`. */
function escaped(text: string): string {
  const escape = (character: string) => SHORT_ESCAPES[character] ?? `\\u{${character.codePointAt(0)?.toString(16)}}`;
  const safe = text.trim().replace(/(?! )[\p{C}\p{Z}\p{Grapheme_Extend}]/gu, escape);
  return safe.slice(0, new TextEncoder().encodeInto(safe, new Uint8Array(MAX_NOTE_BYTES)).read);
}

function rowOf(line: Line): StatementRow {
  const { time, block, kind, lease, counterparty, state } = line;
  const note = escaped([line.beganBefore && 'began before this period', isOpen(line) && 'still open', line.note].filter(Boolean).join(', '));
  const { role = null, status = null, ending = null, cost = null, refunded = null, held = null } = state ?? {};
  return { time, block, kind, lease, role, status, ending, counterparty, ...sumOf([line.flows]), leaseCostXusd: cost, leaseRefundedXusd: refunded, leaseHeldXusd: held, note };
}

/** A lease has one row, which comes when it closes or at the end. Every other entry is a row. */
export function rowsOf(changes: Change[], closing: Balances, end: bigint): StatementRow[] {
  const [lines, open] = [[] as Line[], new Map<string, Line>()];
  let balances = changes.at(0)?.before ?? closing;
  // A migration or the council can change a balance with no event.
  const reach = (next: Balances, time: bigint) => {
    const flows = { otherXusd: totalOf(next.xusd) - totalOf(balances.xusd), otherXe: totalOf(next.xe) - totalOf(balances.xe) };
    if (flows.otherXusd || flows.otherXe) lines.push({ time, block: null, beganBefore: false, kind: 'other', lease: null, counterparty: null, flows, state: null, note: '' });
  };
  const add = (line: Line) => {
    if (line.kind !== 'lease' || line.lease === null) return void lines.push(line);
    const earlier = open.get(line.lease);
    const sum = earlier ? { ...earlier, time: line.time, block: line.block, state: line.state, flows: sumOf([earlier.flows, line.flows]), note: line.note || earlier.note } : line;
    open.set(line.lease, sum);
    if (sum.state?.status === 'closed' && open.delete(line.lease)) lines.push(sum);
  };

  for (const { block, time, before, after, entries } of changes) {
    reach(before, time);
    for (const entry of entries) add({ ...entry, time, block, beganBefore: entry.state !== null && entry.state.createdAt < block });
    balances = after;
  }
  for (const [, line] of [...open].sort(([id, a], [other, b]) => Number(a.time - b.time) || (id < other ? -1 : 1))) lines.push(line);
  reach(closing, end);
  return lines.map(rowOf);
}
