// A rented machine that runs a service: its ports, its user data, the daily tools, its limits and its kept disk.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { hexToString } from '@polkadot/util';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import { leaseById } from '../../js/src/chain/leases.ts';
import { Channel } from '../../js/src/machine/channel.ts';
import { siteOf } from '../../js/src/machine/site.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { waitFor } from '../../js/src/wait.ts';
import { buildGuest, Host, isListening, providerFile } from './support/machine-host.ts';
import { commandFor, fileUnder } from './support/machine-page.ts';
import { type Access, fromPage, portOf, printed, shell, Tenant } from './support/machine-tenant.ts';
import { marketSpec, range, UNSCALED, waitForSeller } from './support/market.ts';
import { suite } from './support/suite.ts';

const BOOT_ID = 'cat /proc/sys/kernel/random/boot_id';
const [PAGE, SECRET] = ['Hello from a rented machine.', 'correct-horse-battery-staple'];
const [NETWORK_MBIT, DISK_MIB, DISK_IOPS, OFFERED_GIB] = [8, 4, 200, 12];
/** With the page's 8080, these make 64. Each number that has UDP also has TCP. */
const [TCP, UDP] = [range(9_000, 9_059), range(9_000, 9_004)];

const { rig, setUp, it } = suite();
const host = new Host(rig);
let node: Node, bob: Tenant, stranger: Tenant, access: Access;
/** The lease that made Bob's machine, and names its folder. */
let first: string;

const pageAt = (address: string) => fetch(`http://${address}`, { signal: AbortSignal.timeout(5_000) }).then((reply) => reply.text()).catch(() => undefined);

async function echoAt(address: string, text: string): Promise<string | undefined> {
  const socket = createSocket('udp4');
  socket.send(text, portOf(address), '127.0.0.1');
  return once(socket, 'message', { signal: AbortSignal.timeout(2_000) }).then(([reply]) => String(reply), () => undefined).finally(() => socket.close());
}

/** Checks that the provider signs what it did at first, and that each port leads to its own in the guest. */
async function expectSamePorts(): Promise<void> {
  assert.deepEqual(await bob.access(), access);
  for (const port of UDP) assert.equal(await waitFor(`an echo from ${port}`, () => echoAt(access.ports[`${port}/udp`], `to ${port}`)), `to ${port}`);
  assert.equal(await waitFor('the page', () => pageAt(access.ports['8080'])), PAGE);
  for (const port of TCP) assert.equal(await waitFor(`the page at ${port}`, () => pageAt(access.ports[port])), `${port}\n`);
}

async function anotherBoot(before: string): Promise<void> {
  await bob.sshUntil('another boot', BOOT_ID, ({ code, stdout }) => code === 0 && stdout !== before);
}

async function secondsOf(work: () => Promise<unknown>): Promise<number> {
  const began = performance.now();
  await work();
  return (performance.now() - began) / 1_000;
}

async function room(): Promise<{ free: number; kept: number }> {
  const { providers } = await bob.cli.json<{ providers: { free: { disk_gib: number }; description: { kept_gib: number } }[] }>('providers');
  return { free: providers[0].free.disk_gib, kept: providers[0].description.kept_gib };
}

const keeping = (gib: number) => waitFor(`${gib} GiB to be kept`, async () => (await room()).kept === gib);
const roomFor = (gib: number) => waitFor(`${gib} GiB to be free`, async () => (await room()).free === gib);

setUp(async () => {
  const cadence = { intervalSecs: 5, epochIntervals: 16, claimEpochs: 16 };
  const [chain] = await Promise.all([marketSpec(rig, { cadence, acceptBlocks: 600, disputeBlocks: 4 }), buildGuest(rig)]);
  const limits = [`network_mbit = ${NETWORK_MBIT}`, `disk_mib_per_sec = ${DISK_MIB}`, `disk_iops = ${DISK_IOPS}`];
  writeFileSync(rig.path('provider.toml'), `${providerFile(...limits)}\n[offer]\ndisk = "${OFFERED_GIB}GiB"\n`);
  node = await rig.start('provider', '--dev', '--chain', chain, ...UNSCALED, '--provider-config', rig.path('provider.toml'));
  [bob, stranger] = await Promise.all([Tenant.create(rig, node, 'Bob'), Tenant.create(rig, node, 'Eve'), waitForSeller(await node.api(), DEV_PROVIDER)]);
});

