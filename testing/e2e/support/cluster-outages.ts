// Things that break under a running lease: a server, the API server, and the provider itself.

import assert from 'node:assert/strict';
import { bestNumber } from '../../../js/src/chain/blocks.ts';
import type { Lease } from '../../../js/src/chain/leases.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { servesItsPage } from './cluster-neighbour.ts';
import type { Deployment } from './cluster-renter.ts';
import { servesNote } from './cluster-shop.ts';
import { INTERVAL_SECS, type Stage } from './cluster-stage.ts';
import { HeartbeatLog, heartbeatsAt } from './heartbeat-log.ts';
import { beginOf, range, Rental } from './market.ts';
import { expectedMoney, moneyOf } from './payouts.ts';

/** The driver knocks at each server twice in an interval, and waits 3 s for an answer. One more is to spare. */
const NOTICE_MS = (INTERVAL_SECS / 2 + 4) * 1_000;

const intervalNow = (lease: Lease, laterMs = 0) => Math.floor((Date.now() + laterMs - Number(beginOf(lease, 0) / 1_000_000n)) / (1_000 * INTERVAL_SECS));

export interface Loss {
  rental: Rental;
  log: HeartbeatLog;
  /** The intervals in which the server was stopped, its loss was plain, the store could go elsewhere, and it served again. */
  stopped: number;
  noticed: number;
  freed: number;
  back: number;
}

/** Stops the store's server, and starts it again once the store runs on the other. */
export async function loseServer({ api, cluster, provider }: Stage, shop: Deployment): Promise<Loss> {
  const [lease, lost] = [await shop.rental.state(), (await shop.pod('store')).spec.nodeName];
  const [other] = (await cluster.list('nodes')).map(({ metadata }) => metadata.name).filter((name) => name !== lost);
  // It looks for events from here on. Reading every block since the lease began would take a minute.
  const rental = new Rental(api, shop.lease, await bestNumber(api), '');
  const log = new HeartbeatLog(provider, rental);
  await cluster.kubectl('cordon', other);
  // Just after a heartbeat, so that the next is the first that could be false.
  await log.waitFrom(intervalNow(lease) + 1);

  const stopped = intervalNow(lease);
  await cluster.tell('stop', lost);
  const noticed = intervalNow(lease, NOTICE_MS);
  await shop.shows({ store: 'lost' });
  await shop.rental.reach(noticed + 3);
  const freed = intervalNow(lease);
  await cluster.kubectl('uncordon', other);
  await Promise.all([servesNote(shop, 2), shop.shows({ store: 'running', web: 'running' })]);
  const back = intervalNow(lease);
  assert.equal((await shop.pod('store')).spec.nodeName, other);
  await cluster.tell('start', lost);
  return { rental, log, stopped, noticed, freed, back };
}

/** A heartbeat is signed as its interval begins, so the lost intervals are those that began with the store down. */
export async function expectRefund({ rental, log, stopped, noticed, freed, back }: Loss): Promise<void> {
  const lease = await rental.closed();
  const fates = await rental.fates(log.intervals(lease.intervals));
  const missed = range(0, fates.length).filter((sequence) => fates[sequence] === 'missed');
  const [first, last] = [missed[0], missed[missed.length - 1]];
  const story = JSON.stringify({ missed, stopped, noticed, freed, back });
  assert.deepEqual(missed, range(first, last + 1), story);
  assert.ok(first > stopped && first <= noticed + 1, story);
  assert.ok(last >= freed - 1 && last <= back && last < lease.intervals - 1, story);

  assert.equal(lease.missed, missed.length);
  assert.ok(fates.includes('strong'));
  assert.deepEqual(moneyOf(lease), expectedMoney(lease, fates, { cost: BigInt(lease.request.maxCost) }));
}

const podsOf = async (deployment: Deployment) => (await deployment.list('pods')).map(({ metadata }) => metadata.uid).sort();

async function expectNextHeartbeat({ provider }: Stage, deployment: Deployment): Promise<void> {
  const next = intervalNow(await deployment.rental.state()) + 1;
  const { heartbeat } = await waitFor('a heartbeat', async () => (await heartbeatsAt(provider, deployment.lease, next))?.at(0));
  assert.equal(heartbeat.sequence, next);
}

/** Gives a function that checks that the same pods still run, and that the provider still serves them. */
async function noteNeighbour(neighbour: Deployment): Promise<() => Promise<void>> {
  await waitFor('the database', async () => (await neighbour.renter.cli.run('lease', 'exec', neighbour.lease, 'database', '--', 'touch', '/tmp/well')).code === 0);
  await neighbour.shows({ app: 'running', database: 'running', proxy: 'running' });
  const [pods, ports] = await Promise.all([podsOf(neighbour), neighbour.ports()]);
  return async () => {
    await waitFor('a command to run', async () => (await neighbour.renter.cli.run('lease', 'exec', neighbour.lease, 'app', '--', 'true')).code === 0);
    await servesItsPage(neighbour);
    assert.deepEqual(await Promise.all([podsOf(neighbour), neighbour.ports()]), [pods, ports]);
  };
}

export async function apiOutage(stage: Stage, neighbour: Deployment): Promise<void> {
  const expectUnchanged = await noteNeighbour(neighbour);
  const from = stage.provider.process.lines.length;
  await stage.cluster.tell('stop', 'api');
  try {
    await stage.provider.process.waitForLine(/API does not answer/, { from });
    await Promise.all([servesItsPage(neighbour), expectNextHeartbeat(stage, neighbour)]);
  } finally {
    await stage.cluster.tell('start', 'api');
  }
  await expectUnchanged();
}

export async function providerRestart(stage: Stage, neighbour: Deployment): Promise<void> {
  const expectUnchanged = await noteNeighbour(neighbour);
  await stage.provider.kill();
  await stage.provider.start();
  await expectUnchanged();
  await expectNextHeartbeat(stage, neighbour);
}
