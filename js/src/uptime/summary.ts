// The nodes of an epoch's tree and of a claim's: a hash, and the count of each tier below it.

import { tagged } from '../crypto.ts';
import { compact, hash, struct, u16, u32 } from '../scale.ts';
import { type Interval, intervalFormat } from './heartbeat.ts';
import type { Span } from './parties.ts';

const MAX_COUNT = 0xffff;

export type Counts = Record<'strong' | 'medium' | 'weak', number>;

export interface Summary {
  hash: Uint8Array;
  counts: Counts;
}

const count = compact(MAX_COUNT);
export const countsFormat = struct<Counts>({ strong: count, medium: count, weak: count });
export const summaryFormat = struct<Summary>({ hash, counts: countsFormat });

export function countTiers(tiers: Interval['tier'][]): Counts {
  const of = (wanted: string) => tiers.filter((tier) => tier === wanted).length;
  return { strong: of('strong'), medium: of('medium'), weak: of('weak') };
}

export function join(left: Summary, right: Summary): Summary {
  const sum = (tier: keyof Counts) => Math.min(left.counts[tier] + right.counts[tier], MAX_COUNT);
  return {
    hash: tagged('tenure/node/1', summaryFormat(left), summaryFormat(right)),
    counts: { strong: sum('strong'), medium: sum('medium'), weak: sum('weak') },
  };
}

export const intervalLeaf = (lease: Uint8Array, sequence: number, interval: Interval): Summary => ({
  hash: tagged('tenure/interval/1', lease, u32(sequence), intervalFormat(interval)),
  counts: countTiers([interval.tier]),
});

export const epochLeaf = (lease: Uint8Array, span: Span, previous: Uint8Array, top: Summary): Summary => ({
  hash: tagged('tenure/epoch/1', lease, u32(span.first), u16(span.length), previous, summaryFormat(top)),
  counts: top.counts,
});