it('user data starts a web server, whose page comes through a published port, and the chain has none of it', async () => {
  const more = [
    `for port in ${TCP.join(' ')}; do mkdir /srv/$port; echo $port >/srv/$port/index.html; httpd -p $port -h /srv/$port; done`,
    `[udp-echo, ${UDP.join(', ')}]`,
  ];
  writeFileSync(bob.path('web.yaml'), `${fileUnder('Run a service', 'yaml')}${more.map((command) => `  - ${command}\n`).join('')}packages: [nginx]\n`);
  const ports = ['--port', TCP.join(), ...UDP.flatMap((port) => ['--port', `${port}/UDP`])];
  await printed(bob.request(shell(commandFor('tenure lease create', '--user-data'), ...ports)));
  [first, access] = [bob.lease, await bob.access()];

  await waitFor('the page', async () => (await bob.run(fromPage('curl'))).stdout === PAGE);
  assert.equal(await printed(bob.ssh('sudo cat /etc/app/token')), SECRET);
  const workload = hexToString((await leaseById(await node.api(), bob.lease)).request.workload);
  const order = JSON.parse(workload) as { private: string };
  assert.deepEqual(Object.keys(order).sort(), ['kind', 'ports', 'private', 'ssh_key']);
  assert.match(order.private, /^0x[0-9a-f]{64}$/);
});

it('64 ports are published, TCP and UDP', async () => {
  assert.deepEqual(Object.keys(access.ports).sort(), ['8080', ...TCP.map(String), ...UDP.map((port) => `${port}/udp`)].sort());
  assert.equal(Object.keys(access.ports).length, 64);
  await expectSamePorts();
});

it('logs shows the console without its control sequences, and follows it', async () => {
  assert.match(await printed(bob.run(fromPage('tenure lease logs'))), /^The guest is ready\.$.*^This guest ignores packages\.$/ms);
  const following = bob.launch(fromPage('tenure lease logs', '--follow'));
  await following.waitForLine(/^The guest is ready/);
  // More than one reply holds, and then a colour and a window's title.
  await printed(bob.ssh(String.raw`{ seq 10000 12000; printf '\033[31mred\033[0m \033]0;title\007end\n'; } | sudo tee /dev/console >/dev/null`));
  assert.equal(await following.waitForLine(/end$/), 'red end');
  assert.deepEqual(following.lines.filter((line) => /^\d+$/.test(line)).map(Number), range(10_000, 12_001));
  await following.stop();
});

it('cp copies files and folders both ways', async () => {
  await printed(bob.run(fromPage('tenure lease cp')));
  const bytes = randomBytes(100_000);
  mkdirSync(bob.path('two words'));
  writeFileSync(bob.path('two words/random'), bytes);
  await bob.cli.text('lease', 'cp', '-r', '-i', 'machine-key', 'two words', `${bob.lease.slice(0, 14)}:/tmp`);
  mkdirSync(bob.path('back'));
  await bob.cli.text('lease', 'cp', '-r', '-i', 'machine-key', `${bob.lease}:/tmp/two words`, `${bob.lease}:copy.yaml`, 'back');
  assert.deepEqual([readFileSync(bob.path('back/two words/random')), readFileSync(bob.path('back/copy.yaml'))], [bytes, readFileSync(bob.path('web.yaml'))]);
  assert.notEqual((await bob.cli.run('lease', 'cp', '-i', 'machine-key', `${bob.lease}:/nowhere`, 'back')).code, 0);
});

it("forward reaches a port on the guest's own loopback, until it is stopped", async () => {
  await printed(bob.ssh('sudo httpd -p 127.0.0.1:81 -h /srv/9001'));
  const [page, hidden] = [await freePort(), await freePort()];
  const forwarding = bob.launch(shell(commandFor('tenure lease forward').replace('8000:', `${page}:`), `${hidden}:81`));
  assert.equal(await waitFor('the page', () => pageAt(`127.0.0.1:${page}`)), PAGE);
  assert.equal(await waitFor('the hidden page', () => pageAt(`127.0.0.1:${hidden}`)), '9001\n');
  await forwarding.stop();
  assert.equal(await isListening(page), false);
});

it('ssh-config lets plain ssh in, with the signed host key and no other', async () => {
  await printed(bob.run(fromPage('tenure lease ssh-config')));
  const whoami = shell(commandFor('ssh -F').replace('cat copy.yaml', 'whoami'));
  assert.equal(await printed(bob.run(whoami)), 'tenure');
  const [signed, other] = [access.host_key, bob.publicKey].map((key) => key.split(' ')[1]);
  writeFileSync(bob.path('web.conf'), readFileSync(bob.path('web.conf'), 'utf8').replace(signed, other));
  assert.match((await bob.run(whoami)).output, /Host key verification failed/);
});

