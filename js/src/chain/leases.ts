// Offers and leases: their records, and the consumer's calls.

import type { ApiPromise } from '@polkadot/api';
import type { Codec } from '@polkadot/types/types';
import { hexToString, stringToU8a, u8aEq, u8aToHex } from '@polkadot/util';
import { accountOf, amountOf, badInput, type Bytes, bytesOf, countOf, flagOf, hashOf } from '../input.ts';
import type { Cadence, Parties } from '../uptime/parties.ts';
import type { Counts } from '../uptime/summary.ts';
import { type Account, expectAccount } from './accounts.ts';
import { creationOf, expectFastEnough } from './demands.ts';
import { named } from './events.ts';
import { quote, type Resources, resourcesOf } from './prices.ts';
import { checkLimits, firstOrder, placeFirstOrder, type RenewalLimits } from './renewals.ts';
import { type Created, requestLease } from './request.ts';
import { type Receipt, send, type SendOptions } from './send.ts';
import { plain, read, type State } from './state.ts';

export type { Counts, Resources };

export const MAX_WORKLOAD_BYTES = 2_048;

export interface Offer {
  capacity: Resources;
  /** In thousandths. */
  multiplier: number;
  minDurationSecs: number;
  maxDurationSecs: number;
  endpoint: string;
}

export interface Request {
  provider: string;
  resources: Resources;
  durationSecs: number;
  /** In micro-XUSD. */
  maxCost: bigint;
  /** An ed25519 public key. */
  heartbeatKey: Bytes;
  weakLimit?: number;
  provenCertificate?: boolean;
  hardened?: boolean;
  /** The least speed that is proven and not measured slower, where 1 is the chain's reference. */
  minSpeed?: number;
  /** For the provider's driver. Text is sent as UTF-8. */
  workload?: string | Uint8Array;
  /** Has the chain renew the lease for the same duration before each end, within these limits. */
  renew?: RenewalLimits;
  /** Gives the account's lease with this heartbeat key instead, if one waits or was accepted. A program that starts again thus rents once. */
  unique?: boolean;
}

export type Ledger = Record<'held' | 'stake' | 'burned' | 'refunded' | 'minted' | 'forfeited' | 'bounty', bigint>;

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

export interface Lease {
  consumer: string;
  request: { provider: string; resources: Resources; durationSecs: number; maxCost: bigint; weakLimit: number | null; heartbeatKey: string; /** In hex. */ workload: string };
  rules: { cadence: Cadence; acceptBlocks: number; disputeBlocks: number; hardened: boolean; bond: bigint };
  status: 'Requested' | 'Active' | 'Settled' | 'Closed';
  ending: Ending | null;
  /** The block that created it. */
  createdAt: number;
  multiplier: number;
  /** The first term and the renewals. Those that are claimed may have been merged. */
  terms: { intervals: number; cost: bigint }[];
  intervals: number;
  certificate: string | null;
  attestedStart: bigint;
  start: bigint;
  claims: number;
  unpaidClaims: number;
  claimed: number;
  /** The intervals that the consumer has paid for. */
  paid: Counts & { unrewarded: number };
  missed: number;
  /** Who proved that the provider cheated. */
  accuser: string | null;
  ledger: Ledger;
}

/** The fields of `leases.ClaimPaid`. */
export interface ClaimPaid {
  lease: string;
  index: number;
  tally: { counts: Counts; unrewarded: number };
  burned: bigint;
  refunded: bigint;
  minted: bigint;
}

/** How many of a provider's leases closed with the whole stake returned, with a forfeit, and with the stake lost. */
export type TrackRecord = Record<'served' | 'missed' | 'slashed', number>;

interface ProviderEntry {
  offer: Offer;
  open: boolean;
  used: Resources;
  record: TrackRecord;
}

/** Every open offer, by provider. With `all`, those that were withdrawn too. */
export async function offers({ query }: State, { all }: { all?: boolean } = {}): Promise<Map<string, Offer>> {
  const entries = (await query.leases.providers.entries()).flatMap(([key, value]) => {
    const { offer, open } = plain<ProviderEntry>(value);
    return open || all ? [[key.args[0].toString(), { ...offer, endpoint: hexToString(offer.endpoint) }] as const] : [];
  });
  return new Map(entries);
}

