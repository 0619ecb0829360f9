// The second tenant, whose services wait for each other and lie on two networks, and who looks around.

import assert from 'node:assert/strict';
import { waitFor } from '../../../js/src/wait.ts';
import { BYSTANDER } from './cluster-operator.ts';
import { type Deployment, knock, QUICK_STOP } from './cluster-renter.ts';
import type { Stage } from './cluster-stage.ts';
import { sortedLines } from './service-probes.ts';

const COMPOSE = `
x-small: &small
  image: busybox:1
  command: [sh, -c, 'echo next door >/www/index.html; httpd -f -h /www & echo $$! >/tmp/server; exec sleep 1d']
  restart: always
  deploy: { resources: { limits: { cpus: "0.25", memory: 128M } } }
  ${QUICK_STOP}

services:
  database:
    <<: *small
    networks: [back]
    healthcheck: { test: test -f /tmp/well, interval: 2s, timeout: 10s, retries: 2, start_period: 5m, start_interval: 2s }
  migration:
    <<: *small
    command: "true"
    restart: "no"
    networks: [back]
  app:
    <<: *small
    networks: [front, back]
    depends_on:
      database: { condition: service_healthy }
      migration: { condition: service_completed_successfully }
  proxy:
    <<: *small
    networks: [front]
    ports: ["80:80"]

networks:
  front:
  back: { internal: true }
`;

export const servesItsPage = (neighbour: Deployment): Promise<string> => neighbour.serves('next door\n', 80);

/** `app` is left waiting, since the database is not well until it is told to be. */
export async function moveIn(stage: Stage): Promise<Deployment> {
  const charlie = stage.renter('Charlie');
  charlie.write({ 'compose.yaml': COMPOSE });
  const neighbour = await charlie.deploy('--duration', '1h', '--no-wait');
  await neighbour.rental.accepted();
  return neighbour;
}

export async function dependencies(neighbour: Deployment): Promise<void> {
  const { app } = await neighbour.shows({ migration: 'completed', proxy: 'running', database: 'starting', app: 'waiting' });
  assert.match(app.reason, /database/);
  const exec = (service: string, ...command: string[]) => neighbour.renter.cli.run('lease', 'exec', neighbour.lease, service, '--', ...command);
  const refusal = await exec('app', 'true');
  assert.match(refusal.stderr, /`app` is not running.*`database`/);
  assert.notEqual(refusal.code, 0);

  await waitFor('the database to take a command', async () => (await exec('database', 'touch', '/tmp/well')).code === 0);
  await neighbour.shows({ database: 'running', app: 'running' });
}

export async function healthChecks(neighbour: Deployment): Promise<void> {
  const { rental } = neighbour;
  const watcher = neighbour.watch();
  const failure = async (cause: RegExp) => {
    await waitFor(`the probe to fail with ${cause}`, () => rental.reported('probe_failed').some((report) => cause.test(String(report.cause))));
  };
  await rental.nextReport('countersigned');
  await neighbour.sh('database', 'rm /tmp/well');
  await failure(/`database` is unhealthy/);
  // As in Compose, it is not restarted for that.
  assert.equal((await neighbour.shows({ database: 'unhealthy', app: 'running' })).database.restarts, 0);
  await neighbour.sh('database', 'touch /tmp/well');
  await rental.nextReport('countersigned');

  await neighbour.sh('proxy', 'kill "$(cat /tmp/server)"');
  await failure(/`proxy`, port 80: no connection/);
  await neighbour.sh('proxy', 'httpd -h /www');
  await rental.nextReport('countersigned');
  await watcher.stop();
}

export async function networks({ cluster }: Stage, neighbour: Deployment): Promise<void> {
  const names = ['app', 'database', 'proxy'];
  const [app, database, proxy] = await Promise.all(names.map(async (name) => [`${name} 80`, `${(await neighbour.pod(name)).status.podIP} 80`]));
  const internet = [`${cluster.addresses.public[0]} 80`];
  const all = [...app, ...database, ...proxy, ...internet];
  const others = (own: string[]) => all.filter((target) => !own.includes(target));
  const reached = await Promise.all([app, database, proxy].map((own, place) => neighbour.reached(names[place], others(own))));
  assert.deepEqual(reached, [others(app), app, [...app, ...internet]].map((targets) => targets.toSorted()));
}

export async function noWayToTheShop(neighbour: Deployment, shop: Deployment): Promise<void> {
  const [store, services] = await Promise.all([shop.pod('store'), shop.list('services')]);
  const byName = services.filter(({ metadata }) => metadata.name === 'store').map(({ metadata }) => `${metadata.name}.${shop.namespace}.svc.cluster.local`);
  const published = services.map(({ spec }) => spec.clusterIP).filter((address) => address !== 'None');
  const pods = [store, await shop.pod('web')].map(({ status }) => status.podIP);
  const candidates = [...pods, ...byName, ...published].flatMap((host) => [`${host} 80`, `${host} 8080`]);
  const [inside, outside] = await Promise.all([shop.reached('web', candidates), neighbour.reached('proxy', [...candidates, 'app 80'])]);
  for (const host of [...pods, `store.${shop.namespace}.svc.cluster.local`]) assert.ok(inside.includes(`${host} 80`), host);
  assert.deepEqual(outside, ['app 80']);
}

export async function noWayToTheCluster({ cluster, author }: Stage, neighbour: Deployment): Promise<void> {
  const { api, front, servers, notPublic } = cluster.addresses;
  const [[apiService], [bystander]] = await Promise.all([cluster.list('services', '--namespace', 'default'), cluster.list('pods', '--namespace', BYSTANDER)]);
  // A pod's gateway is its server, too.
  const gateways = ['10.244.1.1', '10.244.2.1'];
  const closed = [
    ...[...servers, ...gateways].map((server) => `${server} 10250`),
    ...[`${api[0]} 6443`, `${apiService.spec.clusterIP} 443`, `${front[0]} ${author.ports.rpc}`],
    ...[...notPublic, bystander.status.podIP].map((address) => `${address} 80`),
  ];
  const open = [`${cluster.addresses.public[0]} 80`, 'public.test 80'];
  const all = [...closed, ...open].sort();
  const unfenced = cluster.kubectl('exec', '--namespace', BYSTANDER, bystander.metadata.name, '--', 'sh', '-c', knock(all));
  assert.deepEqual(await Promise.all([unfenced.then(sortedLines), neighbour.reached('proxy', all)]), [all, open]);
}
