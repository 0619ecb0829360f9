// A real service on a stock Debian guest. The renter, the provider and the rest of the internet each have a network namespace.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { basename } from 'node:path';
import type { ApiPromise } from '@polkadot/api';
import { hexToU8a } from '@polkadot/util';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber } from '../../js/src/chain/blocks.ts';
import { eventsIn, named, waitForEvent } from '../../js/src/chain/events.ts';
import { Capture } from '../rig/capture.ts';
import { HOST, HOST_NAT, Internet, NAME_SERVER, NOT_PUBLIC, ON_HOST, PUBLIC, RENTER, RENTER_LINK } from '../rig/internet.ts';
import type { Node } from '../rig/node.ts';
import { asUser } from '../rig/sandbox.ts';
import { waitFor } from '../../js/src/wait.ts';
import { printed, run } from './support/machine-tenant.ts';
import { beginOf, marketSpec, range, together, waitForSeller } from './support/market.ts';
import { sandboxSuite } from './support/sandbox-suite.ts';
import { dial, dialFromTiny, ECHO_PORT, encodingsOf, PAGE, sortedLines, standInsAt, tcp, userData, WEB_PORT } from './support/service-probes.ts';
import { cpuLimitsOf, Provider } from './support/service-provider.ts';
import { type Machine, portOf, Renter, TERM_SECS } from './support/service-renter.ts';

const { rig, setUp, it } = await sandboxSuite();

const CADENCE = { intervalSecs: 5, epochIntervals: 2, claimEpochs: 32 };
const PUBLIC_NETWORK = 'network = "public"';
const SECRET = `token-${randomBytes(16).toString('hex')}`;
/** QEMU's names for the host's loopback and for its name server, and the address that every guest has. */
const [QEMU_HOST, QEMU_DNS, GUEST] = ['10.0.2.2', '10.0.2.3', '10.0.2.15'];
/** The host gains this public address while its machines run. */
const LATER_ADDRESS = '192.0.2.200';
const UNPUBLISHED_PORT = 9000;
const NOBODY = 65_534;
const PORTS = ['--port', `${WEB_PORT}`, '--port', `${ECHO_PORT}/udp`];
const TINY = ['--image', 'tiny', '--ssh-key', 'key.pub', '--disk', '1GiB', '--duration', '1h'];

type Probed = { lease: string; epoch: number; finding: string };

let internet: Internet, provider: Provider, sentinel: Node, api: ApiPromise, renter: Renter, neighbour: Renter;
let capture: Capture, stopRenewing: () => Promise<void>;
/** The stock guest under its first lease and its second, and the neighbour's small one. */
let service: Machine, resumed: Machine, other: Machine;

const onHost = (...command: string[]) => run(rig, 'on-host', [...ON_HOST, ...command]);
const reachedFromHost = async (targets: string[], prefix: string[] = []) => sortedLines(await printed(onHost(...prefix, 'bash', '-c', dial(targets))));
const serveFromTiny = (port: number) => `echo small >/tmp/index.html; httpd -h /tmp -p ${port}`;
const publicKey = (owner: Renter) => readFileSync(owner.path('key.pub'), 'utf8').trim();

/** What no guest may reach. The host can reach them all. */
function forbidden(): string[] {
  const { rpc, http } = provider.node.ports;
  const otherSsh = portOf(other.access.address);
  return [
    ...[HOST, HOST_NAT, LATER_ADDRESS, '127.0.0.1', ...NOT_PUBLIC].flatMap(standInsAt),
    ...[tcp('127.0.0.1', rpc), tcp(HOST, http), tcp('127.0.0.1', otherSsh), tcp(HOST, otherSsh), tcp(PUBLIC.address, 25)],
  ];
}

const asGuestsSay = (target: string) => target.replace('127.0.0.1', QEMU_HOST);

