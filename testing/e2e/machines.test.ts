// Leases of QEMU machines, under emulation, as docs/guides/machines.md and docs/guides/hosting.md describe them.

import assert from 'node:assert/strict';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, renameSync, statfsSync, symlinkSync, writeFileSync } from 'node:fs';
import { type AddressInfo, connect, createServer } from 'node:net';
import { join } from 'node:path';
import type { ApiPromise } from '@polkadot/api';
import { hexToString } from '@polkadot/util';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import { waitForEvent } from '../../js/src/chain/events.ts';
import { type ClaimPaid, type Lease, leaseById } from '../../js/src/chain/leases.ts';
import { binary } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import { heartbeatsAt } from './support/heartbeat-log.ts';
import { BareMachine, buildGuest, Host, isListening, providerFile } from './support/machine-host.ts';
import { expectReason, fileUnder } from './support/machine-page.ts';
import { fromPage, printed, run, Tenant } from './support/machine-tenant.ts';
import { beginOf, marketSpec, range, Rental, together, UNSCALED, waitForSeller } from './support/market.ts';
import { costOf, moneyOf } from './support/payouts.ts';
import { suite } from './support/suite.ts';

/** Also the time-out of a health check and of a handshake, which an emulated guest on a busy machine must meet. */
const INTERVAL_SECS = 5;
const GIB = 2 ** 30;
const BOOT_ID = 'cat /proc/sys/kernel/random/boot_id';

/** Images that fail in different ways. */
const FAILING = `
[qemu.images]
missing = { disk = "fickle.raw" }
large = { disk = "large.qcow2" }
silent = { disk = "blank.raw" }
panics = { disk = "blank.raw", kernel = "guest/vmlinuz", initrd = "guest/initrd", append = "console=ttyS0 quiet no_timer_check" }
`;

const { rig, setUp, it } = suite();
const host = new Host(rig);
let node: Node, api: ApiPromise, bob: Tenant, survivor: Tenant, baseHash: string;
/** A second guest, with the open network and no lease. */
let open: BareMachine, openPort: number;

const withSetting = (...lines: string[]) => providerFile(...lines) + FAILING;
const hashOfBase = () => createHash('sha256').update(readFileSync(rig.path('guest/disk.qcow2'))).digest('hex');
const signed = async ({ lease }: Tenant) => (await heartbeatsAt(node, lease))?.map(({ heartbeat }) => heartbeat.sequence) ?? [];

function machine(image: string, { disk = 1, duration = '1h' } = {}): string[] {
  return ['--ssh-key', 'machine-key.pub', '--image', image, '--disk', `${disk}GiB`, '--duration', duration];
}

/** An order in the form that has no `kind`, with these fields changed. */
const shortOrder = (fields: object = {}) => JSON.stringify({ image: 'tiny', ssh_key: bob.publicKey, ...fields });

async function intervalNow({ lease }: Tenant): Promise<number> {
  const startMs = Number(beginOf(await leaseById(api, lease), 0) / 1_000_000n);
  return Math.floor((Date.now() - startMs) / (INTERVAL_SECS * 1_000));
}

function closed({ lease }: Pick<Tenant, 'lease'>): Promise<Lease> {
  return waitFor('the lease to close', async () => {
    const state = await leaseById(api, lease);
    return state.status === 'Closed' && state;
  });
}

/** Checks that a request ended with all of its cost returned, no stake, and nothing on the host. */
async function expectUnserved(tenant: Pick<Tenant, 'lease'>, ending: Lease['ending']): Promise<void> {
  const lease = await closed(tenant);
  assert.deepEqual([lease.ending, lease.certificate], [ending, null]);
  const refunded = BigInt(lease.request.maxCost);
  assert.deepEqual(moneyOf(lease), { held: 0n, stake: 0n, burned: 0n, refunded, minted: 0n, forfeited: 0n, bounty: 0n });
  await host.cleared(tenant.lease);
}

async function expectDeclined(tenant: Tenant, cause: string, flags: string[]): Promise<void> {
  const { code, output } = await tenant.order(...flags);
  assert.equal(code, 1, output);
  expectReason(/the provider declined: (.*)/.exec(output)?.[1] ?? assert.fail(output), cause);
  await expectUnserved(tenant, 'Declined');
}

