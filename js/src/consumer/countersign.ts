// Attending one lease as its consumer, from its request to its close.

import type { ApiPromise } from '@polkadot/api';
import { u8aEq, u8aToHex } from '@polkadot/util';
import { bestNumber, finalizedNumber, outputOf } from '../chain/blocks.ts';
import { paidIntervals } from '../chain/claims.ts';
import { expectConnected, surviving } from '../chain/connect.ts';
import { endpointOf, findLease, type Lease, leaseById, partiesOf, unknownLease } from '../chain/leases.ts';
import { type State, stateAt } from '../chain/state.ts';
import { signedBy, type Signer } from '../crypto.ts';
import { deploymentProbe } from '../deployment/probe.ts';
import { badInput, type Bytes, bytesOf, hashOf, messageOf } from '../input.ts';
import { deploymentOrderOf } from '../machine/order.ts';
import { nowNanos } from '../time.ts';
import { post } from '../uptime/dial.ts';
import { HEARTBEATS_ROUTE } from '../uptime/exchange.ts';
import { ZEROS } from '../uptime/heartbeat.ts';
import { intervalAt } from '../uptime/parties.ts';
import { pause } from '../wait.ts';
import { Exchanger } from './exchanger.ts';
import { type ConsumerEvent, equivocation } from './events.ts';
import { Evidence } from './evidence.ts';
import { Journal, type Review } from './journal.ts';
import { type Probe, probeFailure } from './probe.ts';
import type { Store } from './store.ts';

const RETRY_MS = 500;
const MAX_IDLE_MS = 5_000;
const SEND_SOON_MS = 20;

export interface CountersignOptions {
  lease: Bytes;
  /** The lease's heartbeat key. */
  key: Signer;
  /** Runs once an interval. An interval in which it fails is never signed. Only a deployment has one by default. */
  probe?: Probe;
  store: Store;
  /** `confirm` by default. */
  review?: Review;
  onEvent?: (event: ConsumerEvent) => void;
  signal?: AbortSignal;
}

const badProbe = (probe: unknown) => badInput('probe', 'a function that gives true while the workload is fine', probe);

function check({ key, probe, store, review = 'confirm' }: CountersignOptions): void {
  if (probe !== undefined && typeof probe !== 'function') throw badProbe(probe);
  if (!(['get', 'put', 'delete'] as const).every((method) => typeof store?.[method] === 'function')) {
    throw badInput('store', 'an object with get, put and delete, such as folderStore(path)', store);
  }
  if (review !== 'confirm' && review !== 'ignore') throw badInput('review', "'confirm' or 'ignore'", review);
  // The key is not shown, since it may be a secret passed by mistake.
  if (typeof key?.sign !== 'function' || key.publicKey?.length !== 32 || !signedBy(key.publicKey, ZEROS, key.sign(ZEROS))) {
    throw new TypeError('key must be an ed25519 key pair, such as ed25519(secret).');
  }
}

async function defaultProbe(api: ApiPromise, id: string, { key, signal }: CountersignOptions): Promise<Probe> {
  if (deploymentOrderOf(await surviving(api, () => leaseById(api, id), signal))) return deploymentProbe(api, key);
  throw badProbe(undefined);
}

/** The chain's word on a lease at one time. */
interface LeaseView {
  best: number;
  finalized: number;
  final: State;
  newest: Lease | undefined;
  settled: Lease | undefined;
}

async function viewLease(api: ApiPromise, id: string): Promise<LeaseView> {
  const [best, finalized] = await Promise.all([bestNumber(api), finalizedNumber(api)]);
  const final = await stateAt(api, finalized);
  const [newest, settled] = await Promise.all([findLease(api, id), findLease(final, id)]);
  return { best, finalized, final, newest: newest ?? settled, settled };
}

/** Waits until a final block holds the provider's answer, since a reorganisation could move the lease's start. */
async function answered(api: ApiPromise, id: string, { key, signal }: CountersignOptions): Promise<Lease> {
  for (;;) {
    const { newest, settled } = await surviving(api, () => viewLease(api, id), signal);
    if (!newest) throw unknownLease(id);
    const { heartbeatKey } = newest.request;
    if (!u8aEq(heartbeatKey, key.publicKey)) throw new Error(`The lease's heartbeat key is ${heartbeatKey}, not ${u8aToHex(key.publicKey)}.`);
    if (settled && settled.status !== 'Requested') return settled;
    await pause(RETRY_MS, signal);
  }
}