async function transactionsIn(number: number): Promise<Buffer> {
  const { block } = await sentinel.rpc<{ block: { extrinsics: string[] } }>('chain_getBlock', await sentinel.rpc('chain_getBlockHash', number));
  return Buffer.concat(block.extrinsics.map((hex) => hexToU8a(hex)));
}

async function expectTinyToServe(): Promise<void> {
  await other.ssh(`${serveFromTiny(WEB_PORT)}; udp-echo ${ECHO_PORT}`);
  assert.deepEqual([await other.page(WEB_PORT), await other.answerTo('ping', ECHO_PORT)], ['small\n', 'ping']);
}

setUp(async () => {
  const sentinels = { uptimeClaims: { sentinels: [sr25519('//Bob').address], quorum: 1 } };
  const chain = await marketSpec(rig, { cadence: CADENCE, acceptBlocks: 600 }, sentinels);
  internet = await Internet.create(rig);
  sentinel = await rig.node('sentinel', { flags: ['--chain', chain, '--sentinel', '--dev-key', 'bob', '--state-pruning', 'archive'] });
  sentinel.flags.push('--listen-addr', `/ip4/${RENTER}/tcp/${sentinel.ports.p2p}`);
  provider = await Provider.create(rig, chain, sentinel.address.replace('127.0.0.1', RENTER));
  await sentinel.start();
  await provider.boot();
  api = await sentinel.api();
  [renter, neighbour] = await Promise.all([Renter.create(rig, sentinel, 'Charlie'), Renter.create(rig, sentinel, 'Dave'), waitForSeller(api, DEV_PROVIDER)]);
});

const alongside = together(it);

alongside('a provider that cannot enforce safe egress refuses to start, and says what it lacks', async () => {
  const withoutNft = ['sh', '-c', 'mount -t tmpfs empty "$(dirname "$(command -v nft)")" && exec "$@"', 'sh'];
  const lacks: [string[], RegExp][] = [
    // Root's cache and temporary folder may be closed to others.
    [['env', '-u', 'TENURE_WASM_CACHE', '-u', 'TMPDIR', ...asUser(NOBODY)], /root.*CAP_SETUID/],
    [['setpriv', '--bounding-set=-net_admin'], /lacks: CAP_NET_ADMIN$/],
    [withoutNft, /\bnft\b/],
  ];
  for (const [prefix, lack] of lacks) {
    const { code, output } = await provider.attempt(prefix, PUBLIC_NETWORK);
    assert.match(/network = "public" needs .*/.exec(output)?.[0] ?? assert.fail(output), lack);
    assert.equal(code, 1);
  }
});

alongside('on the default network a remote renter logs in and reaches its ports, and the guest reaches nothing', async () => {
  other = await neighbour.order(...TINY, ...PORTS);
  await expectTinyToServe();

  const outside = [tcp(PUBLIC.address, 80), tcp(HOST, 80), tcp('127.0.0.1', provider.node.ports.rpc), tcp(NAME_SERVER, 80)];
  assert.deepEqual(await reachedFromHost(outside), outside.toSorted());
  const itself = tcp(GUEST, WEB_PORT);
  assert.equal(await other.ssh(dialFromTiny([itself, ...outside.map(asGuestsSay)])), itself);
});

it('a machine keeps its ports when its host reboots, here to offer egress', async () => {
  const before = provider.qemu(other.lease);
  await provider.boot(PUBLIC_NETWORK);
  await waitFor('an offer with egress', async () => {
    provider.node.process.expectRunning();
    return (await renter.cli.json<{ providers: unknown[] }>('providers', '--egress')).providers.length > 0;
  });
  await waitFor('a login', async () => (await other.try('true')).code === 0);
  assert.notEqual(provider.qemu(other.lease), before);
  assert.deepEqual(await neighbour.cli.json('lease', 'address', other.lease), other.access);
  await expectTinyToServe();
});