setUp(async () => {
  // One claim covers a whole lease, so its heartbeats can be read until the end.
  const cadence = { intervalSecs: INTERVAL_SECS, epochIntervals: 16, claimEpochs: 16 };
  const [chain] = await Promise.all([marketSpec(rig, { cadence, acceptBlocks: 600, disputeBlocks: 4 }), buildGuest(rig)]);
  baseHash = hashOfBase();
  for (const name of ['blank.raw', 'fickle.raw']) writeFileSync(rig.path(name), Buffer.alloc(2 ** 20));
  await printed(run(rig, 'qemu-img', ['qemu-img', 'create', '-f', 'qcow2', rig.path('large.qcow2'), '2G']));
  writeFileSync(rig.path('provider.toml'), `${withSetting()}\n[offer]\ndisk = "64TiB"\n`);

  // With this limit on a file's size, not even a driver that ignores the free space can fill the disk.
  const command = ['prlimit', `--fsize=${4 * GIB}`, binary()];
  const flags = ['--dev', '--chain', chain, ...UNSCALED, '--provider-config', rig.path('provider.toml')];
  node = await (await rig.node('provider', { command, flags })).start();
  api = await node.api();
  [bob] = await Promise.all([Tenant.create(rig, node, 'Bob'), waitForSeller(api, DEV_PROVIDER)]);
});

it('a consumer logs in to a machine with the leased vCPUs, memory and disk', async () => {
  await printed(bob.order());
  bob.watch();
  const facts = "whoami; nproc; cat /sys/block/vda/size /disk/marker; awk '/MemTotal/ { print $2 }' /proc/meminfo";
  const [user, vcpus, sectors, marker, usableKib] = (await printed(bob.ssh(facts))).split('\n');
  assert.deepEqual([user, Number(vcpus), Number(sectors) * 512, marker], ['tenure', 2, 3 * GIB, 'tenure base disk']);
  // The kernel keeps a little for itself.
  const usable = (Number(usableKib) * 1_024) / GIB;
  assert.ok(usable > 1.85 && usable <= 2, `${usable} GiB`);

  const access = await bob.access();
  assert.equal(access.address, `127.0.0.1:${access.port}`);
  assert.ok((await printed(bob.ssh('sudo cat /seed/user-data'))).includes(access.host_key));
});

it("a guest reaches neither the host's loopback nor another guest, unless the network is open", async () => {
  open = new BareMachine(rig, withSetting('network = "open"'), { image: 'tiny', ssh_key: bob.publicKey });
  const { address, ssh } = JSON.parse(await printed(open.drive('start'))) as { address: string; ssh: { host_key: string } };
  openPort = Number(address.split(':')[1]);
  writeFileSync(bob.path('known_hosts'), `[127.0.0.1]:${openPort} ${ssh.host_key}\n`);
  const options = ['-F', 'none', '-o', 'UserKnownHostsFile=known_hosts', '-o', 'BatchMode=yes', '-i', 'machine-key'];
  const inOpen = (command: string) => bob.run(['ssh', ...options, '-p', `${openPort}`, 'tenure@127.0.0.1', command]);

  let visits = 0;
  const server = createServer((socket) => socket.on('error', () => {}).end(`visit ${++visits}\n`));
  await once(server.listen(0, '127.0.0.1').unref(), 'listening');
  const serverPort = (server.address() as AddressInfo).port;
  // 10.0.2.2 is QEMU's name for the host's loopback. An SSH server hangs up on a line that is no greeting of its own kind.
  const dial = (port: number) => `echo SSH-1.0-test | nc -w 20 10.0.2.2 ${port} | grep -a -m1 -o -e 'visit .' -e SSH-2.0 || echo nothing`;

  assert.equal(await printed(bob.ssh(`${dial(serverPort)}; ${dial(openPort)}`)), 'nothing\nnothing');
  assert.equal(await printed(inOpen(`${dial(serverPort)}; ${dial((await bob.access()).port)}`)), 'visit 1\nSSH-2.0');
  server.close();
});

