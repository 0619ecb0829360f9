// The first tenant: a web service, and a store with a volume and a secret, from its deployment to its last trace.

import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { sr25519 } from '../../../js/src/chain/accounts.ts';
import { leaseById } from '../../../js/src/chain/leases.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { binary } from '../../rig/binary.ts';
import { pageAt } from '../../rig/cluster.ts';
import { type DeployedJson, type Deployment, QUICK_STOP, RARE_CHECKS } from './cluster-renter.ts';
import type { Stage } from './cluster-stage.ts';
import { type Report, workloadFolders, xusdGain } from './market.ts';

const COMPOSE = `
x-common: &common
  image: busybox:\${VERSION}
  restart: unless-stopped
  ${QUICK_STOP}

services:
  web:
    <<: *common
    command: sh -c 'echo "web $$(cat /etc/version) is up"; exec httpd -f -h /www'
    ports: ["8080:80"]
    volumes: ["./page.sh:/www/cgi-bin/page:ro"]
    depends_on: [store]
  store:
    <<: *common
    command: [sh, -c, 'echo "store is up"; exec httpd -f -h /data']
    env_file: store.env
    expose: [80]
    volumes: ["data:/data"]
    secrets: [token]

volumes:
  data:

secrets:
  token: { file: token.txt }
`;
const PAGE_SCRIPT = `#!/bin/sh
printf 'Content-Type: text/plain\\r\\n\\r\\nImage %s: %s' "$(cat /etc/version)" "$(wget -qO- http://store/note)"
`;
const NOTE = 'kept in a volume';
const DEPLOY = ['deploy', '-f', 'compose.yaml', '--duration', '1d'];

const sha256 = (text: string) => createHash('sha256').update(text).digest('hex');

export const servesNote = (shop: Deployment, version: number): Promise<string> => shop.serves(`Image ${version}: ${NOTE}`, 8080, '/cgi-bin/page');

/** Every other scene starts its pods at the same time. */
const FIRST_ROLLOUT_MS = 480_000;