it('a renter orders a machine whose user data holds a secret and starts a web server, logs in, and fetches the page', async () => {
  writeFileSync(renter.path('user-data'), userData(SECRET, publicKey(renter), readFileSync(neighbour.path('key'), 'utf8')));
  capture = await Capture.start(rig, RENTER_LINK);
  const order = ['--image', 'debian', '--ssh-key', 'key.pub', '--vcpus', '2', '--disk', '2GiB', '--egress', '--user-data', 'user-data'];
  service = await renter.order(...order, ...PORTS, '--duration', `${2 * TERM_SECS}s`);
  stopRenewing = service.keepRenewing();

  assert.match(await service.ssh('whoami; cat /etc/debian_version; cat /proc/1/comm'), /^tenure\n.+\nsystemd$/);
  assert.deepEqual(Object.keys(service.access.ports).sort(), [`${ECHO_PORT}/udp`, `${WEB_PORT}`]);
  assert.equal(await service.page(WEB_PORT), PAGE);
  assert.equal(await service.ssh('sudo cat /etc/service-token'), SECRET);
});

it('a published UDP port answers the renter', async () => {
  assert.equal(await service.answerTo('ping', ECHO_PORT), 'PING');
});

it('the secret is neither readable on the wire nor on chain', async () => {
  const sample = readFileSync(renter.path('user-data'));
  const leaked = Buffer.from(`${sample.toString('hex')} ${sample.toString('base64').replace(/.{76}/g, '$&\n')}`);
  assert.deepEqual(encodingsOf(SECRET, leaked), ['hex', 'base64']);

  const flows = await capture.stop();
  const wire = Buffer.concat(flows.map(({ bytes }) => bytes));
  assert.deepEqual(encodingsOf(PAGE, wire), ['plain']);
  // A TLS connection begins with a handshake record. One of them was long enough to carry the user data.
  const delivered = flows.filter(({ toPort, bytes }) => toPort === provider.node.ports.http && bytes[0] === 0x16);
  assert.ok(delivered.some(({ bytes }) => bytes.length > sample.length));
  assert.deepEqual(encodingsOf(SECRET, wire), []);

  const transactions: Buffer[] = [];
  for (const number of range(1, (await bestNumber(api)) + 1)) transactions.push(await transactionsIn(number));
  const blocks = Buffer.concat(transactions);
  assert.ok(encodingsOf(publicKey(renter), blocks).includes('plain'));
  assert.deepEqual(encodingsOf(SECRET, blocks), []);
  assert.deepEqual(encodingsOf(SECRET, Buffer.from(provider.node.process.output)), []);
});

it("the guest reaches a public host and DNS, and not the node's RPC, the host, another guest, a private range or port 25", async () => {
  await internet.addToHost(LATER_ADDRESS);
  const allowed = standInsAt(PUBLIC.address);
  const targets = [...allowed, ...forbidden()];
  assert.deepEqual(await reachedFromHost(targets), targets.toSorted());
  const unpublished = tcp(GUEST, UNPUBLISHED_PORT);
  assert.deepEqual(sortedLines(await other.ssh(`${serveFromTiny(UNPUBLISHED_PORT)}; ${dialFromTiny([unpublished])}`)), ['dns', unpublished]);

  const visits = internet.watch();
  const withinQemu = [...[GUEST, QEMU_HOST, HOST].map((address) => tcp(address, UNPUBLISHED_PORT)), ...standInsAt(QEMU_DNS)];
  assert.deepEqual(sortedLines(await service.ssh(dial([...targets.map(asGuestsSay), ...withinQemu]))), allowed);
  // A datagram may arrive though its answer does not.
  assert.deepEqual(visits().sort(), allowed);
  assert.equal(await service.ssh(`curl --silent --show-error http://${PUBLIC.name}/`), `This is ${PUBLIC.address}.`);
});

