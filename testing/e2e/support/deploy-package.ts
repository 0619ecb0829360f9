// A renter's program that does all that the package can do with a deployment, and checks each step.
// It takes a node's URL and the renter's secret, and needs the test cluster's images.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { PassThrough } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { inspect } from 'node:util';
import * as tenure from '../../../js/src/index.ts';

const COMPOSE = `services:
  web:
    image: busybox:\${TAG}
    command: [sh, -c, 'cp /etc/version /www/index.html; echo serving; exec httpd -f -vv -p 80 -h /www']
    ports: ['8080:80']
    healthcheck: { test: [CMD, test, -f, /www/index.html], interval: 2s }
    stop_grace_period: 1s
  store:
    image: busybox:\${TAG}
    command: [sh, -c, '\${STORE:-exec httpd -f -p 9000 -h /data}']
    expose: [9000]
    volumes: ['data:/data']
    secrets: [token]
    stop_grace_period: 1s
volumes: { data: {} }
secrets: { token: { file: token.txt } }
`;
const TOKEN = randomBytes(16).toString('hex');
const STORE = { service: 'store' };
const PATIENCE_MS = 120_000;

const [url, secret] = process.argv.slice(2);
const [api, account, key] = [await tenure.connect(url), tenure.sr25519(secret), tenure.ed25519(`0x${randomBytes(32).toString('hex')}`)];
const folder = mkdtempSync(join(tmpdir(), 'tenure-'));
const path = (...parts: string[]) => join(folder, ...parts);
const manifestWith = (environment: Record<string, string>) => tenure.readCompose({ folder, environment }).manifest;
const requestWith = (environment: Record<string, string>) => ({ manifest: manifestWith(environment), durationSecs: 3_600, heartbeatKey: key.publicKey });

async function until(what: string, holds: () => boolean | Promise<boolean>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS;
  while (!(await holds())) {
    assert.ok(performance.now() < deadline, `Timed out waiting for ${what}`);
    await sleep(200);
  }
}

const page = async (address: string, name = '') => (await fetch(`http://${address}/${name}`, { signal: AbortSignal.timeout(10_000) })).text();
/** A server's routes follow a new container a moment after it is ready. */
const pageComes = (address: string, text: string) => until(`the page ${text}`, async () => (await page(address).catch(() => '')) === `${text}\n`);

async function output(id: string, service: string, ...command: string[]): Promise<string> {
  const { code, stdout, stderr } = await tenure.execInService(api, account, id, command, { service });
  assert.equal(code, 0, stderr);
  return stdout;
}

async function deploy(): Promise<tenure.Deployment> {
  const request = requestWith({ TAG: '1' });
  const quote = await tenure.quoteDeployment(api, request, { waitSecs: 120 });
  assert.deepEqual([quote.resources, quote.services.map(({ name }) => name)], [{ vcpus: 1, memoryGib: 1, diskGib: 7 }, ['store', 'web']]);

  const deployment = await tenure.deploy(api, account, request);
  const { id, provider, cost, services, ports } = deployment;
  console.log(`lease ${id}`);
  assert.deepEqual({ provider, cost }, quote.quotes[0]);
  assert.deepEqual(services.map(({ name, state, ports }) => [name, state, ports]), [['store', 'running', []], ['web', 'running', ['8080']]]);
  assert.deepEqual(await tenure.addressesOf(api, id), ports);
  const workload = Buffer.from((await tenure.leaseById(api, id)).request.workload.slice(2), 'hex').toString();
  assert.match(workload, /^\{"kind":"compose","ports":\["8080"\],"private":"0x\w{64}"\}$/);
  assert.ok(!inspect([quote, deployment], { depth: null }).includes(TOKEN));
  await pageComes(ports[8080], '1');
  return deployment;
}

async function readLogs({ id, ports }: tenure.Deployment): Promise<void> {
  assert.match(await tenure.readServiceLogs(api, account, id, { service: 'web' }), /^serving\n/);
  let log = '';
  for await (const text of tenure.followServiceLogs(api, account, id, { service: 'web', tail: 1, signal: AbortSignal.timeout(PATIENCE_MS) })) {
    if (log === '') await page(ports[8080], 'news');
    if ((log += text).includes('url:/news')) break;
  }
  assert.match(log, /url:\/news/);
  assert.doesNotMatch(log, /serving/);
}

