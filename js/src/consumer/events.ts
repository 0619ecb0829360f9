// What a consumer is told while it countersigns.

import type { SignedHeartbeat } from '../uptime/heartbeat.ts';

export type ConsumerEvent =
  /** A heartbeat was signed: as strong within its interval, or as medium later. */
  | { event: 'countersigned' | 'confirmed'; sequence: number }
  | { event: 'probeFailed'; sequence: number; cause: string }
  | { event: 'epochConfirmed'; epoch: number }
  | { event: 'claimCountersigned'; index: number }
  /** `first` and `second` are the last two arguments of `uptimeClaims.reportEquivocation`. */
  | { event: 'equivocation'; sequence: number; first: SignedHeartbeat; second: SignedHeartbeat }
  /** Something failed, and will be tried again. */
  | { event: 'warning'; message: string };

export const equivocation = ([first, second]: SignedHeartbeat[]): ConsumerEvent => ({
  event: 'equivocation',
  sequence: first.heartbeat.sequence,
  first,
  second,
});
