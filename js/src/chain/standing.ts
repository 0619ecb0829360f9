// What a consumer leaves to the chain and to its heartbeat key, and what it can lose by that.

import type { ApiPromise } from '@polkadot/api';
import { encodeAddress } from '@polkadot/util-crypto';
import { amountOf, type Bytes, countOf, hashOf } from '../input.ts';
import type { Account } from './accounts.ts';
import { type Lease, leaseById } from './leases.ts';
import { economyOf } from './market.ts';
import { xeOf } from './money.ts';
import { quoteRenewal } from './prices.ts';
import { Refusal } from './refusal.ts';
import { checkLimits, checkTerm, orderFor, type Renewal, type RenewalLimits } from './renewals.ts';
import { type Receipt, send } from './send.ts';
import { shown, speedOf } from './speed.ts';
import { plain, type State } from './state.ts';
import { expectUpgraded, isUpgraded } from './upgraded.ts';

/** What the heartbeat key's account is topped up to: the fees of some twenty calls. */
const POCKET_XE = 100_000n;

export interface Standing {
  renewal: Renewal | null;
  /** Whether the newest claim rests on the provider's word alone. The chain does not renew meanwhile. */
  unattended: boolean;
  /** If the heartbeat key may act for the consumer: the micro-XUSD that it may still put up as bonds. */
  mandate: bigint | null;
  /** From when the provider may leave over the weak limit, if it has given notice. */
  noticeEnds: bigint | null;
  /** How many challenges are open, apart from the chain's audits. */
  accusations: number;
  /** The last block in which an empty or voided claim lets the consumer end the lease at the provider's cost. */
  failedUntil: number;
  /** The intervals that the provider walked away from, and whether it let a claim become overdue. */
  departure: { from: number; until: number; vanished: boolean } | null;
  /** How many intervals lay between an end in a halt and a renewal, and the first interval after the newest of them. They are refunded. */
  gaps: { intervals: number; until: number };
  /** The score that the request demands, or 0, the one that each vCPU must keep up, and the most that a renewal is priced for, in a benchmark of `iterations` hashes. */
  speed: { minScore: bigint; emulated: boolean; heldTo: bigint | null; iterations: bigint; pricedFor: bigint | null };
}

async function stored({ query }: State, id: string): Promise<Standing> {
  const standing = plain<Standing>(await query.leases.standings(id));
  // These are stored in 64 bits.
  const speed = Object.entries(standing.speed).map(([name, value]) => [name, value === null || typeof value === 'boolean' ? value : BigInt(value)]);
  return { ...standing, speed: Object.fromEntries(speed) as Standing['speed'] };
}

/** It is empty under an older runtime. */
export const standingIn = async (state: State, id: string): Promise<Partial<Standing>> => (isUpgraded(state) ? stored(state, id) : {});

export async function standingOf(state: State, lease: Bytes): Promise<Standing> {
  const id = hashOf('lease', lease);
  expectUpgraded(state, "a lease's standing");
  // The storage has a default for any hash.
  await leaseById(state, id);
  return stored(state, id);
}

/** What is agreed about a lease's speed, where 1 is the chain's reference. Under an older runtime nothing is. */
export async function leaseSpeedOf(state: State, lease: Bytes): Promise<{ heldTo: number | null; least: number | null; emulated: boolean }> {
  const id = hashOf('lease', lease);
  const [{ speed }, economy] = await Promise.all([standingIn(state, id), economyOf(state), leaseById(state, id)]);
  const [heldTo, least] = [speed?.heldTo ?? undefined, speed?.minScore || undefined].map((score) => shown(speedOf(economy, score)));
  return { heldTo, least, emulated: speed?.emulated ?? false };
}

const costOf = ({ terms }: Pick<Lease, 'terms'>) => terms.reduce((sum, { cost }) => sum + cost, 0n);

/** A term that is out of reach now will be within it when it is due, and goes by the last term's price. */
async function termCost(api: ApiPromise, id: string, { terms, rules }: Lease, durationSecs: number): Promise<bigint> {
  return quoteRenewal(api, id, durationSecs).catch((error) => {
    if (!(error instanceof Refusal && error.code === 'leases.RenewalTooFar')) throw error;
    const { cost, intervals } = terms[terms.length - 1];
    return (cost * BigInt(Math.ceil(durationSecs / rules.cadence.intervalSecs))) / BigInt(intervals);
  });
}

/** Has the chain renew a running lease before each end, and gives the order. Terms are as long as the first by default. */
export async function setRenewal(api: ApiPromise, consumer: Account, lease: Bytes, limits: RenewalLimits & { durationSecs?: number }): Promise<Renewal> {
  const id = hashOf('lease', lease);
  checkLimits(api, limits);
  const found = await leaseById(api, id);
  const durationSecs = countOf('durationSecs', limits.durationSecs ?? found.request.durationSecs);
  await checkTerm(api, found.request.provider, found.rules.cadence, durationSecs);
  const order = orderFor(durationSecs, limits, { cost: await termCost(api, id, found, durationSecs), spent: costOf(found) });
  await send(api, consumer, api.tx.leases.setRenewal(id, order), 'finalized');
  return order;
}

/** Lets the heartbeat key end the lease, and challenge with up to `bonds` of the consumer's micro-XUSD. It gets XE for its fees. */
export async function delegateLease(api: ApiPromise, consumer: Account, lease: Bytes, { bonds = 0n }: { bonds?: bigint } = {}): Promise<Receipt> {
  const [id, allowance] = [hashOf('lease', lease), amountOf('bonds', bonds)];
  expectUpgraded(api, 'mandates');
  const key = encodeAddress((await leaseById(api, id)).request.heartbeatKey);
  const fees = POCKET_XE - (await xeOf(api, key)).free;
  const { balances, leases, utility } = api.tx;
  const mandate = leases.delegate(id, allowance);
  return send(api, consumer, fees > 0n ? utility.batchAll([mandate, balances.transferKeepAlive(key, fees)]) : mandate, 'finalized');
}

const callOnStanding =
  (name: string, what: string, ...more: null[]) =>
  async (api: ApiPromise, signer: Account, lease: Bytes): Promise<Receipt> => {
    const id = hashOf('lease', lease);
    expectUpgraded(api, what);
    return send(api, signer, api.tx.leases[name](id, ...more), 'finalized');
  };

/** Has the chain renew a lease no longer. */
export const stopRenewal = callOnStanding('setRenewal', 'orders to renew', null);
/** Takes back what `delegateLease` allowed. */
export const revokeMandate = callOnStanding('delegate', 'mandates', null);
/** Cancels the provider's notice over weak intervals. The consumer may, and so may the heartbeat key. */
export const stayLease = callOnStanding('stay', 'notices');

export function lossBound(lease: Pick<Lease, 'status' | 'ending' | 'terms' | 'ledger'>, { renewal, mandate }: Partial<Standing> = {}): bigint {
  const unspent = renewal && lease.ending === null ? renewal.budget - costOf(lease) : 0n;
  const bonds = lease.status === 'Closed' ? 0n : (mandate ?? 0n);
  return lease.ledger.burned + lease.ledger.held + (unspent > 0n ? unspent : 0n) + bonds;
}

/** The most micro-XUSD that a lease can cost its consumer with no further call of its own, beside bonds that are put up already. */
export async function maxLoss(state: State, lease: Bytes): Promise<bigint> {
  const id = hashOf('lease', lease);
  const [found, standing] = await Promise.all([leaseById(state, id), standingIn(state, id)]);
  return lossBound(found, standing);
}
