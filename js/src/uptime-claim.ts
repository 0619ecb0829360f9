// Epochs, claims and openings, byte for byte as the chain reads them.

import { compactToU8a, u8aConcat } from '@polkadot/util';
import type { Counts } from './chain/leases.ts';
import { tagged } from './rig/attestations.ts';
import { chunks, merklePath, merkleRoot } from './uptime-tree.ts';
import { encodeInterval, type Interval, u16, u32 } from './uptime.ts';

/** A claim's place in its lease. */
export interface Frame {
  lease: Uint8Array;
  index: number;
  /** The sequence number of its first interval. */
  first: number;
  epochIntervals: number;
}

/** A node of either tree. */
interface Summary {
  hash: Uint8Array;
  counts: Counts;
}

export function countTiers(tiers: Interval['tier'][]): Counts {
  const count = (wanted: string) => tiers.filter((tier) => tier === wanted).length;
  return { strong: count('strong'), medium: count('medium'), weak: count('weak') };
}

const encodeCounts = ({ strong, medium, weak }: Counts) => u8aConcat(...[strong, medium, weak].map((n) => compactToU8a(n)));
const encodeSummary = ({ hash, counts }: Summary) => u8aConcat(hash, encodeCounts(counts));
const encodePath = (path: Summary[]) => u8aConcat(compactToU8a(path.length), ...path.map(encodeSummary));

function join(left: Summary, right: Summary): Summary {
  const sum = (tier: keyof Counts) => left.counts[tier] + right.counts[tier];
  return {
    hash: tagged('tenure/node/1', encodeSummary(left), encodeSummary(right)),
    counts: { strong: sum('strong'), medium: sum('medium'), weak: sum('weak') },
  };
}

function leavesOf(lease: Uint8Array, first: number, intervals: Interval[]): Summary[] {
  return intervals.map((interval, place) => ({
    hash: tagged('tenure/interval/1', lease, u32(first + place), encodeInterval(interval)),
    counts: countTiers([interval.tier]),
  }));
}

/** What timekeepers attest for an epoch of a hardened lease, whose intervals begin at `first`. */
export function epochIdentifier(lease: Uint8Array, epoch: number, first: number, intervals: Interval[]): Uint8Array {
  const top = merkleRoot(leavesOf(lease, first, intervals), join);
  return tagged('tenure/epoch-attestation/1', lease, u32(epoch), encodeSummary(top));
}

/** A claim with all of its evidence. */
export class ClaimTree {
  readonly root: Uint8Array;
  readonly counts: Counts;
  private readonly encodedFrame: Uint8Array;
  private readonly epochs: { leaves: Summary[]; previous: Uint8Array; leaf: Summary }[] = [];

  /** Each epoch chains to the one before it, and the first to the `previous` claim's hash. */
  constructor(
    readonly frame: Frame,
    private readonly previous: Uint8Array,
    private readonly intervals: Interval[],
  ) {
    const { lease, index, first, epochIntervals } = frame;
    for (const [place, leaves] of chunks(leavesOf(lease, first, intervals), epochIntervals).entries()) {
      const [top, link] = [merkleRoot(leaves, join), this.epochs.at(-1)?.leaf.hash ?? previous];
      const span = [u32(first + place * epochIntervals), u16(leaves.length)];
      const hash = tagged('tenure/epoch/1', lease, ...span, link, encodeSummary(top));
      this.epochs.push({ leaves, previous: link, leaf: { hash, counts: top.counts } });
    }
    const top = merkleRoot(this.epochLeaves, join);
    this.encodedFrame = u8aConcat(lease, u32(index), u32(first), u16(intervals.length), u16(epochIntervals));
    this.root = tagged('tenure/claim-root/1', this.encodedFrame, encodeSummary(top));
    this.counts = top.counts;
  }

  /** What the provider signs to claim `counts`, and what the next claim chains to. */
  hash(counts = this.counts): Uint8Array {
    return tagged('tenure/claim/provider/1', this.encodedFrame, this.previous, this.root, encodeCounts(counts));
  }

  /** One interval with its two paths, as `uptimeClaims.answer` takes it. */
  open(sequence: number): Uint8Array {
    const { first, epochIntervals } = this.frame;
    const [offset, place] = [sequence - first, Math.floor((sequence - first) / epochIntervals)];
    const { leaves, previous } = this.epochs[place];
    return u8aConcat(
      u32(sequence),
      encodeInterval(this.intervals[offset]),
      encodePath(merklePath(leaves, offset % epochIntervals, join)),
      previous,
      encodePath(merklePath(this.epochLeaves, place, join)),
    );
  }

  private get epochLeaves(): Summary[] {
    return this.epochs.map(({ leaf }) => leaf);
  }
}
