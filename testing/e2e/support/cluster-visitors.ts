// Tenants who come and go while the first two stay.

import assert from 'node:assert/strict';
import { fileURLToPath } from 'node:url';
import { leaseById } from '../../../js/src/chain/leases.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { CHECKOUT } from '../../rig/binary.ts';
import { AS_RENTER, pageAt } from '../../rig/cluster.ts';
import { type DeployedJson, QUICK_STOP, type Renter } from './cluster-renter.ts';
import { SCENE_MS, SERVER_CPUS, type Stage } from './cluster-stage.ts';
import { moneyOf } from './payouts.ts';
import { keepRenewing, TERM_SECS } from './service-renter.ts';

/** A file with one service, `app`, that has these keys. */
const alone = (...keys: string[]) => `services:\n  app:\n${[...keys, QUICK_STOP].map((key) => `    ${key}\n`).join('')}`;

export async function crashingImage(stage: Stage, dave: Renter): Promise<void> {
  const command = `command: [sh, -c, 'echo no luck; exit 3']`;
  // Or else a busy server could report it as running for long enough to pass for deployed.
  const check = 'healthcheck: { test: [CMD, "false"] }';
  dave.write({ 'compose.yaml': alone('image: busybox:1', command, check, 'restart: always', `environment: { KEY: ${stage.newSecret()} }`) });
  const { code, stdout, stderr } = await dave.cli.run('deploy', '--duration', '1h', '--wait-timeout', '10s', '--json');
  assert.match(stderr, /error: .*`app` is .*The lease runs on/s);
  assert.equal(code, 1);
  const crashing = await dave.adopt(JSON.parse(stdout) as DeployedJson);
  assert.match((await crashing.shows({ app: 'restarting' })).app.reason, /code 3/);
  assert.match(await dave.cli.text('lease', 'logs', crashing.lease), /no luck/);

  await crashing.rental.reach(2);
  await crashing.end('--delete');
  const lease = await crashing.rental.closed();
  assert.deepEqual([lease.missed, moneyOf(lease).forfeited, lease.claimed > 2], [0, 0n, true]);
  await crashing.gone();
}

export async function settings(renter: Renter): Promise<void> {
  const keys = [
    'image: busybox:1',
    `entrypoint: [sh, -c, 'echo "$$0" >/run/lock/first; exec sleep 1h']`,
    'command: ["$$(HOME) as it is"]',
    'user: "1000:2000"',
    'working_dir: /www',
    'tmpfs: /run/lock',
    'configs: [{ source: motto, target: /etc/motto }]',
    'deploy: { replicas: 2, resources: { limits: { cpus: "0.25", memory: 64M } } }',
  ];
  renter.write({ 'settings.yaml': `${alone(...keys)}configs: { motto: { content: Make haste slowly. } }\n` });
  const deployment = await renter.deploy('-f', 'settings.yaml', '--duration', '1h');
  const line = 'id -u; id -g; pwd; stat -f -c %T /run/lock; cat /run/lock/first /etc/motto; echo; hostname -i';
  const exec = async (replica: number) => (await renter.cli.text('lease', 'exec', deployment.lease, '--replica', `${replica}`, '--', 'sh', '-c', line)).trim().split('\n');
  const [one, other] = await Promise.all([exec(0), exec(1)]);
  assert.notEqual(one.pop(), other.pop());
  for (const lines of [one, other]) assert.deepEqual(lines, ['1000', '2000', '/www', 'tmpfs', '$(HOME) as it is', 'Make haste slowly.']);

  // Only a right answer has a rate. Whether it is in time depends on this machine's load.
  const { stdout, stderr } = await renter.cli.run('lease', 'speed', deployment.lease, '--json');
  const { vcpus, held, hashes_per_sec } = JSON.parse(stdout) as { vcpus: number; held: boolean; hashes_per_sec: number | null };
  assert.deepEqual([vcpus, held, Number(hashes_per_sec) > 0], [0.5, true, true], stdout + stderr);
  assert.equal(await deployment.sh('app', 'stat -c %s /dev/shm/.speed-check-memory /.speed-check/disk/.speed-check-disk'), '262144\n262144');
  await deployment.end('--delete');
}