it("QEMU's user cannot read the keystore or another machine's disk", async () => {
  const [user, otherUser] = [service, other].map(({ lease }) => provider.userOf(lease));
  assert.equal(new Set([0, user, otherUser]).size, 3);
  const canRead = async (file: string) => (await onHost(...asUser(user), 'sh', '-c', 'head -c 1 "$0"', file)).code === 0;
  assert.equal(await canRead(rig.path('provider.toml')), true);
  assert.notDeepEqual(provider.keyFiles, []);
  for (const file of [...provider.keyFiles, provider.diskOf(other.lease)]) assert.equal(await canRead(file), false, file);
});

it("the firewall fences QEMU's user in as it does the guest, and comes back after a flush", async () => {
  const allowed = standInsAt(PUBLIC.address);
  async function expectFenced(): Promise<void> {
    const visits = internet.watch();
    assert.deepEqual(await reachedFromHost([...allowed, ...forbidden()], asUser(provider.userOf(service.lease))), allowed);
    assert.deepEqual(visits().sort(), allowed);
  }
  await expectFenced();
  await printed(onHost('nft', 'flush', 'ruleset'));
  await waitFor('the table', async () => (await printed(onHost('nft', 'list', 'tables'))).includes('inet tenure_'));
  await expectFenced();
});

it('`lease ssh-config` makes plain ssh and rsync work, also for a user that the user data added', async () => {
  writeFileSync(renter.path('config'), await renter.cli.text('lease', 'ssh-config', service.lease, '-i', 'key', '--name', 'web'));
  assert.equal(await printed(renter.run('ssh', '-F', 'config', 'deploy@web', 'whoami')), 'deploy');
  writeFileSync(renter.path('notes'), 'sent by rsync');
  await printed(renter.run('rsync', '--rsh', 'ssh -F config', 'notes', 'web:'));
  await renter.cli.text('lease', 'cp', '-i', 'key', `${service.lease}:notes`, 'copy');
  assert.equal(readFileSync(renter.path('copy'), 'utf8'), 'sent by rsync');
});

it('an SSH server without PAM, which refuses a locked account, lets the renter in', async () => {
  const server = 'ProxyCommand=ssh -F config web sudo /usr/sbin/sshd -i -o UsePAM=no';
  const login = (user: string) => renter.run('ssh', '-F', 'config', '-o', server, `${user}@web`, 'whoami');
  const [own, locked] = await Promise.all([login('tenure'), login('deploy')]);
  assert.equal(own.stdout, 'tenure', own.output);
  assert.match(locked.output, /Permission denied/);
});

it('user data cannot replace the host key', async () => {
  const served = await printed(renter.run('ssh-keyscan', '-T', '60', '-t', 'ed25519', '-p', `${portOf(service.access.address)}`, HOST));
  assert.ok(served.includes(service.access.host_key), served);
  assert.notEqual(service.access.host_key, publicKey(neighbour));

  writeFileSync(renter.path('own-key'), `#cloud-config\nssh_keys:\n  ed25519_public: ${publicKey(neighbour)}\n`);
  await renter.cli.refuses(2, /ssh_keys/, 'lease', 'create', ...TINY, '--user-data', 'own-key');
});

it("sudo resolves the guest's name, and cloud-init has no complaint", async () => {
  await waitFor('cloud-init to finish', async () => (await service.try('test -e /run/cloud-init/result.json')).code === 0);
  const { stdout, stderr } = await service.try(`getent hosts "$(hostname)"; sudo grep -a -e '\\[WARNING' -e '\\[ERROR' /var/log/cloud-init.log`);
  assert.match(stdout, /^127\.\S+ +lease-.*\n$/);
  // The server's banner, which has no final newline and must not upset a probe, is all that is said.
  assert.equal(stderr.trim(), 'Authorised use only.');
});

it('the SSH server takes no password, and was not restarted under the first login', async () => {
  assert.equal(await service.ssh('sudo sshd -T | grep ^passwordauthentication'), 'passwordauthentication no');
  assert.equal(await service.ssh("sudo journalctl --boot --unit ssh | grep -c 'Server listening on 0.0.0.0'"), '1');
});

