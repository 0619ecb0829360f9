// What the demo says about each step of a lease.

import { hexToString } from '@polkadot/util';
import { type ChainEvent, type Counts, decimal, type Lease, type SignedCertificate } from '../../js/src/index.ts';
import type { WatchEvent } from '../rig/watcher.ts';

const timeOfDay = (nanos: bigint) => `${new Date(Number(nanos / 1_000_000n)).toISOString().slice(11, 23)} UTC`;
const billionths = (value: bigint) => (Number(value) / 1e9).toFixed(3);

export function describeCertificate(provider: string, certificate: SignedCertificate): string {
  const { workloadVersion, iterations, startMedian, endMedian, score } = certificate;
  const hashes = iterations.toLocaleString('en');
  const seconds = billionths(endMedian - startMedian);
  return (
    `Certificate: ${provider} ran workload ${workloadVersion} (${hashes} hashes) ` +
    `in an attested ${seconds} s, for a score of ${billionths(score)}.`
  );
}

export function describeEvent({ name, fields }: ChainEvent, lease: Lease): string | undefined {
  const amount = (field: string) => decimal(fields[field] as bigint);
  switch (name) {
    case 'leases.Created':
      return `Lease: ${fields.lease as string} is on chain, and ${amount('cost')} XUSD is held.`;
    case 'leases.Declined':
      return `Declined: ${hexToString(fields.reason as string)}`;
    case 'leases.Accepted':
      return (
        `Accepted: the timekeepers attest ${timeOfDay(lease.attestedStart)}. The provider stakes ${amount('stake')} XUSD. ` +
        `${lease.intervals} intervals of ${lease.rules.cadence.intervalSecs} s begin at ${timeOfDay(lease.start)}.`
      );
    case 'uptimeClaims.Claimed': {
      const { strong, medium, weak } = fields.counts as Counts;
      return (
        `Claim ${fields.index as number}: ${strong} strong, ${medium} medium and ${weak} weak intervals. ` +
        `Anyone may dispute it until block ${fields.closesAt as number}.`
      );
    }
    case 'leases.Settled':
      return `Settled: ${fields.reason === 'ForceSettled' ? 'without the provider' : 'the timekeepers attest that the lease is over'}.`;
    case 'leases.ClaimPaid':
      return (
        `Payout of claim ${fields.index as number}: ${amount('burned')} XUSD burned, ` +
        `${amount('refunded')} XUSD refunded, ${amount('minted')} XE minted.`
      );
    case 'leases.Closed':
      return `Closed: ${fields.reason as string}. The provider forfeits ${decimal(lease.ledger.forfeited)} XUSD of its stake.`;
    default:
      return undefined;
  }
}

export function describeWatch(event: WatchEvent): string | undefined {
  switch (event.event) {
    case 'started':
      return "Bob's `tenure lease watch` is running.";
    case 'countersigned':
      return `Heartbeat ${event.sequence}: signed by the provider, countersigned by Bob.`;
    case 'epoch':
      return `Epoch ${event.epoch} is complete.`;
    case 'claim_countersigned':
      return `Bob checks claim ${event.index} against his own copy, and countersigns it.`;
    case 'ending_soon':
      return `Bob is warned that ${event.seconds_left} s are left. He could renew.`;
    case 'warning':
      return `Warning: ${event.message}`;
    case 'closed':
      return undefined;
  }
}
