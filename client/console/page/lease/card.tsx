// A lease as a card.

import type { ComponentChildren } from 'preact';
import { abridged, counted, dateTime, duration, integer, secondsBetween, speed } from '../core/format.ts';
import { linkTo } from '../core/link.ts';
import { useNow } from '../core/use-health.ts';
import { Account, Badge, Foreign, Notice, TimeLeft } from '../parts/index.ts';
import { Disputes } from './disputes.tsx';
import './lease.css';
import { Ledger } from './money.tsx';
import { LeaseRecord } from './record.tsx';
import { Strip } from './strip.tsx';
import type { Ending, Lease } from './types.ts';

const STATUSES = {
  requested: ['Requested', 'busy'],
  active: ['Active', 'good'],
  settled: ['Settled', 'busy'],
  closed: ['Closed', 'plain'],
} as const;

const ENDINGS: Record<Ending, string> = {
  Cancelled: 'Cancelled by the consumer',
  Declined: 'Declined by the provider',
  Stale: 'Not accepted in time',
  Completed: 'Ran its term',
  EndedEarly: 'Ended early by the consumer',
  WeakLimit: 'Passed its weak limit',
  Contested: 'The provider left after a contest',
  ForceSettled: 'Settled by force',
  ChallengeLost: 'The provider lost a challenge',
  Equivocation: 'The provider signed twice',
};

function Running({ start, end }: { start: string; end: string }) {
  const now = useNow();
  const untilStart = now === null ? 0 : secondsBetween(now, start);
  return untilStart > 0 ? <>Starts in {duration(Math.ceil(untilStart))}</> : <TimeLeft end={end} over="Waiting for settlement" />;
}

function Progress({ status, ending, start, end }: Lease) {
  const waiting = { requested: 'Waiting for the provider', settled: 'Waiting for payout', closed: null };
  const next = status === 'active' ? start && end && <Running start={start} end={end} /> : waiting[status];
  return <p class="progress">{ending && ENDINGS[ending]}{ending && next && ' · '}{next}</p>;
}

const neverRan = ({ start, status }: Lease): boolean => start === null && status !== 'requested';

/** Who rents what, the chain's count of its uptime, and its disputes. */
export function Summary({ lease, children }: { lease: Lease; children: ComponentChildren }) {
  const [[status, tone], { held_to, emulated }] = [STATUSES[lease.status], lease.speed];
  const verb = lease.start === null ? 'asked for' : lease.status === 'active' ? 'rents' : 'rented';
  return (
    <article class="card lease" data-key={lease.lease}>
      <header>
        <h3><a href={linkTo('lease', lease.lease)}>{abridged(lease.lease)}</a></h3>
        <Badge tone={lease.accuser ? 'bad' : tone}>{status}</Badge>
        {lease.hardened && <Badge tone="plain">Hardened</Badge>}
        {lease.status === 'active' && (held_to !== null || emulated) && <Badge tone="plain">{held_to === null ? 'Emulated' : `Speed ${speed(held_to)}`}</Badge>}
        <Progress {...lease} />
      </header>
      {lease.workload !== '' && <p class="workload"><Foreign text={lease.workload} /></p>}
      <p class="parties">
        <Account address={lease.consumer} /> {verb} {counted(lease.vcpus, 'vCPU')}, {integer(lease.memory_gib)}&nbsp;GiB and {integer(lease.disk_gib)}&nbsp;GiB of disk
        from <Account address={lease.provider} />
      </p>
      {!neverRan(lease) && <Strip lease={lease} />}
      {lease.notice_ends && lease.status === 'active' && (
        <Notice tone="bad">Too many intervals in a row went unsigned, so the provider has given notice. It may leave from {dateTime(lease.notice_ends)}.</Notice>
      )}
      <Disputes lease={lease} />
      {children}
    </article>
  );
}

export const LeaseCard = ({ lease }: { lease: Lease }) => (
  <Summary lease={lease}>
    <Ledger lease={lease} />
    <details>
      <summary>Details</summary>
      <LeaseRecord lease={lease} />
    </details>
  </Summary>
);
