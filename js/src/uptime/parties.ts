// Whose signatures count for a lease, and how its time is cut into intervals, epochs and claims.

import { hash, i64, struct, u16, u32 } from '../scale.ts';
import { seconds } from '../time.ts';

export interface Cadence {
  intervalSecs: number;
  epochIntervals: number;
  claimEpochs: number;
}

export interface Parties {
  lease: Uint8Array;
  provider: Uint8Array;
  heartbeatKey: Uint8Array;
  /** When interval 0 begins. */
  start: bigint;
  cadence: Cadence;
}

export const partiesFormat = struct<Parties>({
  lease: hash,
  provider: hash,
  heartbeatKey: hash,
  start: i64,
  cadence: struct<Cadence>({ intervalSecs: u32, epochIntervals: u16, claimEpochs: u16 }),
});

/** A run of consecutive intervals. */
export interface Span {
  first: number;
  length: number;
}

export const endOf = ({ first, length }: Span): number => first + length;

export const sequencesOf = ({ first, length }: Span): number[] => Array.from({ length }, (_, place) => first + place);

/** Piece `index` of `total` intervals that are cut into pieces of `full`. It is empty past the end. */
const piece = (index: number, full: number, total: number): Span => ({
  first: index * full,
  length: Math.max(0, Math.min(full, total - index * full)),
});

export const epochOf = ({ epochIntervals }: Pick<Cadence, 'epochIntervals'>, sequence: number): number =>
  Math.floor(sequence / epochIntervals);

export const epochSpan = ({ epochIntervals }: Pick<Cadence, 'epochIntervals'>, epoch: number, total: number): Span =>
  piece(epoch, epochIntervals, total);

export const claimSpan = ({ epochIntervals, claimEpochs }: Cadence, index: number, total: number): Span =>
  piece(index, epochIntervals * claimEpochs, total);

/** When interval `sequence` begins, and the one before it ends. */
export const beginOf = ({ start, cadence }: Parties, sequence: number): bigint =>
  start + seconds(cadence.intervalSecs) * BigInt(sequence);

/** How many intervals have begun by `time`. */
export const begunBy = (parties: Parties, time: bigint): number => (intervalAt(parties, time) ?? -1) + 1;

/** The interval that `time` lies in, unless it is before the start. */
export const intervalAt = ({ start, cadence }: Parties, time: bigint): number | undefined =>
  time < start ? undefined : Number((time - start) / seconds(cadence.intervalSecs));
