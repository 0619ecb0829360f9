// What a provider has earned, step by step.

import { amount } from '../../core/format.ts';
import { linkTo } from '../../core/link.ts';
import { pathOf } from '../../core/request.ts';
import { useLink } from '../../core/use-link.ts';
import { useReport } from '../../core/use-report.ts';
import { type Column, Loaded, Table, Tabs } from '../../parts/index.ts';
import { during, type Flow, isZero, nameOf, Sum, Totals, Unseen } from '../money.tsx';
import { micro, utc } from '../words.ts';
import type { Series, Slice } from './types.ts';

const SPANS = [['hour', 'Hour', 'minute'], ['day', 'Day', 'hour'], ['month', '30 days', 'day'], ['year', 'Year', 'week']] as const;
const FLOWS: Flow[] = ['earned_xe', 'earned_xusd', 'fee_xe', 'lost_xusd', 'lost_xe'];

const earned = ({ flows }: Slice) => BigInt(micro(flows.earned_xe));
const hasLoss = ({ flows }: Slice) => !isZero(flows.lost_xusd) || !isZero(flows.lost_xe);
const minute = (time: string) => utc(time).slice(0, -3);

const COLUMNS: Column<Slice>[] = [
  { name: 'From, UTC', cell: ({ from }) => <span class="when">{minute(from)}</span> },
  ...FLOWS.map((flow) => ({ name: nameOf(flow), numeric: true, cell: ({ flows }: Slice) => !isZero(flows[flow]) && <Sum units={flows[flow]} column={flow} /> })),
];

function Chart({ slices, step }: { slices: Slice[]; step: string }) {
  const most = slices.map(earned).reduce((a, b) => (a > b ? a : b), 0n);
  const caption = most === 0n ? 'No reward was paid in this time.' : `Rewards for each ${step}. The highest is ${amount(`${most}`)} XE.`;
  const bar = (slice: Slice) => (
    <span
      key={slice.from}
      class={hasLoss(slice) ? 'loss' : earned(slice) === 0n ? 'idle' : undefined}
      title={`${minute(slice.from)} UTC: ${amount(`${earned(slice)}`)} XE`}
      style={{ '--share': most === 0n ? 0 : Number(earned(slice)) / Number(most) }}
    />
  );
  return (
    <div class="chart">
      <p class="note">{caption} {slices.some(hasLoss) && 'A red foot marks a lost stake, bond or deposit.'}</p>
      <div class="bars" aria-hidden="true">{slices.map(bar)}</div>
      {slices.length > 0 && <p class="note bounds"><span>{minute(slices[0].from)}</span> <span>{minute(slices[slices.length - 1].to)} UTC</span></p>}
    </div>
  );
}

function Drawn({ series, account, step }: { series: Series; account: string; step: string }) {
  const busy = series.slices.filter(({ flows }) => FLOWS.some((flow) => !isZero(flows[flow]))).reverse();
  return (
    <>
      <Unseen period={series.unseen} />
      <Chart slices={series.slices} step={step} />
      <Totals totals={series.totals} flows={FLOWS} />
      <p class="note">
        These are the sums of <a href={linkTo('statement', account, { from: series.from, to: series.to })}>the statement</a> {during(series)}. A reward counts when its claim
        is paid.
      </p>
      {busy.length > 0 && (
        <details>
          <summary>Each {step} in figures</summary>
          <Table label="Earnings" rows={busy} keyOf={({ from }) => from} columns={COLUMNS} />
        </details>
      )}
    </>
  );
}

export function Earnings({ account }: { account: string }) {
  const link = useLink();
  const span = link.get('span') ?? 'day';
  const report = useReport<{ series: Series | null }>(pathOf(`/v1/own/earnings/${account}`, { span }));
  const step = SPANS.find(([name]) => name === span)?.[2] ?? 'step';
  return (
    <>
      <Tabs label="Span of the earnings" items={SPANS.map(([name, text]) => ({ href: link.with({ span: name }), text, current: name === span }))} />
      <div class="card balances">
        <Loaded report={report}>{({ series }) => (series ? <Drawn series={series} account={account} step={step} /> : <p class="loading">Reading the history…</p>)}</Loaded>
      </div>
    </>
  );
}
