// Making, changing and ending a deployment.

import type { ApiPromise } from '@polkadot/api';
import { type Account, expectAccount } from '../chain/accounts.ts';
import type { State } from '../chain/state.ts';
import { type Bytes, hashOf } from '../input.ts';
import { deleteMachine } from '../machine/control.ts';
import { Errand, type Rental, type RentOptions } from '../machine/errand.ts';
import { type Manifest, manifestToJson } from './manifest.ts';
import { type DeployRequest, findUpdatable, planOf } from './plan.ts';
import { channelOf, findRunning, statusChannelOf } from './reach.ts';
import { checkRolloutOptions, followRollout, type Rollout, RolloutFailed, type RolloutOptions } from './rollout.ts';
import { sendUpdate } from './update.ts';

export interface DeployOptions extends RentOptions, RolloutOptions {}

export interface Deployment extends Rental, Rollout {}

/** Waits until a running lease's services are all ready. `account` is the consumer or the heartbeat key. */
export async function waitForRollout(state: State, account: Account, lease: Bytes, options: RolloutOptions = {}): Promise<Rollout> {
  checkRolloutOptions(options);
  const running = await findRunning(state, lease);
  return followRollout({ ...running, channel: statusChannelOf(running, account), expectRunning: () => findRunning(state, lease) }, options);
}

async function rentAndRollOut(api: ApiPromise, consumer: Account, request: DeployRequest, options: DeployOptions, resume?: Bytes): Promise<Deployment> {
  expectAccount(consumer);
  checkRolloutOptions(options);
  const { settled, goods } = await planOf(api, request, resume, consumer);
  const rental = await new Errand(api, consumer, { ...request, ...settled }, goods, options).run();
  const rollout = await waitForRollout(api, consumer, rental.id, options).catch((cause) => {
    // The caller has not heard of its lease yet, so every error must name it.
    throw cause instanceof RolloutFailed ? cause : new RolloutFailed(rental.id, [], cause);
  });
  return { ...rental, ...rollout };
}

/** Rents room for a manifest's services, and resolves once they run. After the acceptance, whatever goes wrong in the roll-out is a `RolloutFailed`. */
export function deploy(api: ApiPromise, consumer: Account, request: DeployRequest, options: DeployOptions = {}): Promise<Deployment> {
  return rentAndRollOut(api, consumer, request, options);
}

/** Like `deploy`, with the volumes that a provider has kept from one of this account's leases. */
export async function resumeDeployment(api: ApiPromise, consumer: Account, lease: Bytes, request: DeployRequest, options: DeployOptions = {}): Promise<Deployment> {
  return rentAndRollOut(api, consumer, request, options, hashOf('lease', lease));
}

/** Changes a running lease's services in place, within its size and its ports, and keeps the volumes. */
export async function updateDeployment(state: State, consumer: Account, lease: Bytes, manifest: Manifest, options: RolloutOptions = {}): Promise<Rollout> {
  checkRolloutOptions(options);
  const channel = channelOf(await findUpdatable(state, lease, manifest), consumer);
  await sendUpdate(channel, manifestToJson(manifest), options.signal);
  return waitForRollout(state, consumer, lease, options);
}

/** Ends the lease if it still runs, and has its volumes wiped as soon as it is over. */
export const deleteDeployment = deleteMachine;
