// An account's statement.

import { useState } from 'preact/hooks';
import { abridged, counted } from '../core/format.ts';
import { linkTo } from '../core/link.ts';
import { pathOf } from '../core/request.ts';
import { looksSecret } from '../core/secret.ts';
import { go, useLink } from '../core/use-link.ts';
import { useReport } from '../core/use-report.ts';
import { Account, type Column, Command, Empty, Fact, Facts, Field, Foreign, Loaded, Notice, Pager, Section, Table } from '../parts/index.ts';
import { during, FLOWS, isZero, Signed, Sum, Totals, Unseen } from './money.tsx';
import type { Row, Statement, StatementPage } from './types.ts';
import { faultOf, utc } from './words.ts';

type Asked = Record<'account' | 'from' | 'to', string>;

function Form({ asked, faults }: { asked: Asked; faults: Partial<Record<string, string>> }) {
  // What is typed gives way when the link changes, and the form keeps the focus.
  const [draft, setDraft] = useState({ of: asked, typed: asked });
  const typed = JSON.stringify(draft.of) === JSON.stringify(asked) ? draft.typed : asked;
  const field = (name: keyof Asked) => ({
    name,
    value: typed[name],
    error: looksSecret(typed[name]) ? 'That looks like a secret, so it is not sent. A statement needs only your address.' : faults[name],
    onInput: (text: string) => setDraft({ of: asked, typed: { ...typed, [name]: text } }),
  });
  const submit = (event: Event) => {
    event.preventDefault();
    if (Object.values(typed).some(looksSecret)) return;
    setDraft({ of: typed, typed });
    go(linkTo('statement', typed.account, { from: typed.from, to: typed.to }));
  };
  return (
    <form class="card period" aria-label="Account and period" onSubmit={submit}>
      <Field label="Account" {...field('account')} />
      <Field label="First day, in UTC" placeholder="YYYY-MM-DD" {...field('from')} />
      <Field label="Last day" placeholder="Now" {...field('to')} />
      <button>Show</button>
    </form>
  );
}

function Details({ lease, role, counterparty, ending, note }: Row) {
  const words = [ending, note].filter(Boolean).join(', ');
  return (
    <>
      {lease !== null && <><a href={linkTo('lease', lease)}><code>{abridged(lease)}</code></a> </>}
      {role !== null && `as ${role} `}
      {counterparty !== null && <>with <Account address={counterparty} /> </>}
      {words && <span class="note"><Foreign text={words} /></span>}
    </>
  );
}

const change = (column: 'change_xusd' | 'change_xe') => (row: Row) => !isZero(row[column]) && <Signed units={row[column]} column={column} />;

const COLUMNS: Column<Row>[] = [
  { name: 'Time, UTC', cell: ({ time }) => <span class="when">{utc(time)}</span> },
  { name: 'What', cell: ({ kind }) => <span class="when">{kind.charAt(0).toUpperCase() + kind.slice(1)}</span> },
  { name: 'Details', cell: (row) => <Details {...row} /> },
  { name: 'XUSD', numeric: true, cell: change('change_xusd') },
  { name: 'XE', numeric: true, cell: change('change_xe') },
];

function Sums({ statement }: { statement: Statement }) {
  const { account, opening, closing, totals } = statement;
  const flows = FLOWS.filter((flow) => !isZero(totals[flow]));
  const purse = (unit: 'xusd' | 'xe') => (
    <Facts kind="figures">
      <Fact name={`Opening ${unit.toUpperCase()}`}><b data-total={`opening_${unit}`}><Sum units={opening[unit].total} column={unit} /></b></Fact>
      <Fact name="Change"><b data-total={`change_${unit}`}><Signed units={totals[`change_${unit}`]} column={unit} /></b></Fact>
      <Fact name={`Closing ${unit.toUpperCase()}`}>
        <b data-total={`closing_${unit}`}><Sum units={closing[unit].total} column={unit} /></b>
        {!isZero(closing[unit].held) && <span>of which <Sum units={closing[unit].held} column={unit} /> held</span>}
      </Fact>
    </Facts>
  );
  return (
    <div class="card balances">
      <p><Account address={account} /> <span class="note">{during(statement)}, in final blocks</span></p>
      {purse('xusd')}
      {purse('xe')}
      {flows.length > 0 && <Totals totals={totals} flows={flows} />}
    </div>
  );
}

function Sheet({ statement, pages, count, left_out }: Extract<StatementPage, { pages: number }>) {
  const link = useLink();
  const [page, { rows }] = [Number(link.get('page') ?? 1), statement];
  const turn = (to: number) => (to >= 1 && to <= pages ? link.with({ page: to === 1 ? null : to }) : null);
  return (
    <>
      <Unseen period={statement.unseen} />
      <Sums statement={statement} />
      <Section title={counted(count, 'row')}>
        {count === 0 && <Empty title="Nothing happened">No money came or went in this period.</Empty>}
        {count > 0 && rows.length === 0 && <Empty title="There is no such page"><a href={link.with({ page: null })}>Go to the first.</a></Empty>}
        {rows.length > 0 && <Table label="Rows" rows={rows} keyOf={(row) => rows.indexOf(row)} columns={COLUMNS} />}
        <Pager label="Pages of rows" previous={turn(page - 1)} next={turn(page + 1)} />
        <p class="note prose">
          Open leases come first, and then the newest. A lease is one row, and what it holds is still the account’s own.{' '}
          {left_out > 0 && `The pages leave out the oldest ${counted(left_out, 'row')}, and the sums do not. `}
          For a spreadsheet: <Command text="tenure statement --csv" />
        </p>
      </Section>
    </>
  );
}

export function StatementView() {
  const link = useLink();
  const asked = { account: link.value, from: link.get('from') ?? '', to: link.get('to') ?? '' };
  const [account, query] = [asked.account.trim(), { from: asked.from, to: asked.to, page: link.get('page') }];
  const report = useReport<StatementPage>(account === '' ? null : pathOf(`/v1/statement/${encodeURIComponent(account)}`, query));
  const faults = report.error?.status === 400 ? faultOf(report.error.message, ['from', 'to', 'page']) : null;
  return (
    <div class="cards">
      <Form asked={asked} faults={faults ?? {}} />
      {account === '' && <Empty title="Whose statement?">Give an account, to see where its money came from and went.</Empty>}
      {faults?.page && <Notice tone="bad">The link’s page is wrong: <Foreign text={faults.page} />. <a href={link.with({ page: null })}>Go to the first.</a></Notice>}
      {account !== '' && !faults && (
        <Loaded report={report}>{(found) => (found.statement ? <Sheet {...found} /> : <p class="loading">Reading the history…</p>)}</Loaded>
      )}
    </div>
  );
}