it('no transfer is faster than the limits on the network and the disk', async () => {
  // Each is four seconds' worth. Half of that allows for a burst.
  const bytes = (4 * NETWORK_MBIT * 1e6) / 8;
  await printed(bob.ssh(`sudo dd if=/dev/zero of=/srv/www/large bs=${bytes} count=1`));
  const out = await secondsOf(async () => assert.equal((await (await fetch(`http://${access.ports['8080']}/large`)).arrayBuffer()).byteLength, bytes));
  // The guest times these itself, so that the login does not count.
  const timed = async (command: string) => {
    const [began, ended] = (await printed(bob.ssh(`cut -d' ' -f1 /proc/uptime && ${command} && cut -d' ' -f1 /proc/uptime`))).split('\n');
    return Number(ended) - Number(began);
  };
  const read = (size: string, count: number) => timed(`sudo dd if=/dev/vda of=/dev/null iflag=direct bs=${size} count=${count}`);
  const seconds = { out, large: await read('1M', 4 * DISK_MIB), many: await read('4k', 4 * DISK_IOPS) };
  assert.ok(Object.values(seconds).every((taken) => taken > 2), JSON.stringify(seconds));
});

it('a stranger cannot read the logs, reboot or delete', async () => {
  const boot = await printed(bob.ssh(BOOT_ID));
  await Promise.all([['logs'], ['reboot'], ['end', '--delete']].map(async (verb) => {
    const { code, stdout, stderr } = await stranger.cli.run('lease', ...verb, bob.lease);
    assert.match(stderr, /consumer/i);
    assert.deepEqual([code, stdout], [1, '']);
  }));
  // The provider refuses by itself, whatever the command line checks.
  const channel = new Channel(await siteOf(await node.api(), DEV_PROVIDER.address), sr25519('//Eve'), bob.lease);
  for (const ask of [{ to: 'logs', from: 0n }, { to: 'reboot' }, { to: 'delete' }] as const) await assert.rejects(channel.ask(ask), { status: 403 });
  assert.equal(await printed(bob.ssh(BOOT_ID)), boot);
});

it('reboot flushes the disk, and keeps the ports', async () => {
  const boot = await printed(bob.ssh(`sudo mount -o remount,async /disk && echo unflushed >note && ${BOOT_ID}`));
  await printed(bob.run(fromPage('tenure lease reboot')));
  await anotherBoot(boot);
  assert.equal(await printed(bob.ssh('cat note')), 'unflushed');
  await expectSamePorts();
});

it('a reboot of the host keeps the ports and the user data', async () => {
  const boot = await printed(bob.ssh(BOOT_ID));
  await node.kill();
  host.killAll();
  await host.stopped(first);
  await node.start();
  await anotherBoot(boot);
  await expectSamePorts();
});

it('a disk is kept after its lease, and counts against the room', async () => {
  await printed(bob.ssh('sudo mount -o remount,async /disk && echo last words >note'));
  await bob.send('end');
  await keeping(10);
  await host.stopped(first);
  assert.equal(await isListening(access.port), false);
  await roomFor(OFFERED_GIB - 10);

  const order = ['--ssh-key', 'machine-key.pub', '--duration', '1m', '--disk', '3GiB'];
  await stranger.cli.refuses(1, /no provider can supply/, 'lease', 'create', ...order);
});

it('a stranger can neither resume nor delete a kept disk', async () => {
  await stranger.cli.refuses(1, /account/, 'lease', 'create', '--resume', first, '--duration', '1m');
  await stranger.cli.refuses(1, /consumer/i, 'lease', 'end', first, '--delete');
  const workload = JSON.stringify({ kind: 'machine', ssh_key: stranger.publicKey.split(' ', 2).join(' '), resume: first });
  const { output } = await stranger.order('--workload', workload, '--disk', '10GiB', '--duration', '1m');
  assert.match(output, /no disk of that lease is kept for this account/);
  assert.equal(host.qemu(first), undefined);
});

it('its owner resumes it twice, once after a lapse, with its files, its host key and its ports', async () => {
  // The offer has no room for a second disk of this size.
  await printed(bob.order('--resume', first, '--duration', '10s'));
  await keeping(0);
  await waitFor('the lease to lapse', async () => (await leaseById(await node.api(), bob.lease)).ending === 'Completed');
  await keeping(10);
  await roomFor(OFFERED_GIB - 10);

  await printed(bob.request(fromPage('tenure lease create --resume')));
  assert.equal(await printed(bob.ssh('cat note')), 'last words');
  assert.deepEqual(await bob.access(), access);
  assert.ok(existsSync(join(host.folder(first), 'disk.qcow2')));
});

it('end --delete wipes the disk of a running lease, which then cannot be resumed', async () => {
  await printed(bob.run(fromPage('tenure lease end --delete')));
  await host.cleared(first);
  await roomFor(OFFERED_GIB);
  const { code, output } = await bob.run(fromPage('tenure lease create --resume'));
  assert.match(output, /no disk of that lease is kept for this account/);
  assert.equal(code, 1);
});