it('health excuses a QEMU that is too busy to answer but not a frozen one, and stop removes even that', async () => {
  // QEMU's monitor serves one client at a time. A link keeps the socket's path short enough.
  symlinkSync(join(open.folder, 'qmp.sock'), rig.path('qmp'));
  const rival = connect(rig.path('qmp')).unref();
  await once(rival, 'data');
  await printed(open.drive('health'));
  rival.destroy();

  host.signal(open.id, 'SIGSTOP');
  assert.match((await open.drive('health')).output, /QEMU is frozen/);
  await printed(open.drive('stop'));
  assert.deepEqual([host.qemu(open.id), await isListening(openPort)], [undefined, false]);
  assert.deepEqual(readdirSync(open.folder).filter((name) => /qcow2|seed|key/.test(name)), []);
  assert.equal((await open.drive('health')).code, 1);
});

it('the default probe lets the watcher countersign', async () => {
  const { sequence } = await bob.reported('countersigned');
  const tier = async () => (await heartbeatsAt(node, bob.lease))?.find(({ heartbeat }) => heartbeat.sequence === sequence)?.tier;
  assert.equal(await waitFor('the signature to arrive', async () => (await tier()) !== 'weak' && tier()), 'strong');
});

it('the heartbeat key runs the speed check in the guest, and nothing else', async () => {
  const { verdict, vcpus, held } = await bob.cli.json<{ verdict: string; vcpus: number; held: boolean }>('lease', 'speed', bob.lease);
  assert.deepEqual([verdict, vcpus, held], ['passed', 2, false]);
  assert.equal(await printed(bob.ssh('sudo stat -c %s /run/tenure-speed-check/.speed-check-memory /var/lib/tenure-speed-check/.speed-check-disk')), '262144\n262144');

  // The same line, with a key that the test can log in with.
  await printed(bob.run(['ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-f', 'watcher-key']));
  const key = readFileSync(bob.path('watcher-key.pub'), 'utf8').split(' ')[1];
  await printed(bob.ssh(`sed -i '/speed-check$/ s|ssh-ed25519 [^ ]*|ssh-ed25519 ${key}|' .ssh/authorized_keys`));
  const { stdout, output } = await bob.run(['bash', '-c', 'exec tenure lease ssh "$LEASE" -i watcher-key -- echo inside </dev/null']);
  assert.deepEqual([stdout, output.includes('the watcher has left')], ['', true]);
  assert.match((await bob.run(['tenure', 'lease', 'speed', bob.lease])).stdout, /could not be run: .*Permission denied/);
});

it('a guest that powers off is booted again with its disk, and no interval is missed', async () => {
  const firstBoot = await printed(bob.ssh(`${BOOT_ID}; sudo sh -c 'echo kept >/disk/note; (sleep 1; poweroff -f) <&- >&- 2>&- &'`));
  await bob.sshUntil('another boot', BOOT_ID, ({ code, stdout }) => code === 0 && stdout !== firstBoot);
  assert.equal(await printed(bob.ssh('cat /disk/note')), 'kept');

  const now = await intervalNow(bob);
  await waitFor("this interval's heartbeat", async () => (await signed(bob)).some((sequence) => sequence >= now));
  assert.deepEqual((await signed(bob)).slice(0, now + 1), range(0, now + 1));
});

// These spend their time waiting for the chain.
const alongside = together(it);

