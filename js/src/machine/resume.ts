// Booting a kept disk under a new lease.

import type { ApiPromise } from '@polkadot/api';
import { u8aEq } from '@polkadot/util';
import type { Account } from '../chain/accounts.ts';
import { findLease, type Lease } from '../chain/leases.ts';
import { accountOf, badInput, type Bytes, hashOf } from '../input.ts';
import { expectConsumer } from './channel.ts';
import type { Rental, RentOptions } from './errand.ts';
import { deploymentOrderOf, orderOf } from './order.ts';
import { type MachineRequest, rent } from './rent.ts';
import { endMillis, isOver } from './site.ts';

/** The provider, the size, the image, the key and the ports are the old lease's, unless they are given. */
export type ResumeRequest = Pick<MachineRequest, 'durationSecs' | 'heartbeatKey'> & Partial<MachineRequest>;

/** Refuses a lease that has left no disk yet, and a provider that is not the one with the disk. */
export async function expectResumable(api: ApiPromise, old: Lease, provider?: string): Promise<void> {
  const was = old.request;
  if (provider !== undefined && !u8aEq(accountOf('provider', provider), accountOf('provider', was.provider))) {
    throw badInput('provider', `${was.provider}, which has the disk`, provider);
  }
  if (old.certificate === null) throw new Error('That lease has not been accepted, so it has no disk.');
  if (!(await isOver(api, old))) throw new Error(`That lease runs until ${new Date(endMillis(old)).toISOString()}. Renew it, or resume it once it is over.`);
}

async function inherit(api: ApiPromise, consumer: Account, id: string, request: ResumeRequest): Promise<MachineRequest> {
  const old = await findLease(api, id);
  const { provider, resources, sshKey } = request;
  if (!old) {
    // A provider may keep a disk for longer than the chain keeps its lease.
    if (provider && resources && sshKey) return { ...request, resources, sshKey };
    throw new Error(`The chain has no lease ${id}. If it has only forgotten it, give provider, resources and sshKey.`);
  }

  expectConsumer(old, consumer);
  if (deploymentOrderOf(old)) throw new Error('That lease was for a deployment: bring its volumes back with resumeDeployment.');
  const order = orderOf(old);
  if (!order?.kind) throw new Error("That lease's order was not one whose disk is kept.");
  const was = old.request;
  if (resources && resources.diskGib !== was.resources.diskGib) {
    throw badInput('resources.diskGib', `${was.resources.diskGib}, the size of the kept disk`, resources.diskGib);
  }
  await expectResumable(api, old, provider);
  const { image = order.image, ports = order.ports } = request;
  return { ...request, provider: was.provider, resources: resources ?? was.resources, sshKey: sshKey ?? order.sshKey, image, ports };
}

/** Like `rentMachine`, for the disk that a provider has kept from one of this account's leases. */
export async function resumeMachine(api: ApiPromise, consumer: Account, lease: Bytes, request: ResumeRequest, options: RentOptions = {}): Promise<Rental> {
  const id = hashOf('lease', lease);
  return rent(api, consumer, await inherit(api, consumer, id, request), options, id);
}
