// Proofs that an interval is part of a claim.

import { u8aEq } from '@polkadot/util';
import { InvalidProof } from '../crypto.ts';
import { type Bytes, bytesOf } from '../input.ts';
import { climb } from '../merkle.ts';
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

/** The top of the claim's tree that the paths lead to, if they have the right shape. */
function topOf({ claim: { frame }, opening }: Exhibit): Summary | undefined {
  const { sequence, interval } = opening;
  const epoch = epochOf(frame, sequence);
  const span = epochSpan(frame, epoch, endOf(frame));
  const top = climb(intervalLeaf(frame.lease, sequence, interval), opening.epochPath, sequence - span.first, span.length, join);
  if (!top || top.counts.strong + top.counts.medium + top.counts.weak > span.length) return undefined;
  const [place, epochs] = [epoch - epochOf(frame, frame.first), Math.ceil(frame.length / frame.epochIntervals)];
  return climb(epochLeaf(frame.lease, span, opening.previousEpoch, top), opening.claimPath, place, epochs, join);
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