async function runCommands({ id }: tenure.Deployment): Promise<void> {
  assert.equal(await output(id, 'store', 'cat', '/run/secrets/token'), TOKEN);
  const outcome = await tenure.execInService(api, account, id, ['sh', '-c', 'tee /data/note; echo oops >&2; exit 3'], { ...STORE, stdin: 'kept' });
  assert.deepEqual(outcome, { code: 3, stdout: 'kept', stderr: 'oops\n' });
  assert.equal(await output(id, 'web', 'wget', '-qO-', 'http://store:9000/note'), 'kept');

  const [keys, screen] = [new PassThrough(), Object.assign(new PassThrough(), { columns: 101, rows: 37 })];
  let shown = '';
  screen.on('data', (bytes) => (shown += bytes));
  // The size may reach the container after the shell has started.
  const script = 'until [ "$(stty size)" = "37 101" ]; do sleep 1; done; read -r typed; echo $((typed * 7)); exit 5';
  keys.write('6\n');
  assert.equal(await tenure.openTerminal(api, account, id, ['sh', '-c', script], { ...STORE, stdin: keys, stdout: screen }), 5, shown);
  assert.match(shown, /42\r\n/);
  const lines: tenure.LogLine[] = [];
  for await (const line of tenure.deploymentLogs(api, account, id)) lines.push(line);
  assert.deepEqual(lines.find(({ service }) => service === 'web'), { service: 'web', replica: 0, text: 'serving' });

  await assert.rejects(tenure.execInService(api, account, id, ['true']), /Choose one: store, web/);
  await assert.rejects(tenure.execInService(api, key, id, ['true'], STORE), /Only the lease's consumer/);
}

async function copy({ id }: tenure.Deployment): Promise<void> {
  const [content, name] = [randomBytes(2 ** 20), `é ${'n'.repeat(120)}`];
  mkdirSync(path('sent', 'inner'), { recursive: true });
  writeFileSync(path('sent', 'inner', name), content);
  await tenure.copyToService(api, account, id, path('sent'), '/data', { ...STORE, recursive: true });
  assert.deepEqual(await tenure.copyFromService(api, account, id, '/data/sent', path('back'), { ...STORE, recursive: true }), { skipped: [] });
  assert.ok(readFileSync(path('back', 'inner', name)).equals(content));
  await assert.rejects(tenure.copyFromService(api, account, id, '/missing', folder, STORE), /No such file/);
}

async function forward({ id }: tenure.Deployment): Promise<void> {
  const tunnel = await tenure.forwardToService(api, account, id, ['0:9000'], { ...STORE, onError: console.error });
  const pages = await Promise.all([1, 2].map(() => page(tunnel.addresses[0], 'note'))).finally(() => tunnel.close());
  assert.deepEqual(pages, ['kept', 'kept']);
}

/** Breaks a service and mends it with a new image, under the eyes of the default probe. */
async function update({ id, ports }: tenure.Deployment): Promise<void> {
  const [events, stop]: [tenure.ConsumerEvent[], AbortController] = [[], new AbortController()];
  const watching = tenure.countersign(api, { lease: id, key, store: tenure.memoryStore(), signal: stop.signal, onEvent: (event) => events.push(event) });
  const comes = (what: string, test: (event: tenure.ConsumerEvent) => boolean) => Promise.race([watching, until(what, () => events.splice(0).some(test))]);
  await comes('a countersignature', ({ event }) => event === 'countersigned');

  const broken = manifestWith({ TAG: '1', STORE: 'echo broken; exit 7' });
  // Or else a busy server could report it as running for long enough to pass for deployed.
  broken.services.store.healthcheck = { command: ['false'], interval_secs: 30, timeout_secs: 5, retries: 3, start_period_secs: 0, start_interval_secs: 30 };
  await assert.rejects(tenure.updateDeployment(api, account, id, broken), { name: 'RolloutFailed', lease: id, message: /Service store is (failed|restarting).*7/ });
  assert.match(await tenure.readServiceLogs(api, account, id, STORE), /^broken\n/);
  await assert.rejects(output(id, 'store', 'true'), /Service store is/);
  assert.notEqual((await tenure.servicesOf(api, key, id))[0].state, 'running');
  await comes('a failed probe', (event) => event.event === 'probeFailed' && /Service store is (failed|restarting)/.test(event.cause));

  const [next, larger] = [manifestWith({ TAG: '2' }), manifestWith({ TAG: '2' })];
  larger.services.web.replicas = 2;
  await assert.rejects(tenure.updateDeployment(api, account, id, larger), /need 2 vCPUs, and the lease has 1/);
  assert.equal((await tenure.checkUpdate(api, id, next)).services[1].image, 'busybox:2');
  assert.deepEqual((await tenure.updateDeployment(api, account, id, next)).ports, ports);
  await pageComes(ports[8080], '2');
  assert.equal(await output(id, 'store', 'cat', '/etc/version', '/data/note'), '2\nkept');
  stop.abort();
  await assert.rejects(watching, { name: 'AbortError' });
}

async function close(id: string, end: () => Promise<unknown>): Promise<void> {
  await end();
  await until('the end of the lease', () => tenure.addressesOf(api, id).then(() => false, (error) => String(error).includes('The lease is over')));
}

async function resume(old: tenure.Deployment): Promise<void> {
  const request = requestWith({ TAG: '1' });
  await assert.rejects(tenure.resumeDeployment(api, account, old.id, request), /That lease runs until/);
  await close(old.id, () => tenure.endLease(api, account, old.id));
  const { id, ports } = await tenure.resumeDeployment(api, account, old.id, request, { waitSecs: 120 });
  console.log(`lease ${id}`);
  await pageComes(ports[8080], '1');
  assert.equal(await output(id, 'store', 'cat', '/data/note'), 'kept');
  await close(id, () => tenure.deleteDeployment(api, account, id));
}

try {
  writeFileSync(path('compose.yaml'), COMPOSE);
  writeFileSync(path('token.txt'), TOKEN);
  const deployment = await deploy();
  for (const step of [readLogs, runCommands, copy, forward, update, resume]) {
    console.log(`step ${step.name}`);
    await step(deployment);
  }
  console.log('done');
} finally {
  rmSync(folder, { recursive: true });
  await api.disconnect();
}
