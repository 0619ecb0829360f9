// One lease at one block, for the rules that act on it. They know no socket and no clock.

import type { Claim, Dispute } from '../chain/disputes.ts';
import type { Lease } from '../chain/leases.ts';
import type { Standing } from '../chain/standing.ts';
import type { SignedHeartbeat } from '../uptime/heartbeat.ts';
import type { Parties } from '../uptime/parties.ts';
import type { Findings } from './findings.ts';

/** A transaction from the heartbeat key's own account. */
export type Move =
  | { to: 'report'; first: SignedHeartbeat; second: SignedHeartbeat }
  | { to: 'contest'; epoch: number }
  | { to: 'challenge'; index: number; sequence: number }
  | { to: 'stay' | 'giveUp' };

export interface Scene {
  lease: Lease;
  parties: Parties;
  findings: Findings;
  best: number;
  now: bigint;
  /** The best block's time. */
  passed: bigint;
  /** Those in their windows, oldest first. */
  claims(): Promise<Claim[]>;
  dispute(index: number): Promise<Dispute>;
  standing(): Promise<Partial<Standing>>;
  hasSentinels(): Promise<boolean>;
  /** Lets the provider show that another watcher has signed these intervals, which are in order. Tells whether it answered. */
  hearProvider(doubts: number[]): Promise<boolean>;
  hasJustTried(move: Move): boolean;
  /** Does nothing if that was tried just now, or if the policy does not allow it. */
  make(move: Move): void;
}
