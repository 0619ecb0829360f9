// A lease, as the node reports it.

import type { Resources } from '../core/types.ts';

export type Tier = 'strong' | 'medium' | 'weak' | 'unrewarded' | 'missed';
export type Uptime = Record<Tier, number>;
export type Ledger = Record<'held' | 'stake' | 'burned' | 'refunded' | 'minted' | 'forfeited' | 'bounty', string>;

/** A claim that is still in its dispute window. */
export interface Claim {
  index: number;
  first: number;
  intervals: number;
  uptime: Uptime;
  value: string;
  closes_at: number;
  countersigned: boolean;
}

export interface Challenge {
  kind: 'challenge';
  claim: number;
  target: string;
  by: string;
  bond: string;
  deadline: number;
  audit: boolean;
}

export interface Review {
  kind: 'review';
  claim: number;
  epoch: number;
  contested_by: string | null;
  verdict: 'up' | 'down' | null;
  deadline: number | null;
  decided: boolean;
}

export type Ending =
  | 'Cancelled'
  | 'Declined'
  | 'Stale'
  | 'Completed'
  | 'EndedEarly'
  | 'WeakLimit'
  | 'Contested'
  | 'ForceSettled'
  | 'ChallengeLost'
  | 'Equivocation';

export interface Lease extends Resources {
  lease: string;
  status: 'requested' | 'active' | 'settled' | 'closed';
  ending: Ending | null;
  consumer: string;
  provider: string;
  workload: string;
  hardened: boolean;
  created_at: number;
  start: string | null;
  end: string | null;
  interval_secs: number;
  intervals: number;
  claimed: number;
  cost: string;
  ledger: Ledger;
  /** Includes what settlement counted as missed. */
  paid: Uptime;
  claims: Claim[];
  disputes: (Challenge | Review)[];
  accuser: string | null;
  renewal: { duration_secs: number; max_cost: string; budget: string; paused: boolean } | null;
  mandate: string | null;
  notice_ends: string | null;
  /** 1 is the chain's reference. `least` is what its request demanded. */
  speed: { held_to: number | null; least: number | null; emulated: boolean };
}

export type Seen = 'strong' | 'medium' | 'weak' | 'failed' | 'missed' | 'unknown';

export interface Stretch {
  first: number;
  intervals: number;
  from: string;
  to: string;
  /** It has several kinds only if it was merged from short stretches. */
  counts: Partial<Record<Seen, number>>;
}

export interface Timeline {
  witness: 'renter' | 'provider';
  last_heartbeat: string | null;
  stretches: Stretch[];
}

export interface Witnessed {
  timeline: Timeline | null;
  timeline_error: string | null;
}

export interface LeaseDetails extends Lease, Witnessed {
  deposit: string;
  renewing: { due: string; spent: string; budget_left: string; next_cost: string; terms_left: number | null } | null;
}