async function entryOf({ query }: State, provider: string): Promise<ProviderEntry> {
  const entry = await read<ProviderEntry | null>(query.leases.providers(provider));
  if (!entry) throw new Error(`The chain has no provider ${provider}.`);
  return entry;
}

/** Where a provider serves its leases, even after it has withdrawn its offer. */
export async function endpointOf(state: State, provider: string): Promise<string> {
  return hexToString((await entryOf(state, provider)).offer.endpoint);
}

/** The disk that a provider offers and no lease takes. */
export async function unleasedGib(state: State, provider: string): Promise<number> {
  const { offer, used } = await entryOf(state, provider);
  return offer.capacity.diskGib - used.diskGib;
}

export async function hasOffer({ query }: State, who: string): Promise<boolean> {
  return (await read<ProviderEntry | null>(query.leases.providers(who)))?.open ?? false;
}

export async function recordOf(state: State, provider: string): Promise<TrackRecord> {
  return (await entryOf(state, provider)).record;
}

function leaseIn(stored: Codec): Lease | undefined {
  const lease = plain<Lease | null>(stored);
  // The bond is the one balance here that is stored in 64 bits.
  return lease ? { ...lease, rules: { ...lease.rules, bond: BigInt(lease.rules.bond) } } : undefined;
}

export const findLease = async ({ query }: State, id: string): Promise<Lease | undefined> => leaseIn(await query.leases.leases(id));

/** Older runtimes have no index, and after an upgrade it takes some blocks to be whole. */
async function hasConsumerIndex({ query: { leases } }: State): Promise<boolean> {
  return 'indexedUpTo' in leases && (await read<string | null>(leases.indexedUpTo())) === `0x${'f'.repeat(64)}`;
}

/** The leases that the chain still stores of a consumer, a provider or both, oldest first, by hash. */
export async function leasesOf(state: State, who: { consumer?: string; provider?: string }): Promise<Map<string, Lease>> {
  if (typeof who !== 'object' || who === null) throw badInput('who', 'an object such as { consumer: account.address }', who);
  const [consumer, provider] = (['consumer', 'provider'] as const).map((role) => (who[role] === undefined ? undefined : accountOf(role, who[role])));
  const { leases } = state.query;
  let stored: (readonly [string, Codec])[];
  if (consumer && (await hasConsumerIndex(state))) {
    const ids = (await leases.byConsumer.keys(consumer)).map(({ args }) => args[1].toHex());
    stored = await Promise.all(ids.map(async (id) => [id, await leases.leases(id)] as const));
  } else stored = (await leases.leases.entries()).map(([{ args }, lease]) => [args[0].toHex(), lease]);
  const is = (wanted: Uint8Array | undefined, address: string) => !wanted || u8aEq(wanted, accountOf('account', address));
  const found = stored.flatMap(([id, value]) => {
    const lease = leaseIn(value);
    return lease && is(consumer, lease.consumer) && is(provider, lease.request.provider) ? [[id, lease] as const] : [];
  });
  return new Map(found.sort(([, a], [, b]) => a.createdAt - b.createdAt));
}

/** The account's lease with this heartbeat key, unless its request came to nothing. */
export async function leaseWithKey(state: State, { address }: Account, key: Bytes): Promise<(Created & { provider: string }) | undefined> {
  for (const [id, { request, status, certificate, createdAt, terms }] of await leasesOf(state, { consumer: address })) {
    const stands = status === 'Requested' || certificate !== null;
    if (stands && request.heartbeatKey === hashOf('heartbeatKey', key)) return { id, block: createdAt, cost: terms[0].cost, provider: request.provider };
  }
  return undefined;
}

export const unknownLease = (id: string): Error => new Error(`The chain has no lease ${id}.`);

export async function leaseById(state: State, lease: Bytes): Promise<Lease> {
  const id = hashOf('lease', lease);
  const found = await findLease(state, id);
  if (!found) throw unknownLease(id);
  return found;
}