alongside('another host key is refused by `lease ssh` and by the probe, and the lease is still paid out, with its machine gone', async () => {
  const { port } = await bob.access();
  // Any key but the signed one will do.
  const otherKey = readFileSync(bob.path('machine-key'), 'utf8');
  const swap = 'dropbearconvert openssh dropbear /tmp/key /tmp/other && kill $(cat /var/run/dropbear.pid) && sleep 1 && dropbear -s -w -r /tmp/other';
  await printed(bob.ssh(`echo '${otherKey}' >/tmp/key; sudo sh -c '${swap}' >/dev/null 2>&1`));
  const refusal = await bob.sshUntil('a refusal', 'echo inside', ({ output }) => output.includes('Host key verification failed'));
  assert.deepEqual([refusal.code, refusal.stdout], [255, '']);
  await waitFor('the probe to refuse', () => bob.reports.some(({ cause }) => String(cause).includes('Host key verification failed')));

  await bob.cli.text('lease', 'end', bob.lease, '--delete');
  const lease = await closed(bob);
  const paid = await waitForEvent<ClaimPaid>(api, 'leases.ClaimPaid', lease.createdAt, (claim) => claim.lease === bob.lease);
  const { counts } = paid.fields.tally;
  assert.ok(counts.strong > 0 && counts.weak > 0, JSON.stringify(counts));
  // An hour costs 2 × 20,000 + 2 × 10,000 + 3 × 1,000.
  const burned = (63_000n * BigInt(lease.intervals * INTERVAL_SECS)) / 3_600n;
  const { minted, ...money } = moneyOf(lease);
  assert.deepEqual([lease.missed, money], [0, { held: 0n, stake: 0n, burned, refunded: 63_000n - burned, forfeited: 0n, bounty: 0n }]);
  assert.ok(minted > 0n);

  await host.cleared(bob.lease);
  assert.equal(await isListening(port), false);
  assert.equal(hashOfBase(), baseHash);
  assert.match((await bob.ssh('true')).output, /the lease is over/);
});

alongside('the intervals in which QEMU is frozen fail the probe and are refunded, and an order with no kind keeps no disk', async () => {
  const [tenant, intervals] = [await Tenant.create(rig, node, 'Charlie'), 8];
  await printed(tenant.order('--workload', shortOrder(), '--disk', '1GiB', '--duration', `${intervals * INTERVAL_SECS}s`));
  const watcher = tenant.watch();
  const { port } = await tenant.access();
  await tenant.reported('countersigned');

  const earliest = await intervalNow(tenant);
  host.signal(tenant.lease, 'SIGSTOP');
  const frozen = (await intervalNow(tenant)) + 1;
  await node.process.waitForLine(new RegExp(`${tenant.lease}: Beat\\(${frozen + 1}\\) failed`));
  await tenant.reported('probe_failed', frozen);
  host.signal(tenant.lease, 'SIGCONT');
  const latest = await intervalNow(tenant);

  await tenant.reported('countersigned', latest);
  const served = await waitFor('the last heartbeat', async () => (await signed(tenant)).includes(intervals - 1) && signed(tenant));
  const missed = range(0, intervals).filter((sequence) => !served.includes(sequence));
  // The two intervals at the edges of the freeze may go either way.
  assert.ok(missed.includes(frozen) && missed.includes(frozen + 1), `missed ${missed.join()}`);
  assert.ok(missed.every((sequence) => sequence >= earliest && sequence <= latest), `missed ${missed.join()}`);

  assert.equal(await watcher.finish(), 0);
  const lease = await closed(tenant);
  // A started minute at 31,000 an hour.
  const cost = 517n;
  const burned = (cost * BigInt(intervals - missed.length)) / BigInt(intervals);
  const money = moneyOf(lease);
  assert.deepEqual([lease.ending, lease.missed, money.burned, money.refunded], ['Completed', missed.length, burned, cost - burned]);
  assert.ok(money.forfeited > 0n);
  await host.cleared(tenant.lease);
  assert.equal(await isListening(port), false);
});

alongside('a cancel during the boot leaves nothing', async () => {
  const tenant = await Tenant.create(rig, node, 'Dave');
  await printed(tenant.order(...machine('silent'), '--no-wait'));
  await waitFor('QEMU to start', () => host.qemu(tenant.lease));
  await tenant.send('cancel');
  await expectUnserved(tenant, 'Cancelled');
});

alongside('an image that is missing, too large or fails to boot is declined', async () => {
  const tenant = await Tenant.create(rig, node, 'Eve');
  // The node would not have started without it.
  renameSync(rig.path('fickle.raw'), rig.path('away.raw'));
  await expectDeclined(tenant, "One of the image's files is missing", machine('missing'));
  renameSync(rig.path('away.raw'), rig.path('fickle.raw'));
  await expectDeclined(tenant, 'The leased disk is smaller', machine('large'));
  await expectDeclined(tenant, 'The guest panics', machine('panics'));
});

