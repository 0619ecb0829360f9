// Claims that can be disputed, what has been raised about them, and the calls that raise more.

import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { badInput, type Bytes, countOf, hashOf } from '../input.ts';
import { type SignedHeartbeat, signedHeartbeatFormat } from '../uptime/heartbeat.ts';
import type { Account } from './accounts.ts';
import { type Counts, type Lease, leaseById } from './leases.ts';
import { type Call, type Receipt, send } from './send.ts';
import { plain, type State } from './state.ts';

/** A claim in its dispute window. */
export interface Claim {
  index: number;
  root: string;
  counts: Counts;
  /** What will be paid for. */
  tally: { counts: Counts; unrewarded: number };
  /** The micro-XUSD that its intervals cost. */
  value: bigint;
  /** The last block in which it can be disputed. */
  closesAt: number;
  countersigned: boolean;
}

/** What has been raised about a claim, which may be yet to come. */
export interface Dispute {
  challenges: { challenger: string; bond: bigint; target: { interval: number } | { nth: [string, number] }; deadline: number }[];
  reviews: { epoch: number; verdict: 'Up' | 'Down' | null; contest: [by: string, bond: bigint] | null; deadline: number | null; decided: boolean }[];
}

/** Oldest first. */
export async function unpaidClaims({ query }: State, id: string, { unpaidClaims: count }: Lease): Promise<Claim[]> {
  const entries = count > 0 ? await query.uptimeClaims.claims.entries(id) : [];
  return entries.flatMap(([{ args }, record]) => (record.isEmpty ? [] : { index: Number(args[1].toString()), ...plain<Omit<Claim, 'index'>>(record) })).sort((a, b) => a.index - b.index);
}

export async function disputeOf({ query }: State, id: string, index: number): Promise<Dispute> {
  return plain<Dispute | null>(await query.uptimeClaims.disputes(id, index)) ?? { challenges: [], reviews: [] };
}

/** A lease's claims that can still be disputed, and what has been raised about them and about the next, by claim. */
export async function claimsOf(state: State, lease: Bytes): Promise<{ claims: Claim[]; disputes: Map<number, Dispute> }> {
  const id = hashOf('lease', lease);
  const found = await leaseById(state, id);
  const claims = await unpaidClaims(state, id, found);
  const indices = [...claims.map(({ index }) => index), ...(found.status === 'Active' ? [found.claims] : [])];
  const all = await Promise.all(indices.map(async (index) => [index, await disputeOf(state, id, index)] as const));
  return { claims, disputes: new Map(all.filter(([, { challenges, reviews }]) => challenges.length + reviews.length > 0)) };
}

function heartbeatOf(name: string, signed: SignedHeartbeat): string {
  if (typeof signed?.heartbeat?.anchor !== 'object') throw badInput(name, 'a signed heartbeat, as an equivocation event has it', signed);
  return u8aToHex(signedHeartbeatFormat(signed));
}

export const contestCall = ({ tx }: ApiPromise, lease: Bytes, epoch: number): Call => tx.uptimeClaims.contest(hashOf('lease', lease), countOf('epoch', epoch));

export const challengeCall = ({ tx }: ApiPromise, lease: Bytes, index: number, sequence: number): Call =>
  tx.uptimeClaims.challenge(hashOf('lease', lease), countOf('index', index), { Interval: countOf('sequence', sequence) });

export const reportCall = ({ tx }: ApiPromise, lease: Bytes, { first, second }: Record<'first' | 'second', SignedHeartbeat>): Call =>
  tx.uptimeClaims.reportEquivocation(hashOf('lease', lease), heartbeatOf('first', first), heartbeatOf('second', second));

/** Contests an epoch's weak intervals, against a bond. The consumer may, and so may the heartbeat key. */
export async function contestEpoch(api: ApiPromise, account: Account, lease: Bytes, epoch: number): Promise<Receipt> {
  return send(api, account, contestCall(api, lease, epoch), 'finalized');
}

/** Has the provider open one interval of a claim, against a bond that is lost if it can. */
export async function challengeClaim(api: ApiPromise, account: Account, lease: Bytes, { index, sequence }: Record<'index' | 'sequence', number>): Promise<Receipt> {
  return send(api, account, challengeCall(api, lease, index, sequence), 'finalized');
}

/** Shows the chain two heartbeats that the provider signed for one interval, which costs it its stake. */
export async function reportEquivocation(api: ApiPromise, account: Account, lease: Bytes, pair: Record<'first' | 'second', SignedHeartbeat>): Promise<Receipt> {
  return send(api, account, reportCall(api, lease, pair), 'finalized');
}