export async function openShop(stage: Stage): Promise<Deployment> {
  const [bob, token, password] = [stage.renter('Bob', binary()), stage.newSecret(), stage.newSecret()];
  bob.write({ 'compose.yaml': COMPOSE, '.env': 'VERSION=1\n', 'store.env': `PASSWORD=${password}\n`, 'token.txt': token });
  bob.write({ 'page.sh': PAGE_SCRIPT }, 0o755);
  const { quotes } = await bob.cli.json<{ quotes: { cost: string }[] }>(...DEPLOY, '--dry-run');
  assert.deepEqual(await bob.cli.leases(), []);

  const lines: Report[] = [];
  let shop: Deployment | undefined = undefined;
  const deploying = bob.launch([...DEPLOY, '--wait-timeout', `${FIRST_ROLLOUT_MS / 1_000}s`, '--watch', ...RARE_CHECKS, '--json'], (line) => (shop?.rental.reports ?? lines).push(JSON.parse(line) as Report));
  shop = await bob.adopt(JSON.parse(await deploying.waitForLine(/^\{/, { timeoutMs: FIRST_ROLLOUT_MS })) as DeployedJson);
  const { services, vcpus, memory_gib, disk_gib, cost } = shop.first;
  assert.deepEqual(services?.map(({ name, state }) => `${name} ${state}`), ['store running', 'web running'], deploying.output);
  // Two replicas and a volume, each of the default size.
  assert.deepEqual([vcpus, memory_gib, disk_gib, [cost]], [1, 1, 7, quotes.map((quote) => quote.cost)]);

  await shop.sh('store', `printf '${NOTE}' >/data/note`);
  await servesNote(shop, 1);
  const hashes = await shop.sh('store', 'sha256sum </run/secrets/token; printf %s "$PASSWORD" | sha256sum');
  assert.equal(hashes, `${sha256(token)}  -\n${sha256(password)}  -`);
  assert.equal(await shop.sh('web', 'ls /run/secrets/token 2>/dev/null; echo "[$PASSWORD]"'), '[]');
  return shop;
}

export async function logsAndCommands(shop: Deployment): Promise<void> {
  const { cli } = shop.renter;
  assert.equal(await cli.text('lease', 'logs', shop.lease, 'web'), 'web 1 is up\n');
  assert.match(await cli.text('lease', 'logs', shop.lease), /^store +\| store is up\nweb +\| web 1 is up\n$/);
  const following = shop.renter.launch(['lease', 'logs', '--follow', shop.lease, 'store']);
  await following.waitForLine(/^store is up$/);
  const run = await cli.run('lease', 'exec', shop.lease, 'store', '--', 'sh', '-c', 'echo later >/proc/1/fd/1; echo out; echo err >&2; exit 7');
  assert.deepEqual(run, { code: 7, stdout: 'out\n', stderr: 'err\n' });
  await following.waitForLine(/^later$/);
  await following.stop();

  const session = await cli.onTerminal('exit 3\n', 'lease', 'exec', shop.lease, 'store', '--', 'sh', '-c', 'tty; exec sh');
  assert.deepEqual([session.code, /\/dev\/pts\//.test(session.stdout)], [3, true], session.stdout);
}

export async function copyAndForward(shop: Deployment): Promise<void> {
  const { renter, lease } = shop;
  const bytes = randomBytes(300_000);
  renter.write({ 'two words/random': bytes, 'back/.keep': '' });
  await renter.cli.text('lease', 'cp', '-r', '--service', 'store', 'two words', `${lease}:/data`);
  await renter.cli.text('lease', 'cp', '-r', '--service', 'store', `${lease}:/data/two words`, `${lease}:/data/note`, 'back');
  assert.deepEqual([readFileSync(renter.path('back/two words/random')), readFileSync(renter.path('back/note'), 'utf8')], [bytes, NOTE]);
  const missing = await renter.cli.run('lease', 'cp', '--service', 'store', `${lease}:/nowhere`, 'back');
  assert.deepEqual([missing.code, /tar ended with/.test(missing.stderr)], [1, true], missing.stderr);

  const forwarding = renter.launch(['lease', 'forward', '--service', 'store', lease, '8000:80']);
  const note = () => pageAt('127.0.0.1:8000', '/note');
  assert.equal(await waitFor('the forwarded port', () => (forwarding.expectRunning(), note())), NOTE);
  await forwarding.stop();
  assert.equal(await note(), undefined);
}

export async function confinement({ cluster }: Stage, shop: Deployment): Promise<void> {
  const [namespace] = await cluster.list('namespaces', '--field-selector', `metadata.name=${shop.namespace}`);
  assert.equal(namespace.metadata.labels['pod-security.kubernetes.io/enforce'], 'baseline');
  const [{ spec: { hard } }] = await shop.list('resourcequotas');
  const compute = ['requests.cpu', 'limits.cpu', 'requests.memory', 'limits.memory'].map((name) => hard[name]);
  assert.deepEqual([...compute, hard['requests.storage'], hard['limits.ephemeral-storage']], ['1', '1', '1Gi', '1Gi', '5Gi', '2Gi']);

  // What the entry point of a stock image does as root.
  const asRoot = 'id -u; mkdir /data/own && chown nobody /data/own && su -s /bin/sh nobody -c "id -u"';
  const fences = 'grep ^Seccomp: /proc/1/status; grep -c serviceaccount /proc/mounts; true';
  assert.equal(await shop.sh('store', `${asRoot}; ${fences}`), '0\n65534\nSeccomp:\t2\n0');
}

/** The cluster has no ingress controller, so only the route is looked at. */
export async function providersClasses(shop: Deployment): Promise<void> {
  const [pod, [claim], [ingress]] = await Promise.all([shop.pod('store'), shop.list('persistentvolumeclaims'), shop.list('ingresses')]);
  assert.deepEqual([pod.spec.runtimeClassName, claim.spec.storageClassName], ['other', 'second']);
  assert.match(ingress.spec.rules[0].host, /^web-\w+\.apps\.test$/);
  assert.deepEqual(shop.first.urls, { web: `http://${ingress.spec.rules[0].host}` });
}

export async function updateImage(shop: Deployment): Promise<void> {
  const { cli } = shop.renter;
  await cli.with({ VERSION: 'none' }).refuses(1, /image cannot be pulled/, 'deploy', '--update', shop.lease);
  await servesNote(shop, 1);

  const updated = await cli.with({ VERSION: '2' }).json<DeployedJson>('deploy', '--update', shop.lease);
  assert.deepEqual([updated.ports, updated.cost], [shop.first.ports, shop.first.cost]);
  assert.equal(await shop.sh('store', 'cat /etc/version /data/note'), `2\n${NOTE}`);
  await servesNote(shop, 2);
}

export async function closeShop(shop: Deployment): Promise<Deployment> {
  await shop.rental.nextReport('countersigned');
  await shop.end();
  return shop;
}

/** Waits for the payout, and checks that the renter has paid what was burned and no more. */
export async function paidOut({ api }: Stage, shop: Deployment): Promise<void> {
  await shop.rental.closed();
  const { ending, ledger } = await leaseById(api, shop.lease);
  assert.equal(ending, 'EndedEarly');
  assert.ok(ledger.burned > 0n && ledger.minted > 0n);
  assert.equal(await xusdGain(api, sr25519(`//${shop.renter.account}`)), -ledger.burned);
}

/** Gives the folders of its volumes, which must outlast its pods. */
export async function keptVolumes({ cluster }: Stage, shop: Deployment): Promise<string[]> {
  await waitFor('the pods to go', async () => (await shop.list('pods')).length === 0);
  assert.equal(await pageAt(shop.first.ports[8080], '/cgi-bin/page'), undefined);
  const folders = (await shop.volumes()).map((name) => cluster.path('volumes', name));
  assert.equal(folders.length, 1);
  assert.ok(readdirSync(folders[0], { recursive: true, encoding: 'utf8' }).some((file) => file.endsWith('note')));
  return folders;
}

export async function nothingLeft({ cluster, provider }: Stage, shop: Deployment, volumes: string[]): Promise<void> {
  await shop.gone();
  assert.deepEqual(volumes.filter(existsSync), []);
  const unowned = await cluster.kubectl('get', 'namespaces,persistentvolumes,clusterroles,clusterrolebindings', '--output', 'json');
  assert.ok(!unowned.includes(shop.namespace));
  await waitFor("the provider's folder to go", () => !workloadFolders(provider.basePath).some((folder) => folder.endsWith(shop.lease)));
}
