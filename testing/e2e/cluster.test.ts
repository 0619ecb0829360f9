// Compose files on a real Kubernetes with two servers. The provider has only the rights that are shipped,
// and the renters are on another network. The scenes are in support/cluster-*.ts.

import assert from 'node:assert/strict';
import { waitForCertificate } from '../../js/src/chain/certificates.ts';
import { offers } from '../../js/src/chain/leases.ts';
import { fromTheConsole } from './support/cluster-console.ts';
import { followGuide } from './support/cluster-guide.ts';
import { oddities, retainingStorage, rightsEnd } from './support/cluster-mishaps.ts';
import { dependencies, healthChecks, moveIn, networks, noWayToTheCluster, noWayToTheShop } from './support/cluster-neighbour.ts';
import { addBystander, conformance, noSecretShows, shippedProvider } from './support/cluster-operator.ts';
import { apiOutage, expectRefund, loseServer, providerRestart } from './support/cluster-outages.ts';
import type { Renter } from './support/cluster-renter.ts';
import { closeShop, confinement, copyAndForward, keptVolumes, logsAndCommands, nothingLeft, openShop, paidOut, providersClasses, updateImage } from './support/cluster-shop.ts';
import { clusterSuite, PROVIDER, SERVER_CPUS, Stage } from './support/cluster-stage.ts';
import { crashingImage, declines, privateRegistry, resumeAfterLapse, settings, thePackage } from './support/cluster-visitors.ts';
import { together } from './support/market.ts';
import { once } from './support/suite.ts';

const { rig, setUp, it } = await clusterSuite();
const UNENFORCED = /network policies are not enforced/;

let stage: Stage, dave: Renter, eve: Renter, expectBystanderUntouched: () => Promise<void>;

/** A step that starts once others have ended, however they did, since it would disturb them. */
const after = <T>(others: (() => Promise<unknown>)[], step: () => Promise<T>) => once(() => Promise.allSettled(others.map((other) => other())).then(step));

setUp(async () => {
  stage = await Stage.create(rig);
  [dave, eve] = [stage.renter('Dave'), stage.renter('Eve')];
  [expectBystanderUntouched] = await Promise.all([addBystander(stage.cluster), stage.cluster.tell('policies', 'off')]);
  await stage.provider.start();
});

it('a provider whose cluster enforces no policy offers nothing, until it does', async () => {
  try {
    await Promise.all([stage.provider.process.waitForLine(UNENFORCED), waitForCertificate(stage.api, PROVIDER.address)]);
    await stage.expectNoOffer(eve);
  } finally {
    await stage.cluster.tell('policies', 'on');
  }
  await stage.offering(true);
  const { vcpus, memoryGib } = (await offers(stage.api)).get(PROVIDER.address)?.capacity ?? assert.fail('no offer');
  // More than one server has, and no more than both have.
  assert.ok(vcpus > SERVER_CPUS && vcpus <= 2 * SERVER_CPUS, `${vcpus} vCPUs`);
  assert.ok(memoryGib > 2 * SERVER_CPUS && memoryGib <= 4 * SERVER_CPUS, `${memoryGib} GiB`);
});

const alongside = together(it);
const shop = once(() => openShop(stage));
const neighbour = once(() => moveIn(stage));
const settled = once(async () => (await dependencies(await neighbour()), neighbour()));
const logs = once(async () => logsAndCommands(await shop()));
const copies = once(async () => copyAndForward(await shop()));
const confined = once(async () => confinement(stage, await shop()));
const classes = once(async () => providersClasses(await shop()));
const separate = once(async () => networks(stage, await settled()));
const shutOut = once(async () => noWayToTheShop(await settled(), await shop()));
const crashed = once(() => crashingImage(stage, dave));
const configured = after([crashed], () => settings(dave));
const declined = once(() => declines(stage, eve));

alongside('a web service and a store with a volume and a secret are deployed, and the page is fetched', async () => void (await shop()));
alongside('their logs are read and followed, and a command runs', logs);
alongside('cp copies both ways, and forward reaches a port that is not published', copies);
alongside('the lease has its exact quota, the baseline level, seccomp and no token, and root works', confined);
alongside("the provider's storage class, runtime class and ingress are used", classes);
alongside('a service waits for those that it depends on, and says so', async () => void (await settled()));
alongside('networks separate services, and an internal one has no way out', separate);
alongside('a second tenant cannot reach the first', shutOut);
alongside('a tenant reaches the internet, and no server, API, other pod or private range', async () => noWayToTheCluster(stage, await settled()));
alongside("a failing health check, and a closed port, fail the watcher's probe", after([separate, shutOut], async () => healthChecks(await settled())));
alongside('an update changes the image, and keeps the data and the address', after([logs, copies, confined, classes, shutOut], async () => updateImage(await shop())));
alongside('a crashing image costs the provider nothing, and `lease show` says why it is not running', crashed);
alongside('each replica has the user, folder, entry point, tmpfs and config that the file gives, and does its part of a speed check', configured);
alongside('a service too large for one server, and an image that cannot be pulled, are declined', declined);
alongside("a private registry's image runs for whoever has the login, and for nobody else", after([declined], () => privateRegistry(stage, eve)));
alongside('odd names, owners, large pipes, retries, an eviction and a cut-off update are all dealt with', after([configured], () => oddities(stage, dave)));
alongside('storage that would keep data for good makes a cluster unfit', () => retainingStorage(stage));
alongside('--resume brings a volume back after a lapse', () => resumeAfterLapse(stage));
alongside('the JS package deploys, and uses the deployment', () => thePackage(stage));
alongside("a wallet deploys from the console's page, which shows the services and their logs", after([crashed, declined], () => fromTheConsole(stage)));
alongside("the renter's guide runs from its first block to its last", () => followGuide(stage));
alongside('the driver passes the conformance test', () => conformance(stage));
alongside('the API server accepts the shipped provider', () => shippedProvider(stage));

const loss = once(async () => loseServer(stage, await shop()));
it('a server is stopped, and the store goes on elsewhere with its data', async () => void (await loss()));

const atTheEnd = together(it);
const ended = once(async () => closeShop(await shop()));
const kept = once(async () => keptVolumes(stage, await ended()));
const refunded = once(() => ended().then(loss).then(expectRefund));
const withdrawn = once(async () => {
  await stage.offering(true);
  const from = stage.provider.process.lines.length;
  await stage.cluster.tell('policies', 'off');
  await Promise.all([stage.offering(false), stage.provider.process.waitForLine(UNENFORCED, { from })]);
  await stage.expectNoOffer(eve);
  await stage.cluster.tell('policies', 'on');
});
// Last, since Kubernetes may take a minute to trust its servers again.
const outage = after([kept, refunded, withdrawn], async () => apiOutage(stage, await settled()));
const restart = after([outage], async () => providerRestart(stage, await settled()));

atTheEnd('exactly the lost intervals are refunded', refunded);
atTheEnd('the lease is paid out', async () => paidOut(stage, await ended()));
atTheEnd('a provider withdraws its offer when policies cease to be enforced', withdrawn);
atTheEnd('the provider rides out an outage of the API server', outage);
atTheEnd('a provider that was killed adopts its namespaces', restart);
atTheEnd("nothing of the lease is left once its volumes' time is up", after([restart], async () => nothingLeft(stage, await shop(), await kept())));

it("somebody else's namespace was left alone", () => expectBystanderUntouched());
it("the provider's account is refused what the driver never asks", () => rightsEnd(stage));
it('no secret is on chain, in a log or in a message', () => noSecretShows(stage));
