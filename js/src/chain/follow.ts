// Following a lease through final blocks, which no reorganisation takes back.

import type { ApiPromise } from '@polkadot/api';
import { type Bytes, countOf, hashOf } from '../input.ts';
import { pause } from '../wait.ts';
import { finalizedNumber } from './blocks.ts';
import { surviving } from './connect.ts';
import { type ChainEvent, eventsIn } from './events.ts';
import { findLease, type Lease, leaseById } from './leases.ts';
import { stateAt } from './state.ts';

export const POLL_MS = 250;

export interface LeaseEvent extends ChainEvent {
  block: number;
}

export interface WaitOptions {
  signal?: AbortSignal;
}

export interface FollowOptions extends WaitOptions {
  /** The first block to read, whose state the node must still have. By default it is the next to become final. */
  from?: number;
}

/** The newest final block, and the lease there. It is absent while only later blocks have it. */
export async function finalView(api: ApiPromise, id: string): Promise<{ block: number; lease?: Lease }> {
  const block = await finalizedNumber(api);
  const lease = await findLease(await stateAt(api, block), id);
  // This throws for a lease that will never come.
  if (!lease) await leaseById(api, id);
  return { block, lease };
}

/** Yields each event that names the lease, and ends once it has closed. */
export async function* followLease(api: ApiPromise, lease: Bytes, { from, signal }: FollowOptions = {}): AsyncGenerator<LeaseEvent, void> {
  const id = hashOf('lease', lease);
  let next = from === undefined ? undefined : countOf('from', from);
  for (;;) {
    const final = await surviving(api, () => finalView(api, id), signal);
    for (next ??= final.block + 1; next <= final.block; next++) {
      const block = next;
      const events = (await surviving(api, () => eventsIn(api, block), signal)).filter(({ fields }) => fields.lease === id);
      yield* events.map((event) => ({ ...event, block }));
    }
    if (final.lease?.status === 'Closed') return;
    await pause(POLL_MS, signal);
  }
}

async function leaseWhen(api: ApiPromise, id: string, wanted: (lease: Lease) => boolean, signal?: AbortSignal): Promise<Lease> {
  for (;;) {
    const { lease } = await surviving(api, () => finalView(api, id), signal);
    if (lease && wanted(lease)) return lease;
    await pause(POLL_MS, signal);
  }
}

/** Waits until the provider has accepted. Throws if the request is declined, cancelled or stale instead. */
export async function waitForAcceptance(api: ApiPromise, lease: Bytes, { signal }: WaitOptions = {}): Promise<Lease> {
  const answered = await leaseWhen(api, hashOf('lease', lease), ({ status }) => status !== 'Requested', signal);
  if (answered.certificate === null) throw new Error(`The lease closed without being accepted: ${answered.ending}.`);
  return answered;
}

/** Waits until the lease has closed. Its `ledger` then says where all of its money went. */
export async function waitForPayout(api: ApiPromise, lease: Bytes, { signal }: WaitOptions = {}): Promise<Lease> {
  return leaseWhen(api, hashOf('lease', lease), ({ status }) => status === 'Closed', signal);
}
