// What a claim says, and what each party signs of it.

import { tagged } from '../crypto.ts';
import { hash, struct, u16, u32 } from '../scale.ts';
import { type Cadence, claimSpan, endOf, type Span } from './parties.ts';
import { type Counts, countsFormat, type Summary, summaryFormat } from './summary.ts';

/** A claim's place in its lease. */
export interface Frame extends Span {
  lease: Uint8Array;
  index: number;
  epochIntervals: number;
}

export interface ClaimStatement {
  frame: Frame;
  /** The hash of the claim before, or zeros. */
  previous: Uint8Array;
  root: Uint8Array;
  counts: Counts;
}

export const frameFormat = struct<Frame>({ lease: hash, index: u32, first: u32, length: u16, epochIntervals: u16 });
export const statementFormat = struct<ClaimStatement>({ frame: frameFormat, previous: hash, root: hash, counts: countsFormat });

/** Whether a lease with this cadence can have such a claim. */
export function fitsCadence(frame: Frame, cadence: Cadence): boolean {
  const { first, length } = claimSpan(cadence, frame.index, endOf(frame));
  return length > 0 && first === frame.first && length === frame.length && frame.epochIntervals === cadence.epochIntervals;
}

export const claimRoot = (frame: Frame, top: Summary): Uint8Array => tagged('tenure/claim-root/1', frameFormat(frame), summaryFormat(top));

/** What the provider signs, and what the next claim chains to. */
export const claimHash = (statement: ClaimStatement): Uint8Array => tagged('tenure/claim/provider/1', statementFormat(statement));

/** What the consumer signs to give up contesting a claim. */
export const claimCountersignatureHash = (statement: ClaimStatement, providerSignature: Uint8Array): Uint8Array =>
  tagged('tenure/claim/consumer/1', claimHash(statement), providerSignature);

/** What the consumer signs to confirm the weak intervals of an epoch that is sealed already. */
export const epochConfirmationHash = (lease: Uint8Array, epoch: number): Uint8Array =>
  tagged('tenure/epoch-confirmation/1', lease, u32(epoch));