alongside('an order that smuggles anything, or wants more disk than is free, is declined', async () => {
  const tenant = await Tenant.create(rig, node, 'Alice//stash');
  // The command line would not send these.
  const expectRefused = async (cause: string, fields: object) => {
    const terms = { durationSecs: 3_600, maxCost: costOf(3_600), workload: shortOrder(fields) };
    const rental = await Rental.create(api, sr25519('//Alice//stash'), DEV_PROVIDER, terms);
    expectReason(hexToString((await rental.event<{ reason: string }>('leases.Declined')).fields.reason), cause);
    await expectUnserved({ lease: rental.id }, 'Declined');
  };
  await expectRefused('The workload is not an order', { 'a\nforged reason': 1, append: 'init=/bin/sh' });
  await expectRefused('The key is not one', { ssh_key: `${tenant.publicKey}\nruncmd: [poweroff]` });
  for (const image of ['guest/disk.qcow2', 'tiny,readonly=off -S']) await expectRefused('The image is not listed', { image });

  const { bavail, bsize } = statfsSync(rig.folder);
  await expectDeclined(tenant, 'Too little space', machine('tiny', { disk: Math.ceil((bavail * bsize) / GIB) + 100, duration: '1m' }));
});

alongside("the driver gives up on a silent guest or a taken port, and reads the page's full example", async () => {
  const attempts = [
    ['The guest does not answer', withSetting('boot_timeout = "1s"'), 'silent'],
    ['Every port is taken', withSetting(`ports = "${node.ports.rpc}"`), 'silent'],
    // Its image is not there, so nothing listens on its public address.
    ["One of the image's files is missing", fileUnder('Set up').replace('[qemu]\n', '[qemu]\ncpu_limit = false\n'), 'debian'],
  ];
  for (const [cause, file, image] of attempts) {
    const bare = new BareMachine(rig, file, { image, ssh_key: bob.publicKey });
    const { code, output } = await bare.drive('start');
    assert.equal(code, 1, output);
    expectReason(output, cause);
    await printed(bare.drive('stop'));
    assert.equal(host.qemu(bare.id), undefined);
  }
});

alongside('a machine whose QEMU dies comes back with its disk, its host key and its port', async () => {
  // An earlier boot would compete with the frozen machine's first probes.
  await closed(bob);
  survivor = await Tenant.create(rig, node, 'Bob//stash');
  await printed(survivor.order(...machine('tiny')));
  const [qemu, access] = [host.qemu(survivor.lease), await survivor.access()];
  await printed(survivor.ssh("sudo sh -c 'echo kept >/disk/note'"));

  host.signal(survivor.lease, 'SIGKILL');
  const { stdout } = await survivor.sshUntil('a new QEMU', 'cat /disk/note', ({ code }) => code === 0);
  assert.deepEqual([stdout, await survivor.access()], ['kept', access]);
  assert.notEqual(host.qemu(survivor.lease), qemu);
});

it('a machine outlives its node, which adopts the same QEMU', async () => {
  const identity = async () => [host.qemu(survivor.lease), await survivor.access(), await printed(survivor.ssh(BOOT_ID))];
  const before = await identity();

  api = await (await node.restart()).api();
  const now = await intervalNow(survivor);
  await node.process.waitForLine(new RegExp(`${survivor.lease}: Revive done`));
  await waitFor('a heartbeat after the restart', async () => (await signed(survivor)).some((sequence) => sequence > now));
  assert.deepEqual(await identity(), before);
});

const atLast = together(it);

atLast('a disk that is being kept is wiped at once by `end --delete`', async () => {
  await survivor.send('end');
  await closed(survivor);
  await host.stopped(survivor.lease);
  assert.ok(existsSync(join(host.folder(survivor.lease), 'disk.qcow2')));
  await survivor.cli.text('lease', 'end', survivor.lease, '--delete');
  await host.cleared(survivor.lease);
});

atLast("the QEMU driver passes the page's conformance test", async () => {
  for (const file of ['provider.toml', 'guest']) symlinkSync(rig.path(file), bob.path(file));
  const report = await printed(bob.run(fromPage('tenure driver check')));
  for (const verb of ['start', 'health', 'logs', 'reboot', 'keep', 'stop']) assert.ok(report.includes(`\`${verb}\``), report);
});
