// Finding a running deployment, and one of its containers.

import { u8aEq } from '@polkadot/util';
import { type Account, expectAccount } from '../chain/accounts.ts';
import { type Lease, leaseById } from '../chain/leases.ts';
import type { State } from '../chain/state.ts';
import { badInput, type Bytes, countOf, hashOf } from '../input.ts';
import { fetchPorts } from '../machine/access.ts';
import { Channel, expectConsumer } from '../machine/channel.ts';
import { type DeploymentOrder, deploymentOrderOf } from '../machine/order.ts';
import { expectRunning, type Site, siteOf } from '../machine/site.ts';
import type { DialOptions } from '../uptime/dial.ts';
import { isName } from './manifest.ts';
import { fetchServices, type ServiceStatus } from './status.ts';

export interface Running {
  id: string;
  lease: Lease;
  site: Site;
  /** The published ports of its order. */
  ports: string[];
}

export function expectDeployment(lease: Lease): DeploymentOrder {
  const order = deploymentOrderOf(lease);
  if (order) return order;
  throw new Error('That lease is not for a deployment.');
}

export async function findRunning(state: State, lease: Bytes): Promise<Running> {
  const id = hashOf('lease', lease);
  const found = await leaseById(state, id);
  const { ports } = expectDeployment(found);
  await expectRunning(state, id, found);
  return { id, lease: found, site: await siteOf(state, found.request.provider), ports };
}

export function channelOf({ id, lease, site }: Running, consumer: Account): Channel {
  expectConsumer(lease, consumer);
  return new Channel(site, consumer, id);
}

/** The heartbeat key may ask for the status too. */
export function statusChannelOf(running: Running, account: Account): Channel {
  expectAccount(account);
  const isHeartbeatKey = u8aEq(running.lease.request.heartbeatKey, account.publicKey);
  return isHeartbeatKey ? new Channel(running.site, account, running.id) : channelOf(running, account);
}

/** From each published port, such as `8080` or `53/udp`, to the `host:port` that the provider signs for it. */
export async function addressesOf(state: State, lease: Bytes, options?: DialOptions): Promise<Record<string, string>> {
  const { id, site, ports } = await findRunning(state, lease);
  return fetchPorts(site, id, ports, options);
}

/** How each service is doing, and why if it is not running. `account` is the consumer or the heartbeat key. */
export async function servicesOf(state: State, account: Account, lease: Bytes, options?: DialOptions): Promise<ServiceStatus[]> {
  return fetchServices(statusChannelOf(await findRunning(state, lease), account), options);
}

export interface ServiceOptions {
  /** May be left out if there is only one. */
  service?: string;
  /** Which of its containers, from 0. The first by default. */
  replica?: number;
  signal?: AbortSignal;
}

export interface Container {
  channel: Channel;
  service: string;
  replica: number;
}

/** The service that is named, or else the only one. It has the replica that is named. */
export async function chooseContainer(channel: Channel, { service, replica = 0, signal }: ServiceOptions): Promise<Container> {
  if (service !== undefined && !(typeof service === 'string' && isName(service))) throw badInput('service', "a service's name", service);
  countOf('replica', replica);
  const services = await fetchServices(channel, { signal });
  const names = services.map(({ name }) => name).join(', ');
  if (service === undefined && services.length > 1) throw new Error(`The deployment has several services. Choose one: ${names}.`);
  const chosen = services.find(({ name }) => name === (service ?? name));
  if (!chosen) throw new Error(`The deployment has no service ${service}. It has: ${names}.`);
  if (replica >= chosen.replicas) throw new Error(`Service ${chosen.name} has no replica ${replica}: it has ${chosen.replicas}, counted from 0.`);
  return { channel, service: chosen.name, replica };
}

export async function containerOf(state: State, consumer: Account, lease: Bytes, options: ServiceOptions): Promise<Container> {
  return chooseContainer(channelOf(await findRunning(state, lease), consumer), options);
}
