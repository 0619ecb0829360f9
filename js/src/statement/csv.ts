// A statement for a spreadsheet, with the columns of `tenure statement --csv`.

import { decimal } from '../chain/money.ts';
import { printable, snakeCase } from '../input.ts';
import { isoOf } from '../time.ts';
import { type Balances, FLOWS, sumOf, totalOf } from './rows.ts';
import { showPeriod, type Statement } from './statement.ts';

const COLUMNS = [
  ...(['time', 'block', 'kind', 'lease', 'role', 'status', 'ending', 'counterparty'] as const),
  ...FLOWS,
  ...(['changeXusd', 'changeXe', 'leaseCostXusd', 'leaseRefundedXusd', 'leaseHeldXusd', 'balanceXusd', 'balanceXe', 'note'] as const),
];

type Cell = string | number | bigint | null | undefined;

/** An apostrophe goes wherever a formula could begin. A spreadsheet that expects semicolons cuts a cell at those, whatever its quotes. */
const defused = (text: string) => text.replace(/((?:^|[,;])[\s"]*)(?=[=+\-@＝＋－＠])/g, "$1'");

function written(cell: Cell): string {
  if (typeof cell === 'bigint') return decimal(cell);
  if (typeof cell === 'number') return String(cell);
  const text = defused(printable(String(cell ?? '')));
  return /[,;" ]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

function lineOf({ time, ...rest }: Partial<Record<(typeof COLUMNS)[number], Cell>> & { time: bigint | null }): string {
  const cells: Record<string, Cell> = { ...rest, time: time === null ? null : isoOf(time) };
  return COLUMNS.map((name) => written(cells[name])).join(',');
}

/** A line that moves no money. The balances have columns of their own, so that every other column can be summed whole. */
function remark(kind: string, time: bigint | null, balances?: Balances, note?: string): string {
  return lineOf({ ...sumOf([]), kind, time, note, balanceXusd: balances && totalOf(balances.xusd), balanceXe: balances && totalOf(balances.xe) });
}

/** CSV as RFC 4180 has it, with amounts in whole units. A stranger's text never becomes a formula. */
export function statementCsv({ from, to, unseen, opening, closing, rows }: Statement): string {
  const lines = [
    COLUMNS.map(snakeCase).join(','),
    ...(unseen ? [remark('unseen', unseen.from, undefined, `the node cannot see ${showPeriod(unseen)}`)] : []),
    remark('opening', from, opening),
    ...rows.map(lineOf),
    remark('closing', to, closing),
  ];
  return `${lines.join('\r\n')}\r\n`;
}
