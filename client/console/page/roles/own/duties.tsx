// What a provider must see to: its troubles, its deadlines and its open leases.

import { abridged, dateTime, integer } from '../../core/format.ts';
import { linkTo } from '../../core/link.ts';
import type { Resources } from '../../core/types.ts';
import { useHealth } from '../../core/use-health.ts';
import type { Lease } from '../../lease/types.ts';
import { Badge, type Column, Empty, Foreign, Money, Notice, Table, TimeLeft } from '../../parts/index.ts';
import type { Attention, Deadline, ProviderStatus, Standing } from './types.ts';

const LEVELS = { urgent: ['bad', 'Urgent'], warning: ['busy', 'Warning'], note: ['plain', 'Note'] } as const;
const DUTIES = { accept: 'Accept', claim: 'Claim', settle: 'Settle', answer: 'Answer a challenge' };

const sentence = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

export const size = ({ vcpus, memory_gib, disk_gib }: Resources): string => `${integer(vcpus)} vCPU, ${integer(memory_gib)} GiB, ${integer(disk_gib)} GiB disk`;

const Point = ({ level, subject, detail, fix }: Attention) => (
  <li class={`notice ${LEVELS[level][0]}`} data-key={subject}>
    <p><b>{LEVELS[level][1]}:</b> <Foreign text={`${sentence(detail)}.`} /></p>
    <p class="fix">{fix.split('`').map((part, place) => (place % 2 === 1 ? <code class="command">{part}</code> : part))}</p>
  </li>
);

export function Troubles({ status: { attention, node } }: { status: ProviderStatus }) {
  const { stale } = useHealth();
  if (attention.length > 0) return <ul class="cards attention">{attention.map((point, place) => <Point key={place} {...point} />)}</ul>;
  if (stale) return <Notice tone="plain">Nothing needed attention at the last reading.</Notice>;
  return node.state === 'running' ? <Notice tone="good">Nothing needs attention.</Notice> : <Notice tone="plain">Nothing on the chain needs attention.</Notice>;
}

const named = ({ lease }: { lease: string }) => <a href={linkTo('lease', lease)}><code>{abridged(lease)}</code></a>;

const More = ({ count }: { count: number }) => (count > 0 ? <p class="note">And {integer(count)} more, which <code class="command">tenure provider status --json</code> lists.</p> : null);

const DEADLINES: Column<Deadline>[] = [
  { name: 'Duty', cell: ({ duty }) => DUTIES[duty] },
  { name: 'Lease', cell: named },
  { name: 'From', cell: ({ from }) => dateTime(from) },
  { name: 'Time to do it, about', cell: ({ by }) => <TimeLeft end={by} over="Overdue" /> },
];

export function Deadlines({ status: { deadlines }, left_out }: Standing) {
  if (deadlines.length === 0) return <p class="note">No lease waits for anything.</p>;
  return (
    <>
      <Table label="Deadlines" rows={deadlines} keyOf={(row) => deadlines.indexOf(row)} columns={DEADLINES} />
      <More count={left_out.deadlines} />
    </>
  );
}

const LEASES: Column<Lease>[] = [
  { name: 'Lease', cell: named },
  { name: 'State', cell: ({ status }) => <Badge tone={status === 'active' ? 'good' : 'busy'}>{sentence(status)}</Badge> },
  { name: 'Size', cell: size },
  { name: 'Ends', cell: ({ end }) => end !== null && <TimeLeft end={end} over="Ended" /> },
  { name: 'Claimed', numeric: true, cell: ({ claimed, intervals }) => `${integer(claimed)} of ${integer(intervals)}` },
  { name: 'Stake', numeric: true, cell: ({ ledger }) => <Money micro={ledger.stake} /> },
];

export function OpenLeases({ status: { leases, counts, last_lease_ends }, left_out }: Standing) {
  if (leases.length === 0) return <Empty title="No lease is open">Each one shows here from its request until it closes.</Empty>;
  return (
    <>
      <p class="note">
        {integer(counts.running)} running, {integer(counts.requested)} requested, {integer(counts.ended)} ended and not yet closed.{' '}
        {last_lease_ends !== null && `The last ends on ${dateTime(last_lease_ends)}.`}
      </p>
      <Table label="Open leases" rows={leases} keyOf={({ lease }) => lease} columns={LEASES} />
      <More count={left_out.leases} />
    </>
  );
}