async function expectDeclined({ api, cluster }: Stage, renter: Renter, reason: RegExp, ...flags: string[]): Promise<void> {
  const known = (await renter.cli.leases()).map(({ lease }) => lease);
  await renter.cli.refuses(1, reason, 'deploy', '--duration', '1h', ...flags);
  const [{ lease: id }] = (await renter.cli.leases()).filter(({ lease }) => !known.includes(lease));
  const lease = await leaseById(api, id);
  const { refunded, ...others } = moneyOf(lease);
  assert.deepEqual([lease.ending, lease.certificate, refunded], ['Declined', null, BigInt(lease.request.maxCost)]);
  assert.deepEqual(new Set(Object.values(others)), new Set([0n]));
  await cluster.kubectl('wait', '--for', 'delete', '--timeout', '170s', `namespace/tenure-${id.slice(2, 42)}`);
}

export async function declines(stage: Stage, renter: Renter): Promise<void> {
  // The two servers together have room for it.
  const limits = `deploy: { resources: { limits: { cpus: "${SERVER_CPUS + 1}" } } }`;
  renter.write({ 'large.yaml': alone('image: busybox:1', limits), 'missing.yaml': alone('image: busybox:none') });
  await expectDeclined(stage, renter, /`app` fits on no single server/, '-f', 'large.yaml');
  await expectDeclined(stage, renter, /`app`: its image cannot be pulled/, '-f', 'missing.yaml');
}

export async function privateRegistry(stage: Stage, renter: Renter): Promise<void> {
  const { privateRegistry: [registry], login: [login] } = stage.cluster.addresses;
  stage.secrets.push(login.split(':')[1]);
  renter.write({
    'private.yaml': alone(`image: ${registry}/private:1`, 'command: [sleep, 1h]'),
    'logins.json': JSON.stringify({ auths: { [registry]: { auth: Buffer.from(login).toString('base64') } } }),
  });
  const deployment = await renter.deploy('-f', 'private.yaml', '--registry-auth', 'logins.json', '--duration', '1h');
  assert.equal(await deployment.sh('app', 'cat /etc/version'), 'private');

  // Wherever the next pod lands, its server has the image, and must not lend it to someone with no login.
  for (const server of ['node1', 'node2']) await stage.cluster.tell('pull', server, `${registry}/private:1`);
  await expectDeclined(stage, renter, /`app`: its image cannot be pulled/, '-f', 'private.yaml');
  await deployment.end('--delete');
  await deployment.gone();
}

export async function resumeAfterLapse(stage: Stage): Promise<void> {
  const ferdie = stage.renter('Ferdie');
  const command = `command: [sh, -c, 'echo started >>/data/index.html; exec httpd -f -h /data']`;
  ferdie.write({ 'compose.yaml': `${alone('image: busybox:1', command, 'ports: ["80:80"]', 'volumes: ["diary:/data"]')}volumes: { diary: {} }\n` });
  const first = await ferdie.deploy('--duration', `${2 * TERM_SECS}s`, '--no-wait');
  await first.rental.accepted();
  const stopRenewing = keepRenewing(stage.api, ferdie.cli, first.lease);
  const address = await first.serves('started\n', 80).finally(stopRenewing);
  assert.equal(await waitFor('the lease to lapse', async () => (await first.rental.state()).ending), 'Completed');
  await waitFor('the page to go', async () => (await pageAt(address)) === undefined);

  const second = await ferdie.deploy('--resume', first.lease, '--disk', '8GiB', '--duration', '1h');
  assert.deepEqual([first.first.disk_gib, second.first.disk_gib], [6, 8]);
  await second.serves('started\nstarted\n', 80);
  assert.equal((await first.volumes()).length, 1);
  await second.end('--delete');
  await first.gone();
}

export async function thePackage({ rig, url }: Stage): Promise<void> {
  const program = [process.execPath, '--import', './testing/loader.js', fileURLToPath(new URL('deploy-package.ts', import.meta.url))];
  const child = rig.spawn('package', [...AS_RENTER, ...program, url, '//Alice'], { cwd: CHECKOUT });
  assert.equal(await child.finish(SCENE_MS), 0, child.output);
  assert.ok(child.lines.includes('done'), child.output);
}
