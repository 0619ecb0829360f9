// What a consumer is told while it countersigns.

import type { SpeedReport } from '../speed-check/rules.ts';
import type { SignedHeartbeat } from '../uptime/heartbeat.ts';

export type ConsumerEvent =
  /** A heartbeat was signed: as strong within its interval, or as medium later. */
  | { event: 'countersigned' | 'confirmed'; sequence: number }
  | { event: 'probeFailed'; sequence: number; cause: string }
  | ({ event: 'speedChecked' } & SpeedReport)
  /** Three of the last five speed checks have failed, and nothing is signed until they are fewer. */
  | { event: 'tooSlow'; cause: string }
  | { event: 'speedRecovered' }
  | { event: 'epochConfirmed'; epoch: number }
  | { event: 'claimCountersigned'; index: number }
  /** `first` and `second` are the last two arguments of `uptimeClaims.reportEquivocation`. */
  | { event: 'equivocation'; sequence: number; first: SignedHeartbeat; second: SignedHeartbeat }
  /** The chain has the proof of that. Like the next three, it comes once its transaction is final. */
  | { event: 'equivocationReported'; sequence: number }
  | { event: 'contested'; epoch: number }
  | { event: 'challenged'; index: number; sequence: number }
  /** The provider's notice is cancelled, or the lease is ended since the probe has failed for too long. */
  | { event: 'stayed' | 'gaveUp' }
  /** A claim counts `forged` signatures that this watcher never made. */
  | { event: 'falseClaim'; index: number; forged: number }
  /** Something failed, and will be tried again. */
  | { event: 'warning'; message: string };

/** How a lease is doing, for a watcher of many that keeps count. */
export type Pulse = { of: 'probe'; cause?: string; isSlow?: boolean } | { of: 'interval'; served: boolean } | { of: 'falseHeartbeat' } | { of: 'transaction'; done: boolean };

export const equivocation = ([first, second]: SignedHeartbeat[]): ConsumerEvent => ({
  event: 'equivocation',
  sequence: first.heartbeat.sequence,
  first,
  second,
});
