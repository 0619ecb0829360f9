// The consumers' side: making leases, attending some of them, and ending them.

import { writeFileSync } from 'node:fs';
import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { waitForCertificate } from '../../js/src/chain/certificates.ts';
import { redeem } from '../../js/src/chain/earnings.ts';
import { named } from '../../js/src/chain/events.ts';
import { leaseById, offers } from '../../js/src/chain/leases.ts';
import { type Call, send } from '../../js/src/chain/send.ts';
import { countersign } from '../../js/src/consumer/countersign.ts';
import { memoryStore } from '../../js/src/consumer/store.ts';
import { messageOf } from '../../js/src/input.ts';
import { chunks } from '../../js/src/merkle.ts';
import { binary } from '../rig/binary.ts';
import type { Child } from '../rig/child.ts';
import { fillable } from '../rig/disk.ts';
import type { Rig } from '../rig/rig.ts';
import { watchLease } from '../rig/watcher.ts';
import { waitFor } from '../../js/src/wait.ts';
import { say } from './output.ts';
import type { Settings } from './settings.ts';

const CONSUMER = sr25519('//Bob');
const CALLS_IN_A_BATCH = 25;
const WEEK_SECS = 7 * 86_400;

export interface Rental {
  id: string;
  secret: string;
  /** The intervals that its consumer has signed. */
  signed: Set<number>;
}

export interface Watcher {
  rental: Rental;
  process: Child;
  start(): void;
}

export class Market {
  readonly rentals: Rental[] = [];
  readonly watchers: Record<string, Watcher> = {};
  /** What consumers have reported that no honest run has. */
  readonly complaints: string[] = [];
  private standing: Rental[] = [];
  /** A call waits until the one before is final: in a reorg, the pool may offer that one's nonce again. */
  private queue: Promise<unknown> = Promise.resolve();

  constructor(
    private readonly rig: Rig,
    private readonly api: ApiPromise,
    private readonly url: string,
    private readonly settings: Settings,
  ) {}

  /** Makes the leases that last until `close`, however late the faults run, and attends the first few. */
  async open(count: number, signal: AbortSignal): Promise<void> {
    await waitForCertificate(this.api, DEV_PROVIDER.address);
    await waitFor('the offer', async () => (await offers(this.api)).has(DEV_PROVIDER.address));
    this.standing = await this.rent(count, WEEK_SECS / 2);
    const { watchers, countersigners } = this.settings;
    this.standing.slice(0, watchers).forEach((rental, place) => (this.watchers[`watcher-${place}`] = this.watch(rental)));
    this.standing.slice(watchers, watchers + countersigners).forEach((rental) => this.attend(rental, signal));
    await Promise.all(Object.values(this.watchers).map(({ rental }) => this.nextSignature(rental)));
  }

  async rent(count: number, durationSecs: number): Promise<Rental[]> {
    const made: Rental[] = [];
    for (const secrets of chunks(Array.from({ length: count }, () => randomAsHex(32)), CALLS_IN_A_BATCH)) {
      const terms = { provider: DEV_PROVIDER.address, resources: { vcpus: 1, memoryGib: 1, diskGib: 1 }, durationSecs, maxCost: 10n ** 9n };
      const calls = secrets.map((secret) => this.api.tx.leases.create({ ...terms, heartbeatKey: u8aToHex(ed25519(secret).publicKey) }));
      const created = named<{ lease: string }>((await this.send(this.api.tx.utility.batchAll(calls))).events, 'leases.Created');
      made.push(...created.map(({ lease }, place) => ({ id: lease, secret: secrets[place], signed: new Set<number>() })));
    }
    this.rentals.push(...made);
    say(`${this.rentals.length} of ${this.settings.leases} leases are made`);
    return made;
  }

  /** Gives notice on the standing leases. */
  async close(): Promise<void> {
    for (const batch of chunks(this.standing, CALLS_IN_A_BATCH)) {
      // One that was slashed has ended already, and must not hold up the others.
      await this.send(this.api.tx.utility.forceBatch(batch.map(({ id }) => this.api.tx.leases.endEarly(id))));
    }
  }

  /** Has all that the pools owe paid out, and turns the provider's earnings into XUSD. */
  async cashOut(): Promise<void> {
    const { query, tx } = this.api;
    const owed = (await query.earnings.owed.keys()).map(({ args }) => tx.earnings.collect(args[0]));
    if (owed.length === 0) throw new Error('the pools owe nobody anything');
    await Promise.all([this.send(tx.utility.batchAll(owed)), redeem(this.api, DEV_PROVIDER)]);
  }

  /** Waits until a consumer has signed a heartbeat of an interval that has not begun yet. */
  async nextSignature(rental: Rental, timeoutMs?: number): Promise<void> {
    const { status, start, rules } = await leaseById(this.api, rental.id);
    const current = status === 'Requested' ? -1 : (Date.now() - Number(start / 1_000_000n)) / (1_000 * rules.cadence.intervalSecs);
    await waitFor('a new heartbeat to be countersigned', () => [...rental.signed].some((sequence) => sequence > current), timeoutMs);
  }

  /** Starts `tenure fish`, with a budget that it cannot spend. */
  fish(): Child {
    const keyFile = this.rig.path('fisherman.key');
    writeFileSync(keyFile, '//Eve', { mode: 0o600 });
    const flags = ['--rpc', this.url, '--key-file', keyFile, '--budget', '100000', '--rate', `${this.settings.fishingRate}`];
    return this.rig.spawn('fisherman', [binary(), 'fish', ...flags]);
  }

  private send(call: Call) {
    const sent = this.queue.then(() => send(this.api, CONSUMER, call, 'finalized'));
    this.queue = sent.catch(() => undefined);
    return sent;
  }

  private hear(rental: Rental, { event, sequence }: { event: string; sequence?: number }): void {
    if ((event === 'countersigned' || event === 'confirmed') && sequence !== undefined) rental.signed.add(sequence);
    if (event === 'equivocation') this.complaints.push(`two heartbeats for one interval of ${rental.id}`);
  }

  private watch(rental: Rental): Watcher {
    const options = { lease: rental.id, url: this.url, secret: rental.secret, command: fillable() };
    const launch = () => watchLease(this.rig, { ...options, onEvent: (event) => this.hear(rental, event) });
    const watcher = { rental, process: launch(), start: () => void (watcher.process = launch()) };
    return watcher;
  }

  private attend(rental: Rental, signal: AbortSignal): void {
    const options = { lease: rental.id, key: ed25519(rental.secret), store: memoryStore(), probe: () => true, signal };
    countersign(this.api, { ...options, onEvent: (event) => this.hear(rental, event) }).catch((error) => {
      if (!signal.aborted) this.complaints.push(`countersign failed: ${messageOf(error)}`);
    });
  }
}
