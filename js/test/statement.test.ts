// Statements, from a history that a test writes. `testing/e2e` holds them to the command line's.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { type Balances, statementCsv, statementOf } from '../src/index.ts';
import { type Change, type Entry, rowsOf, sumOf } from '../src/statement/rows.ts';
import { seconds } from '../src/time.ts';
import { PROVIDER } from './support/sample-lease.ts';

const having = (xusd: bigint, xe = 100n): Balances => ({ xusd: { free: xusd, held: 0n }, xe: { free: xe, held: 0n } });
const entry = (kind: Entry['kind'], flows: Entry['flows'], rest: Partial<Entry> = {}): Entry => ({ kind, lease: null, counterparty: null, flows, state: null, note: '', ...rest });
const ofLease = (lease: string, status: string, flows: Entry['flows'], note = '') =>
  entry('lease', flows, { lease, note, state: { role: 'renter', status, ending: null, createdAt: 2, cost: 9n, refunded: 0n, held: 0n } });
const change = (block: number, before: Balances, after: Balances, ...entries: Entry[]): Change => ({ block, time: seconds(block), before, after, entries });

it('a lease has one row, and what no event explains has one too, so that the rows add up', () => {
  const changes = [
    change(2, having(50n), having(50n, 98n), ofLease('0x01', 'requested', { feeXe: 2n })),
    change(3, having(50n, 98n), having(44n, 98n), ofLease('0x01', 'active', { paidXusd: 4n }), ofLease('0x02', 'active', { paidXusd: 2n })),
    change(5, having(54n, 98n), having(40n, 98n), entry('transfer', { sentXusd: 11n }), ofLease('0x01', 'closed', { paidXusd: 3n })),
  ];
  const rows = rowsOf(changes, having(40n, 97n), seconds(9));
  assert.deepEqual(rows.map(({ kind, block, lease, paidXusd, changeXusd, changeXe, note }) => [kind, block, lease, paidXusd, changeXusd, changeXe, note]), [
    ['other', null, null, 0n, 10n, 0n, ''],
    ['transfer', 5, null, 0n, -11n, 0n, ''],
    ['lease', 5, '0x01', 7n, -7n, -2n, ''],
    ['lease', 3, '0x02', 2n, -2n, 0n, 'began before this period, still open'],
    ['other', null, null, 0n, 0n, -1n, ''],
  ]);
  assert.deepEqual([sumOf(rows).changeXusd, sumOf(rows).changeXe], [40n - 50n, 97n - 100n]);
});

it("a stranger's text in a cell never becomes a formula, another cell or another line", () => {
  const notes = [['=1+1', "'=1+1"], [' @SUM(A1)', "'@SUM(A1)"], ['a, @b', '"a, \'@b"'], ['a;-2', '"a;\'-2"'], ['a,"＋2', '"a,""\'＋2"'], ['\t=1\r\n+2', "'=1\\r\\n+2"], ['well-made', 'well-made']];
  const rows = rowsOf([change(2, having(0n), having(0n), ...notes.map(([note]) => ofLease('0x01', 'closed', {}, note)))], having(0n), seconds(9));
  const csv = statementCsv({ account: '', from: seconds(1), to: seconds(9), unseen: { from: null, to: seconds(1) }, opening: having(0n), closing: having(0n), totals: sumOf(rows), rows });
  const [, unseen, , ...lines] = csv.split('\r\n');
  assert.match(unseen, /^,,unseen,.*"the node cannot see from the chain's beginning until 1970-01-01T00:00:01.000Z"$/);
  assert.deepEqual(lines.slice(0, -2).map((line) => line.split(',,,').at(-1)), notes.map(([, cell]) => cell));
});

it("a note is escaped, and cut to 256 bytes, as the command line's is", () => {
  const noteOf = (note: string) => rowsOf([change(2, having(0n), having(0n), ofLease('0x01', 'closed', {}, note))], having(0n), seconds(9))[0].note;
  assert.deepEqual(['\x1b[2J \u2028"a"\u202e', `a${'é'.repeat(200)}`].map(noteOf), ['\\u{1b}[2J \\u{2028}"a"\\u{202e}', `a${'é'.repeat(127)}`]);
});

it('a date that does not exist, and a period that ends before it begins, are refused', async () => {
  for (const from of ['2027-02-30', '31/03/2027', '2027-03-31T25:00', 5, new Date(NaN), -(10n ** 9n)]) {
    await assert.rejects(statementOf(undefined as never, PROVIDER.address, { from: from as string }), /^TypeError: from must be a Date/);
  }
  await assert.rejects(statementOf(undefined as never, PROVIDER.address, { from: '2027-04-01T01:00+01:00', to: '2027-03-31' }), /to must come after from/);
});
