// The default probe of a deployment.

import type { State } from '../chain/state.ts';
import type { Probe } from '../consumer/probe.ts';
import type { Signer } from '../crypto.ts';
import { messageOf } from '../input.ts';
import { fetchPorts } from '../machine/access.ts';
import { askerOf, Channel } from '../machine/channel.ts';
import { splitAddress } from '../machine/ports.ts';
import { reach } from '../reach.ts';
import { findRunning, type Running } from './reach.ts';
import { fetchServices, isWell, noneIfUntold, showService } from './status.ts';

async function expectOpen(port: string, address: string, signal: AbortSignal): Promise<void> {
  const socket = await reach(splitAddress(address), signal).catch((cause) => {
    throw new Error(`Port ${port} takes no connection at ${address}: ${messageOf(cause)}`, { cause });
  });
  socket.destroy();
}

/** Throws the cause, unless every service is well and each published TCP port takes a connection. */
export async function expectServing({ id, site, ports }: Omit<Running, 'lease'>, key: Signer, signal: AbortSignal): Promise<void> {
  const services = await fetchServices(new Channel(site, askerOf(key), id), { signal }).catch(noneIfUntold);
  const unwell = services.find((service) => !isWell(service));
  if (unwell) throw new Error(showService(unwell));
  const addresses = await fetchPorts(site, id, ports.filter((port) => !port.endsWith('/udp')), { signal });
  // Each has a signal of its own, since Node.js warns of more than ten listeners on one.
  await Promise.all(Object.entries(addresses).map(([port, address]) => expectOpen(port, address, AbortSignal.any([signal]))));
}

/** What `countersign` runs for a deployment unless it is given a probe. `key` is the lease's heartbeat key. */
export function deploymentProbe(state: State, key: Signer): Probe {
  const known = new Map<string, Running>();
  return async ({ lease, signal }) => {
    // The probe needs a node only the first time. Later, a failure only makes it look for a new endpoint.
    const running = known.get(lease) ?? (await findRunning(state, lease));
    known.set(lease, running);
    await expectServing(running, key, signal).catch((error) => {
      findRunning(state, lease).then((fresh) => known.set(lease, fresh), () => undefined);
      throw error;
    });
    return true;
  };
}
