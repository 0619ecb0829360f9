// One lease.

import type { Feature } from '../core/feature.ts';
import { linkTo } from '../core/link.ts';
import { pathOf } from '../core/request.ts';
import { useLink } from '../core/use-link.ts';
import { useReport } from '../core/use-report.ts';
import { Empty, Foreign, Identifier, Loaded, Section } from '../parts/index.ts';
import { OverviewSide } from '../shell/slots.ts';
import { Summary } from './card.tsx';
import { MoneySection, Renewals } from './money.tsx';
import { LeaseRecord } from './record.tsx';
import { LeaseActions, LeaseLogs, LeaseTimeline, Tenancy } from './slots.ts';
import { Legend } from './strip.tsx';
import type { LeaseDetails } from './types.ts';

const HASH = /^(?:0x)?([0-9a-f]{64})$/i;

const NoSuchLease = () => <Empty title="No such lease">Its request may not be in a block yet, or it closed long ago and has left the chain.</Empty>;

const Details = ({ lease }: { lease: LeaseDetails }) => (
  <>
    <Summary lease={lease}>
      <LeaseActions lease={lease} />
    </Summary>
    <div class="columns lease-columns">
      <div class="stack">
        <Tenancy lease={lease} />
        {lease.start !== null && <LeaseTimeline lease={lease} />}
        <LeaseLogs lease={lease} />
      </div>
      <div class="side">
        <MoneySection lease={lease} />
        <Renewals lease={lease} />
        {lease.start !== null && <Legend level={3} />}
      </div>
      <Section title="Details"><div class="card"><LeaseRecord lease={lease} /></div></Section>
    </div>
  </>
);

const Whole = ({ hash }: { hash: string }) => (
  <Loaded report={useReport<LeaseDetails>(`/v1/leases/${hash}/details`)} missing={<NoSuchLease />}>
    {(lease) => <Details lease={lease} />}
  </Loaded>
);

/** A link may name a lease as the command line does, by its first digits. */
function Begun({ text }: { text: string }) {
  const found = useReport<{ leases: string[]; doubt: string | null }>(pathOf('/v1/search', { q: text || ' ' }));
  const choices = (leases: string[], doubt: string | null) => (
    <Empty title="Which lease?">
      <Foreign text={doubt ?? ''} /> {leases.map((hash) => <a key={hash} href={linkTo('lease', hash)}><Identifier id={hash} /> </a>)}
    </Empty>
  );
  return (
    <Loaded report={found}>
      {({ leases, doubt }) => (leases.length === 0 ? <NoSuchLease /> : doubt ? choices(leases, doubt) : <Whole hash={leases[0]} />)}
    </Loaded>
  );
}

function LeaseView() {
  const { value } = useLink();
  const digits = HASH.exec(value.trim())?.[1];
  return digits ? <Whole hash={`0x${digits.toLowerCase()}`} /> : <Begun text={value.slice(0, 100)} />;
}

export const feature: Feature = { views: [{ key: 'lease', title: 'Lease', Component: LeaseView }], fills: [OverviewSide.fill(() => <Legend level={2} />)] };
