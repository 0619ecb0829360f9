// What a deployment asks a provider for, and what that would cost.

import type { ApiPromise } from '@polkadot/api';
import type { Account } from '../chain/accounts.ts';
import { findLease } from '../chain/leases.ts';
import { type Resources, resourcesOf } from '../chain/prices.ts';
import type { Choice, SearchOptions } from '../chain/quotes.ts';
import type { State } from '../chain/state.ts';
import { badInput, type Bytes, hashOf, messageOf } from '../input.ts';
import { expectConsumer } from '../machine/channel.ts';
import { candidates, type Goods, type RentRequest } from '../machine/errand.ts';
import { COMPOSE, formatDeploymentOrder } from '../machine/order.ts';
import { expectResumable } from '../machine/resume.ts';
import { checkFit, checkManifest, type Manifest, manifestToJson, publishedPorts, roundedUp, sizeOf } from './manifest.ts';
import { expectDeployment, findRunning, type Running } from './reach.ts';
import { type Summary, summaryOf } from './summary.ts';

export interface DeployRequest extends Omit<RentRequest, 'resources'> {
  /** As `readCompose` gives it. The chain gets only its published ports and its salted hash. */
  manifest: Manifest;
  /** What the services add up to by default. More leaves room for updates. */
  resources?: Partial<Resources>;
}

/** What `deploy` takes, less what only a real lease needs. */
export type QuoteRequest = Omit<DeployRequest, 'heartbeatKey' | 'renew'>;

export interface QuoteOptions extends SearchOptions {
  /** The lease whose kept volumes would be taken over. */
  resume?: Bytes;
}

export interface DeploymentQuote extends Summary {
  /** The lease's size. */
  resources: Resources;
  /** The providers that fit, in the order in which they would be asked. */
  quotes: Choice[];
}

interface Plan {
  goods: Goods;
  /** What the request leaves open, filled in. */
  settled: { resources: Resources; provider: string | undefined };
}

type Kept = { provider: string; resources: Partial<Resources> };

function expectFit(manifest: Manifest, resources: Resources, ports: string[], advice = ''): void {
  try {
    checkFit(manifest, resources, ports);
  } catch (cause) {
    throw new TypeError(`The manifest does not fit: ${messageOf(cause)}.${advice}`, { cause });
  }
}

/** The size that is asked for, or else what the services need. A lease that is resumed raises that to its own size. */
export function sizeFor(manifest: Manifest, asked: Partial<Resources> = {}, kept: Partial<Resources> = {}): Resources {
  if (typeof asked !== 'object' || asked === null) throw badInput('resources', 'an object, such as { vcpus: 2 }', asked);
  const needed = roundedUp(sizeOf(manifest));
  const usual = (field: keyof Resources) => Math.max(needed[field], kept[field] ?? 0);
  const { vcpus = usual('vcpus'), memoryGib = usual('memoryGib'), diskGib = usual('diskGib') } = asked;
  const size = resourcesOf({ vcpus, memoryGib, diskGib });
  if (diskGib < (kept.diskGib ?? 0)) throw badInput('resources.diskGib', `at least ${kept.diskGib}, the size of the kept disk`, diskGib);
  expectFit(manifest, size, publishedPorts(manifest));
  return size;
}

async function findKept(api: ApiPromise, id: string, { provider, resources }: QuoteRequest, consumer?: Account): Promise<Kept> {
  const old = await findLease(api, id);
  if (!old) {
    // A provider may keep volumes for longer than the chain keeps their lease.
    if (provider && resources?.diskGib) return { provider, resources: {} };
    throw new Error(`The chain has no lease ${id}. If it has only forgotten it, give provider and resources.diskGib.`);
  }
  if (consumer) expectConsumer(old, consumer);
  expectDeployment(old);
  await expectResumable(api, old, provider);
  return old.request;
}

/** A dry run has no `consumer`. */
export async function planOf(api: ApiPromise, request: QuoteRequest, resumed?: Bytes, consumer?: Account): Promise<Plan> {
  const manifest = checkManifest(request.manifest);
  const resume = resumed === undefined ? undefined : hashOf('lease', resumed);
  const kept = resume === undefined ? undefined : await findKept(api, resume, request, consumer);
  const ports = publishedPorts(manifest);
  return {
    settled: { resources: sizeFor(manifest, request.resources, kept?.resources), provider: kept?.provider ?? request.provider },
    goods: {
      name: 'deployment',
      wants: { kind: COMPOSE, image: undefined, ports: ports.length, userData: false },
      secret: { name: 'manifest', text: manifestToJson(manifest) },
      resume,
      workload: (_, hash) => formatDeploymentOrder({ ports, private: hash!, resume }),
    },
  };
}

/** A dry run of `deploy`: what would run, and what it would cost. It needs no account, and dials no provider. */
export async function quoteDeployment(api: ApiPromise, request: QuoteRequest, options: QuoteOptions = {}): Promise<DeploymentQuote> {
  const { settled, goods } = await planOf(api, request, options.resume);
  const bids = await candidates(api, { ...request, ...settled }, goods, options);
  return { ...summaryOf(request.manifest), resources: settled.resources, quotes: bids.map(({ provider, cost }) => ({ provider, cost })) };
}

/** The running deployment, if it has room for this manifest. */
export async function findUpdatable(state: State, lease: Bytes, manifest: Manifest): Promise<Running> {
  checkManifest(manifest);
  const running = await findRunning(state, lease);
  const advice = " A lease's size and ports cannot change. If its provider keeps volumes and has the room, resumeDeployment takes them to a larger lease, or one with other ports, once this one is over.";
  expectFit(manifest, running.lease.request.resources, running.ports, advice);
  return running;
}

/** A dry run of `updateDeployment`: what would run. It throws if that does not fit the lease. */
export async function checkUpdate(state: State, lease: Bytes, manifest: Manifest): Promise<Summary> {
  await findUpdatable(state, lease, manifest);
  return summaryOf(manifest);
}