export const partiesOf = (id: string, { request, start, rules }: Lease): Parties => ({
  lease: bytesOf('lease', id, 32),
  provider: accountOf('provider', request.provider),
  heartbeatKey: bytesOf('heartbeatKey', request.heartbeatKey, 32),
  start,
  cadence: rules.cadence,
});

/** The runtime cannot decode a longer one, and so could not say what is wrong with it. */
function workloadOf(workload: Request['workload'] = ''): string {
  const bytes = typeof workload === 'string' ? stringToU8a(workload) : workload;
  if (bytes instanceof Uint8Array && bytes.length <= MAX_WORKLOAD_BYTES) return u8aToHex(bytes);
  throw badInput('workload', `text or bytes, of at most ${MAX_WORKLOAD_BYTES} bytes`, workload);
}

/** The parts of a request that are the same whoever provides it. */
export function termsOf(request: Omit<Request, 'provider' | 'maxCost' | 'workload'>) {
  const weakLimit = request.weakLimit ?? null;
  return {
    resources: resourcesOf(request.resources),
    durationSecs: countOf('durationSecs', request.durationSecs),
    weakLimit: weakLimit === null ? null : countOf('weakLimit', weakLimit),
    heartbeatKey: hashOf('heartbeatKey', request.heartbeatKey),
    provenCertificate: flagOf('provenCertificate', request.provenCertificate),
    hardened: flagOf('hardened', request.hardened),
  };
}

/** Asks for a lease, and waits until the request is final: the daemons act on nothing less. */
export async function createLease(api: ApiPromise, consumer: Account, request: Request, { signal }: SendOptions = {}): Promise<Created> {
  expectAccount(consumer);
  const checked = {
    provider: accountOf('provider', request.provider),
    ...termsOf(request),
    maxCost: amountOf('maxCost', request.maxCost),
    workload: workloadOf(request.workload),
  };
  const { provider, durationSecs, renew, minSpeed } = request;
  if (renew !== undefined) checkLimits(api, renew);
  const existing = flagOf('unique', request.unique) ? (state: State) => leaseWithKey(state, consumer, request.heartbeatKey) : undefined;
  const check = async () => {
    if (minSpeed !== undefined) await expectFastEnough(api, provider, minSpeed);
    if (renew) await firstOrder(api, { provider, cost: await quote(api, provider, request) }, durationSecs, renew);
  };
  const call = minSpeed === undefined ? api.tx.leases.create(checked) : await creationOf(api, checked, minSpeed);
  const { id, block, cost } = await requestLease(api, consumer, call, { existing, check, signal });
  if (renew) await placeFirstOrder(api, consumer, id, firstOrder(api, { provider, cost }, durationSecs, renew));
  return { id, block, cost };
}

/** Extends a running lease at today's price. Gives its new length, and what the extension cost. */
export async function renewLease(
  api: ApiPromise,
  consumer: Account,
  lease: Bytes,
  { durationSecs, maxCost }: Pick<Request, 'durationSecs' | 'maxCost'>,
): Promise<{ intervals: number; cost: bigint }> {
  const terms = [hashOf('lease', lease), countOf('durationSecs', durationSecs), amountOf('maxCost', maxCost)];
  const { events } = await send(api, consumer, api.tx.leases.renew(...terms), 'finalized');
  const [{ intervals, cost }] = named<{ intervals: number; cost: bigint }>(events, 'leases.Renewed');
  return { intervals, cost };
}

const callOnLease =
  (name: string) =>
  async (api: ApiPromise, signer: Account, lease: Bytes): Promise<Receipt> =>
    send(api, signer, api.tx.leases[name](hashOf('lease', lease)), 'finalized');

/** Ends a running lease after its notice, and refunds the rest. */
export const endLease = callOnLease('endEarly');
/** Takes back a request that is not accepted yet, with a full refund. */
export const cancelLease = callOnLease('cancel');
/** Settles a lease whose provider has let its grace period pass. The chain does so by itself for those made under version 3 of the runtime. */
export const forceSettleLease = callOnLease('forceSettle');
