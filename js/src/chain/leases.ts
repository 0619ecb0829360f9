// Offers and leases.

import type { ApiPromise } from '@polkadot/api';
import { stringToHex, u8aToHex } from '@polkadot/util';
import type { Account } from './accounts.ts';
import { named } from './events.ts';
import { send } from './send.ts';
import { type Integer, read, type State } from './state.ts';

export interface Resources {
  vcpus: number;
  memoryGib: number;
  diskGib: number;
}

export interface Offer {
  capacity: Resources;
  /** In thousandths. */
  multiplier: number;
  minDurationSecs: number;
  maxDurationSecs: number;
}

export interface Request {
  provider: string;
  resources: Resources;
  durationSecs: number;
  maxCost: bigint;
  heartbeatKey: Uint8Array;
  weakLimit?: number;
  provenCertificate?: boolean;
  hardened?: boolean;
  workload?: string;
}

export type Ledger = Record<'held' | 'stake' | 'burned' | 'refunded' | 'minted' | 'forfeited' | 'bounty', Integer>;
export type Counts = Record<'strong' | 'medium' | 'weak', number>;

export interface Lease {
  consumer: string;
  request: { provider: string; resources: Resources; durationSecs: number };
  rules: { cadence: { intervalSecs: number; epochIntervals: number; claimEpochs: number } };
  status: 'Requested' | 'Active' | 'Settled' | 'Closed';
  ending: string | null;
  multiplier: number;
  intervals: number;
  certificate: string | null;
  attestedStart: Integer;
  start: Integer;
  claims: number;
  claimed: number;
  missed: number;
  ledger: Ledger;
}

/** The fields of `leases.ClaimPaid`. */
export interface ClaimPaid {
  lease: string;
  index: number;
  tally: { counts: Counts; unrewarded: number };
  burned: Integer;
  refunded: Integer;
  minted: Integer;
}

/** Every standing offer, by provider. */
export async function offers({ query }: State): Promise<Map<string, Offer>> {
  const entries = (await query.leases.providers.entries()).flatMap(([key, value]) => {
    const { offer } = value.toJSON() as unknown as { offer: Offer | null };
    return offer ? [[key.args[0].toString(), offer] as const] : [];
  });
  return new Map(entries);
}

export async function leaseById({ query }: State, id: string): Promise<Lease> {
  const lease = await read<Lease | null>(query.leases.leases(id));
  if (!lease) throw new Error(`The chain has no lease ${id}`);
  return lease;
}

/** Asks for a lease, and waits until the request is final: the daemons act on nothing less. */
export async function createLease(
  api: ApiPromise,
  consumer: Account,
  request: Request,
): Promise<{ id: string; block: number; cost: bigint }> {
  const encodable = { ...request, heartbeatKey: u8aToHex(request.heartbeatKey), workload: stringToHex(request.workload) };
  const { block, events } = await send(api, consumer, api.tx.leases.create(encodable), 'finalized');
  const [created] = named<{ lease: string; cost: Integer }>(events, 'leases.Created');
  return { id: created.lease, block, cost: BigInt(created.cost) };
}
