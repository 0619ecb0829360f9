// Providers, accounts and lists, as the node reports them.

import type { Resources } from '../core/types.ts';
import type { Lease } from '../lease/types.ts';

/** All of its text is a stranger's. */
export interface Description {
  kinds: string[];
  images: string[];
  ports: number;
  egress: boolean;
  emulated: boolean;
  region: string | null;
  keep_disk_secs: number;
}

/** 1 is the chain's reference. */
export interface Speed extends Record<'proven' | 'flagged' | 'untimed' | 'emulated', boolean> {
  certified: number | null;
  /** The least of the next three. */
  measured: number | null;
  surprise: number | null;
  alone: number | null;
  joint: number | null;
}

export interface Provider {
  provider: string;
  open: boolean;
  endpoint: string;
  multiplier: number;
  capacity: Resources;
  free: Resources;
  min_duration_secs: number;
  max_duration_secs: number;
  /** Null without a valid certificate. */
  hourly_price: string | null;
  /** The same for a speed of 1. */
  unit_price: string | null;
  speed: Speed;
  certificate: { score: number; seconds: number; tier: string; workload_version: number; expires_at: string } | null;
  record: { served: number; missed: number; slashed: number };
  bond: string;
  description: Description | null;
}

/** A provider with its price for what was asked, or else the reason that it has none. */
export interface Offer extends Provider {
  cost: string | null;
  unit_cost: string | null;
  refusal: string | null;
}

export interface Offers {
  size: Resources;
  duration_secs: number;
  providers: Offer[];
  matching: number;
  offered: number;
  sort: string;
  reverse: boolean;
  page: number;
  pages: number;
}

export interface Funds {
  free: string;
  held: string;
}

export interface AccountReport {
  account: string;
  xe: Funds;
  xusd: Funds;
  credit: string;
  to_collect: string;
  provider_bond: string;
  validator_bond: string;
  offer: Provider | null;
}

export interface LeasePage {
  leases: Lease[];
  counts: Record<Lease['status'], number>;
  /** How many the earlier pages have. */
  newer: number;
  previous: string | null;
  next: string | null;
}

export interface Found {
  leases: string[];
  account: string | null;
  /** Why that is not one clear answer. */
  doubt: string | null;
}
