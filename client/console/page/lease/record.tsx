// The rest of what the chain keeps of a lease.

import { counted, dateTime, integer, speed } from '../core/format.ts';
import { Fact, Facts, Identifier, Money, Verbatim } from '../parts/index.ts';
import { Deadline, RoutineReviews } from './disputes.tsx';
import { inWords } from './strip.tsx';
import type { Claim, Lease } from './types.ts';

const ClaimRow = ({ index, first, intervals, uptime, value, closes_at, countersigned }: Claim) => (
  <Fact name={`Claim ${index}`}>
    Intervals {integer(first)} to {integer(first + intervals - 1)}: {inWords(uptime)}. Worth <Money micro={value} />
    {countersigned && ', and countersigned'}. Its dispute window ends with <Deadline block={closes_at} />.
  </Fact>
);

function promiseOf({ speed: { held_to, emulated } }: Lease): string {
  if (held_to !== null) return `Each vCPU is held to ${speed(held_to)}, where 1.00 is the chain’s reference. A watcher stops signing if it stays slower.`;
  return emulated ? 'It is emulated, and held to none.' : 'It is held to none.';
}

export const LeaseRecord = ({ lease }: { lease: Lease }) => (
  <>
    <Facts kind="rows">
      <Fact name="Lease"><Identifier id={lease.lease} /></Fact>
      <Fact name="Consumer"><Identifier id={lease.consumer} /></Fact>
      <Fact name="Provider"><Identifier id={lease.provider} /></Fact>
      {lease.accuser && <Fact name="Accuser"><Identifier id={lease.accuser} /></Fact>}
      <Fact name="Requested">In block {integer(lease.created_at)}</Fact>
      {lease.start && <Fact name="Start">{dateTime(lease.start)}</Fact>}
      {lease.end && <Fact name="End">{dateTime(lease.end)}</Fact>}
      <Fact name="Speed">{promiseOf(lease)}{lease.speed.least !== null && ` The request demanded at least ${speed(lease.speed.least)}.`}</Fact>
      <Fact name="Claimed">{integer(lease.claimed)} of {counted(lease.intervals, 'interval')}</Fact>
      {lease.claims.map((claim) => <ClaimRow key={claim.index} {...claim} />)}
      {lease.mandate && <Fact name="Mandate">The heartbeat key may end it, and risk <Money micro={lease.mandate} /> as bonds.</Fact>}
      {lease.workload !== '' && <Fact name="Workload"><Verbatim text={lease.workload} label="Workload" /></Fact>}
    </Facts>
    <RoutineReviews lease={lease} />
  </>
);
