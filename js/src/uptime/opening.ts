// Proofs that an interval is part of a claim.

import { u8aEq } from '@polkadot/util';
import { InvalidProof } from '../crypto.ts';
import { type Bytes, bytesOf } from '../input.ts';
import { climb, siblingLeaves } from '../merkle.ts';
import { decode, hash, list, struct, u32 } from '../scale.ts';
import { type Interval, intervalFormat, verifyInterval } from './heartbeat.ts';
import { endOf, epochOf, epochSpan, type Parties, partiesFormat } from './parties.ts';
import { claimRoot, type ClaimStatement, fitsCadence, statementFormat } from './statement.ts';
import { countsFormat, epochLeaf, intervalLeaf, join, type Summary, summaryFormat } from './summary.ts';

/** One interval, with its paths to the claim's root. */
export interface Opening {
  sequence: number;
  interval: Interval;
  epochPath: Summary[];
  previousEpoch: Uint8Array;
  claimPath: Summary[];
}

/** An opening, with all that is needed to check it against a claim root. */
export interface Exhibit {
  parties: Parties;
  claim: ClaimStatement;
  opening: Opening;
}

export const openingFormat = struct<Opening>({
  sequence: u32,
  interval: intervalFormat,
  epochPath: list(summaryFormat),
  previousEpoch: hash,
  claimPath: list(summaryFormat),
});

export const exhibitFormat = struct<Exhibit>({ parties: partiesFormat, claim: statementFormat, opening: openingFormat });

export const decodeOpening = (encoded: Bytes): Opening => decode('The opening', openingFormat, bytesOf('The opening', encoded));
export const decodeExhibit = (encoded: Bytes): Exhibit => decode('The proof', exhibitFormat, bytesOf('The proof', encoded));

/** Climbs a tree over `length` intervals, unless a sibling counts more of them than lie under it. */
function climbCounted(leaf: Summary, path: Summary[], place: number, length: number, leafIntervals: number): Summary | undefined {
  const size = Math.ceil(length / leafIntervals);
  const top = climb(leaf, path, place, size, join);
  const fits = ({ first, end }: { first: number; end: number }, step: number) => {
    const { strong, medium, weak } = path[step].counts;
    return strong + medium + weak <= Math.min(end * leafIntervals, length) - first * leafIntervals;
  };
  return top && siblingLeaves(place, size).every(fits) ? top : undefined;
}

/** The top of the claim's tree that the paths lead to, if they have the right shape. */
function topOf({ claim: { frame }, opening }: Exhibit): Summary | undefined {
  const { sequence, interval } = opening;
  const epoch = epochOf(frame, sequence);
  const span = epochSpan(frame, epoch, endOf(frame));
  const top = climbCounted(intervalLeaf(frame.lease, sequence, interval), opening.epochPath, sequence - span.first, span.length, 1);
  const place = epoch - epochOf(frame, frame.first);
  return top && climbCounted(epochLeaf(frame.lease, span, opening.previousEpoch, top), opening.claimPath, place, frame.length, frame.epochIntervals);
}

/**
 * Checks the paths against a claim root that the caller trusts, then the time and the signatures.
 * The keys and the lease's start are the exhibit's own, and the anchor is not checked.
 */
export function verifyExhibit(exhibit: Exhibit, root: Bytes): void {
  const { parties, claim, opening } = exhibit;
  if (!u8aEq(claim.root, bytesOf('root', root, 32)) || !u8aEq(claim.frame.lease, parties.lease)) {
    throw new InvalidProof('The proof is for another claim.');
  }
  if (parties.cadence.intervalSecs === 0 || !fitsCadence(claim.frame, parties.cadence)) {
    throw new InvalidProof("The claim does not fit the lease's cadence.");
  }
  const top = topOf(exhibit);
  if (!top || !u8aEq(countsFormat(top.counts), countsFormat(claim.counts)) || !u8aEq(claimRoot(claim.frame, top), claim.root)) {
    throw new InvalidProof("The paths do not lead to the claim's root.");
  }
  verifyInterval(parties, opening.sequence, opening.interval);
}
