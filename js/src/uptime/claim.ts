// Building a claim's trees from its intervals.

import { tagged } from '../crypto.ts';
import { chunks, merklePath, merkleRoot } from '../merkle.ts';
import { u32 } from '../scale.ts';
import type { Interval } from './heartbeat.ts';
import { type Opening, openingFormat } from './opening.ts';
import { claimHash, claimRoot, type ClaimStatement, type Frame } from './statement.ts';
import { type Counts, epochLeaf, intervalLeaf, join, type Summary, summaryFormat } from './summary.ts';

const leavesOf = (lease: Uint8Array, first: number, intervals: Interval[]): Summary[] =>
  intervals.map((interval, place) => intervalLeaf(lease, first + place, interval));

/** What timekeepers attest for an epoch of a hardened lease, whose intervals begin at `first`. */
export function epochIdentifier(lease: Uint8Array, epoch: number, first: number, intervals: Interval[]): Uint8Array {
  const top = merkleRoot(leavesOf(lease, first, intervals), join);
  return tagged('tenure/epoch-attestation/1', lease, u32(epoch), summaryFormat(top));
}

/** A claim with all of its evidence. */
export class ClaimTree implements ClaimStatement {
  readonly frame: Frame;
  readonly root: Uint8Array;
  readonly counts: Counts;
  private readonly epochs: { leaves: Summary[]; previous: Uint8Array; leaf: Summary }[] = [];

  /** Each epoch chains to the one before it, and the first to the `previous` claim's hash. */
  constructor(
    { lease, index, first, epochIntervals }: Omit<Frame, 'length'>,
    readonly previous: Uint8Array,
    private readonly intervals: Interval[],
  ) {
    for (const [place, leaves] of chunks(leavesOf(lease, first, intervals), epochIntervals).entries()) {
      const link = this.epochs.at(-1)?.leaf.hash ?? previous;
      const span = { first: first + place * epochIntervals, length: leaves.length };
      this.epochs.push({ leaves, previous: link, leaf: epochLeaf(lease, span, link, merkleRoot(leaves, join)) });
    }
    const top = merkleRoot(this.epochLeaves, join);
    this.frame = { lease, index, first, length: intervals.length, epochIntervals };
    this.root = claimRoot(this.frame, top);
    this.counts = top.counts;
  }

  /** What the provider signs to claim `counts`. */
  hash(counts = this.counts): Uint8Array {
    return claimHash({ frame: this.frame, previous: this.previous, root: this.root, counts });
  }

  opening(sequence: number): Opening {
    const { first, epochIntervals } = this.frame;
    const [offset, place] = [sequence - first, Math.floor((sequence - first) / epochIntervals)];
    const { leaves, previous } = this.epochs[place];
    return {
      sequence,
      interval: this.intervals[offset],
      epochPath: merklePath(leaves, offset % epochIntervals, join),
      previousEpoch: previous,
      claimPath: merklePath(this.epochLeaves, place, join),
    };
  }

  /** The opening as `uptimeClaims.answer` takes it. */
  open(sequence: number): Uint8Array {
    return openingFormat(this.opening(sequence));
  }

  private get epochLeaves(): Summary[] {
    return this.epochs.map(({ leaf }) => leaf);
  }
}
