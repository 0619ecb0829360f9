// A provider's status, as `tenure provider status --json` has it, and its earnings.

import type { Block, Resources } from '../../core/types.ts';
import type { Speed } from '../../finder/types.ts';
import type { Lease } from '../../lease/types.ts';
import type { Period } from '../types.ts';

export interface Attention {
  level: 'urgent' | 'warning' | 'note';
  subject: string;
  detail: string;
  fix: string;
}

export interface Deadline {
  lease: string;
  duty: 'accept' | 'claim' | 'settle' | 'answer';
  from: string;
  by: string;
}

export interface Offer {
  open: boolean;
  endpoint: string;
  multiplier: number;
  capacity: Resources;
  free: Resources;
  record: { served: number; missed: number; slashed: number };
  speed: Speed;
}

export interface ProviderStatus {
  provider: string;
  block: Block;
  attention: Attention[];
  node: { state: 'running'; kept_disks: number } | { state: 'stopped' | 'unknown' };
  offer: Offer | null;
  certificate: { score: number; expires_at: string } | null;
  certified: boolean;
  /** Null while the chain has them off. The speeds are oldest first, and a miss has none. */
  surprises: { speeds: (number | null)[]; drawn: boolean } | null;
  funds: Record<'xe' | 'reserve' | 'xusd' | 'staked' | 'bond', string>;
  earnings: Record<'credit' | 'minted' | 'claimed', string>;
  counts: Record<'requested' | 'running' | 'ended', number>;
  last_lease_ends: string | null;
  deadlines: Deadline[];
  leases: Lease[];
}

export interface Standing {
  status: ProviderStatus;
  /** Why its node had no part in this. */
  unasked: string | null;
  left_out: { leases: number; deadlines: number };
}

export interface Slice {
  from: string;
  to: string;
  flows: Record<string, string>;
}

export interface Series extends Period {
  unseen: Period | null;
  slices: Slice[];
  totals: Record<string, string>;
}
