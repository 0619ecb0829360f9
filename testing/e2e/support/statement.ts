// A statement's JSON, and what must hold for every one.

import assert from 'node:assert/strict';
import type { BalanceJson, Cli } from './cli.ts';

type Currency = 'xusd' | 'xe';
type Balances = Record<Currency, Record<'free' | 'held' | 'total', string>>;

/** Each column's sign in the balance. */
const COLUMNS = {
  xusd: { paid: -1n, earned: 1n, lost: -1n, sent: -1n, received: 1n, redeemed: 1n, other: 1n },
  xe: { earned: 1n, lost: -1n, fee: -1n, sent: -1n, received: 1n, redeemed: -1n, other: 1n },
};

export type RowJson = Record<`${string}_${Currency}` | 'time' | 'kind' | 'note', string> &
  Record<'lease' | 'role' | 'status' | 'ending' | 'counterparty', string | null> & { block: number | null };

export interface StatementJson {
  from: string | null;
  to: string;
  unseen: { from: string | null; to: string } | null;
  opening: Balances;
  closing: Balances;
  totals: Record<string, string>;
  rows: RowJson[];
}

/** The millionths in an amount of whole units. */
export function micro(amount: string): bigint {
  assert.match(amount, /^-?\d+\.\d{6}$/);
  return BigInt(amount.replace('.', ''));
}

/** What the rows do to a balance, by their own columns and not by the program's sums. */
export function changeIn(rows: RowJson[], currency: Currency): bigint {
  const terms = rows.flatMap((row) => Object.entries(COLUMNS[currency]).map(([name, sign]) => sign * micro(row[`${name}_${currency}`])));
  return terms.reduce((sum, term) => sum + term, 0n);
}

export const totalOf = (balance: BalanceJson, currency: Currency): bigint => BigInt(balance[currency].free) + BigInt(balance[currency].held);

/** A statement whose rows add up, and leave nothing unexplained. */
export async function statementOf(cli: Cli, ...args: string[]): Promise<StatementJson> {
  const statement = await cli.json<StatementJson>('statement', ...args);
  const { opening, closing, totals, rows } = statement;
  for (const currency of ['xusd', 'xe'] as const) {
    const change = micro(closing[currency].total) - micro(opening[currency].total);
    assert.deepEqual([changeIn(rows, currency), micro(totals[`change_${currency}`])], [change, change]);
  }
  assert.deepEqual(rows.filter(({ kind }) => kind === 'other'), []);
  return statement;
}

export function rowOf({ rows }: StatementJson, lease: string): RowJson {
  const own = rows.filter((row) => row.lease === lease);
  assert.equal(own.length, 1, JSON.stringify(rows));
  return own[0];
}