it('each machine has a CPU share and a limit that follow its vCPUs', () => {
  const [one, two] = [other, service].map(({ lease }) => provider.cgroupOf(lease));
  if (!one || !two) return console.log('SKIPPED: this cgroup has no CPU controller to hand down.');
  assert.equal(basename(one), `tenure-${other.lease.slice(2, 14)}`);
  // A quarter of a processor is for QEMU itself.
  assert.deepEqual([cpuLimitsOf(one), cpuLimitsOf(two)], [{ weight: 1, processors: 1.25 }, { weight: 2, processors: 2.25 }]);
});

it('a machine that is ended with --delete leaves no cgroup', async () => {
  const cgroup = provider.cgroupOf(other.lease);
  await other.end('--delete');
  await provider.cleared(other.lease);
  assert.equal(cgroup !== undefined && existsSync(cgroup), false);
});

it('the lease lapses, and is resumed with its files, its host key and its ports', async () => {
  await service.ssh('echo written before the lapse >diary');
  await stopRenewing();
  await waitFor('the machine to stop', () => provider.qemu(service.lease) === undefined);
  assert.equal(await waitFor('the lease to be over', async () => (await service.state()).ending), 'Completed');
  await assert.rejects(fetch(`http://${service.access.ports[WEB_PORT]}/`));

  resumed = await renter.order('--resume', service.lease, '--duration', '1h');
  assert.deepEqual(resumed.access, service.access);
  assert.equal(await resumed.ssh('cat diary; sudo cat /etc/service-token'), `written before the lapse\n${SECRET}`);
  assert.equal(await resumed.page(WEB_PORT), PAGE);
});

it("cloud-init lets the new lease's heartbeat key run the speed check, and the old one's no more", async () => {
  await waitFor('a check that passes', async () => (await renter.cli.run('lease', 'speed', resumed.lease)).code === 0);
  assert.equal(await resumed.ssh('grep -c speed-check$ .ssh/authorized_keys'), '1');
});

it('a sentinel reports Up for that guest, and not once its system has died behind a live QEMU', async () => {
  const lease = await resumed.state();
  const ofLease = (probe: Probed) => probe.lease === resumed.lease;
  await waitForEvent<Probed>(api, 'uptimeClaims.Probed', lease.createdAt, (probe) => ofLease(probe) && probe.finding === 'Up');

  const qemu = provider.qemu(service.lease);
  await resumed.ssh('sudo systemd-run --on-active=1 --timer-property=AccuracySec=1 halt --force --force');
  await waitFor('the system to halt', async () => (await renter.cli.text('lease', 'logs', resumed.lease)).includes('System halted'));
  const sinceStartMs = Date.now() - Number(beginOf(lease, 0) / 1_000_000n);
  const deadFrom = Math.ceil(sinceStartMs / (1_000 * CADENCE.intervalSecs * CADENCE.epochIntervals));

  const findings = () =>
    sentinel.process.lines.flatMap((line) => {
      const [, epoch, finding] = new RegExp(`Lease ${resumed.lease}, epoch (\\d+): (\\w+)`).exec(line) ?? [];
      return Number(epoch) >= deadFrom ? [finding] : [];
    });
  await waitFor('two probes of the dead guest', () => findings().length >= 2);
  assert.deepEqual(new Set(findings()), new Set(['undecided']));
  const reports = named<Probed>(await eventsIn(api, lease.createdAt, await bestNumber(api)), 'uptimeClaims.Probed');
  assert.deepEqual(reports.filter((probe) => ofLease(probe) && probe.epoch >= deadFrom), []);

  // QEMU still takes connections in the guest's name.
  const sshPort = tcp(HOST, portOf(resumed.access.address));
  assert.deepEqual([provider.qemu(service.lease), await printed(renter.run('bash', '-c', dial([sshPort])))], [qemu, sshPort]);
});
