// Watching one lease, from its request to its close.

import { randomBytes } from 'node:crypto';
import type { ApiPromise } from '@polkadot/api';
import { u8aEq } from '@polkadot/util';
import { surviving } from '../chain/connect.ts';
import { type Lease, leaseById, unknownLease } from '../chain/leases.ts';
import type { Signer } from '../crypto.ts';
import { deploymentProbe } from '../deployment/probe.ts';
import { badInput, type Bytes, countOf, flagOf, hashOf, listenerOf, messageOf } from '../input.ts';
import { deploymentOrderOf, orderOf } from '../machine/order.ts';
import { expectSshClient, machineProbe } from '../machine/ssh.ts';
import { MODES } from '../speed-check/rules.ts';
import { pause } from '../wait.ts';
import { Attendant, type Duty, RETRY_MS, viewLease } from './attendant.ts';
import type { ConsumerEvent } from './events.ts';
import type { Policy } from './findings.ts';
import { expectHeartbeatKey, expectKeyOf } from './key.ts';
import type { Probe } from './probe.ts';
import type { Store } from './store.ts';

export interface CountersignOptions extends Policy {
  lease: Bytes;
  /** The lease's heartbeat key. */
  key: Signer;
  /** Runs once an interval. An interval in which it fails is never signed. Only a machine and a deployment have one by default. */
  probe?: Probe;
  store: Store;
  onEvent?: (event: ConsumerEvent) => void;
  signal?: AbortSignal;
}

const badProbe = (probe: unknown) => badInput('probe', 'a function that gives true while the workload is fine', probe);

export function checkPolicy({ probe, review = 'confirm', contestFailures, giveUpSecs, disputes, speedCheck = 'try', speedCheckSecs }: Policy & { probe?: Probe }): void {
  if (probe !== undefined && typeof probe !== 'function') throw badProbe(probe);
  if (!['confirm', 'contest', 'ignore'].includes(review)) throw badInput('review', "'confirm', 'contest' or 'ignore'", review);
  flagOf('contestFailures', contestFailures);
  flagOf('disputes', disputes);
  countOf('giveUpSecs', giveUpSecs ?? 0);
  if (!MODES.includes(speedCheck)) throw badInput('speedCheck', "'try', 'require' or 'off'", speedCheck);
  if (countOf('speedCheckSecs', speedCheckSecs ?? 1) === 0) throw badInput('speedCheckSecs', 'at least 1', speedCheckSecs);
}

function expectStore(store: Store): void {
  if (!(['get', 'put', 'delete'] as const).every((method) => typeof store?.[method] === 'function')) {
    throw badInput('store', 'an object with get, put and delete, such as folderStore(path)', store);
  }
}

export async function tryStore(store: Store): Promise<void> {
  expectStore(store);
  const value = randomBytes(32);
  const key = `${value.toString('hex')}-trial`;
  try {
    await store.put(key, value);
    const stored = await store.get(key);
    await store.delete(key);
    if (!stored || !u8aEq(stored, value)) throw new Error('it does not give back what was put');
  } catch (cause) {
    throw new Error(`The store cannot keep evidence: ${messageOf(cause)}`, { cause });
  }
}

function check(options: Omit<CountersignOptions, 'lease'>): void {
  checkPolicy(options);
  expectStore(options.store);
  listenerOf('onEvent', options.onEvent);
  expectHeartbeatKey(options.key);
}

/** Throws now what would keep `countersign` from signing, before a lease is paid for. `kind` says which probe is the default. */
export async function checkCountersign(options: Omit<CountersignOptions, 'lease'>, kind: 'machine' | 'compose' | 'custom' = 'custom'): Promise<void> {
  check(options);
  if (!options.probe && kind === 'machine') await expectSshClient();
  else if (!options.probe && kind !== 'compose') throw badProbe(undefined);
  await tryStore(options.store);
}

/** That of a machine or a deployment. */
export async function defaultProbe(api: ApiPromise, lease: Lease, key: Signer): Promise<Probe | undefined> {
  if (deploymentOrderOf(lease)) return deploymentProbe(api, key);
  if (!orderOf(lease)) return undefined;
  // Without the means to probe it, every interval would go unsigned.
  await expectSshClient();
  return machineProbe(api);
}

/** Waits until a final block holds the provider's answer, since a reorganisation could move the lease's start. */
async function answered(api: ApiPromise, id: string, { key, signal }: Duty): Promise<Lease> {
  for (;;) {
    const { newest, settled } = await surviving(api, () => viewLease(api, id), signal);
    if (!newest) throw unknownLease(id);
    expectKeyOf(newest, key);
    if (settled && settled.status !== 'Requested') return settled;
    await pause(RETRY_MS, signal);
  }
}

export async function attend(api: ApiPromise, id: string, duty: Duty): Promise<Lease> {
  const lease = await answered(api, id, duty);
  // One that was never accepted has no intervals to attend.
  return lease.certificate === null ? lease : new Attendant(api, id, lease, duty).run();
}

/**
 * Fetches, checks, stores and signs a lease's heartbeats until it is closed in a final block, and gives the closed lease.
 * It sends only what its options ask for. Once it is running, a node, a provider or a store that fails is a warning.
 */
export async function countersign(api: ApiPromise, options: CountersignOptions): Promise<Lease> {
  const id = hashOf('lease', options.lease);
  check(options);
  const probe = options.probe ?? (await defaultProbe(api, await surviving(api, () => leaseById(api, id), options.signal), options.key));
  if (!probe) throw badProbe(undefined);
  return attend(api, id, { ...options, probe });
}