class Attendant {
  private readonly evidence: Evidence;
  private readonly journal: Journal;
  private readonly exchanger: Exchanger;
  /** The newest probe, and whether the store has it. */
  private probed?: { sequence: number; passed: boolean; noted: boolean };
  private lastWarning?: string;
  /** What `onEvent` is yet to hear. It is called outside a round, so that its errors are not taken for warnings. */
  private readonly news: ConsumerEvent[] = [];

  constructor(
    private readonly api: ApiPromise,
    private readonly id: string,
    private lease: Lease,
    private readonly options: CountersignOptions & { probe: Probe },
  ) {
    this.evidence = new Evidence(options.store, bytesOf('lease', id));
    this.journal = new Journal(partiesOf(id, lease), this.evidence, options.key, options.review ?? 'confirm');
    this.exchanger = new Exchanger(this.journal);
  }

  async run(): Promise<Lease> {
    const { signal } = this.options;
    const conflict = await this.evidence.conflict().get();
    if (conflict) this.news.push(equivocation(conflict));
    while (this.lease.status !== 'Closed') {
      const rest = await this.round().catch((cause) => {
        signal?.throwIfAborted();
        this.news.push({ event: 'warning', message: messageOf(cause) });
        return RETRY_MS;
      });
      this.news.splice(0).forEach((event) => this.tell(event));
      await pause(rest, signal);
    }
    // A lease that was cut short may have been probed past its new end.
    await this.evidence.clear(Math.max(this.lease.intervals, (this.probed?.sequence ?? 0) + 1));
    return this.lease;
  }

  private tell(event: ConsumerEvent): void {
    if (event.event === 'warning' && event.message === this.lastWarning) return;
    if (event.event === 'warning') this.lastWarning = event.message;
    this.options.onEvent?.(event);
  }

  /** Gives the milliseconds to rest before the next round. */
  private async round(): Promise<number> {
    const { api, id, options } = this;
    // The probe comes first and needs no node, so an outage of the node hides no other.
    await this.probeOnce();
    expectConnected(api);
    const { best, finalized, final, newest, settled } = await viewLease(api, id);
    if (!newest || !settled) throw unknownLease(id);
    // Only a final close ends the attendance.
    this.lease = settled.status === 'Closed' ? settled : { ...newest, status: settled.status };
    if (settled.status === 'Closed') return 0;

    const paid = await paidIntervals(final, id, settled);
    await this.evidence.prune(paid);
    this.exchanger.skipTo(paid);
    if (this.probed) {
      const [endpoint, probePasses] = [await endpointOf(api, newest.request.provider), this.probed.passed];
      const events = await this.exchanger.exchange({
        post: (request) => post(endpoint, HEARTBEATS_ROUTE, request, { signal: options.signal }),
        blocks: { best, finalized, outputOf: (block) => outputOf(api, block) },
        moment: () => ({ now: nowNanos(), intervals: newest.intervals, probePasses }),
      });
      this.news.push(...events);
    }
    return this.exchanger.hasUnsent ? SEND_SOON_MS : Math.min((1_000 * newest.rules.cadence.intervalSecs) / 8, MAX_IDLE_MS);
  }

  private async probeOnce(): Promise<void> {
    await this.noteProbe();
    const { parties } = this.journal;
    const sequence = intervalAt(parties, nowNanos());
    if (sequence === undefined || sequence <= (this.probed?.sequence ?? -1)) return;
    if (sequence >= this.lease.intervals) {
      // The workload is gone, so the last result stands for whatever is still to be reviewed.
      this.probed ??= { sequence: this.lease.intervals - 1, passed: false, noted: true };
      return;
    }
    const cause = await probeFailure(this.options.probe, this.id, sequence, parties.cadence.intervalSecs);
    if (cause !== undefined) this.news.push({ event: 'probeFailed', sequence, cause });
    this.probed = { sequence, passed: cause === undefined, noted: false };
    await this.noteProbe();
  }

  /** Until the store takes a result, no round goes further, so a failure cannot be lost to a later pass. */
  private async noteProbe(): Promise<void> {
    if (!this.probed || this.probed.noted) return;
    await this.journal.noteProbe(this.probed.sequence, this.probed.passed);
    this.probed.noted = true;
  }
}

/**
 * Fetches, checks, stores and signs a lease's heartbeats until it is closed in a final block, and
 * gives the closed lease. Once it is running, a node, a provider or a store that fails is a warning.
 */
export async function countersign(api: ApiPromise, options: CountersignOptions): Promise<Lease> {
  const id = hashOf('lease', options.lease);
  check(options);
  const probe = options.probe ?? (await defaultProbe(api, id, options));
  const lease = await answered(api, id, options);
  // One that was never accepted has no intervals to attend.
  return lease.certificate === null ? lease : new Attendant(api, id, lease, { ...options, probe }).run();
}
