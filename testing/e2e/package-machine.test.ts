// Renting a machine with the package: from one real provider with the small guest, and from cheaper ones that are played here.

import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import type { ApiPromise } from '@polkadot/api';
import { hexToString, stringToHex } from '@polkadot/util';
import { DEV_PROVIDER, DEV_TIMEKEEPERS } from '../../js/src/chain/accounts.ts';
import * as tenure from '../../js/src/index.ts';
import { Channel } from '../../js/src/machine/channel.ts';
import { showHostKey } from '../../js/src/machine/keys.ts';
import { siteOf } from '../../js/src/machine/site.ts';
import { handshake } from '../../js/src/machine/ssh.ts';
import { registration } from '../rig/attestations.ts';
import { CHECKOUT } from '../rig/binary.ts';
import { freePort } from '../rig/ports.ts';
import { waitFor } from '../../js/src/wait.ts';
import { buildGuest, Host, isListening, OWN_PORTS } from './support/machine-host.ts';
import { marketSpec, together, UNSCALED, waitForSeller } from './support/market.ts';
import { MockProvider } from '../../js/test/support/mock-provider.ts';
import { suite } from './support/suite.ts';

const PROVIDER_FILE = `[description]
region = "eu-west"

[qemu]
accelerator = "tcg"
${OWN_PORTS}

[qemu.images.tiny]
disk = "guest/disk.qcow2"
kernel = "guest/vmlinuz"
initrd = "guest/initrd"
append = "console=ttyS0 quiet no_timer_check"
`;
const SECRET = randomBytes(12).toString('hex');
/** The README's, with a secret, and as large as it may be. */
const USER_DATA = `${/userData: '(.*)',/.exec(readFileSync(join(CHECKOUT, 'js/README.md'), 'utf8'))?.[1].replaceAll('\\n', '\n')}write_files:
  - path: /etc/token
    content: ${SECRET}
`.padEnd(262_144, `${'#'.repeat(999)}\n`);
const BOOT_ID = 'cat /proc/sys/kernel/random/boot_id';
const PLAYED = { kinds: ['machine'], images: ['tiny'], ports: 8, region: 'eu-played', userData: true };
const [BOB, CHARLIE, DAVE, EVE, ALICE] = ['//Bob', '//Charlie', '//Dave', '//Eve', '//Alice'].map(tenure.sr25519);

const { rig, setUp, it } = suite();
const alongside = together(it);
const host = new Host(rig);
const identity = rig.path('a 100% key');
const execute = promisify(execFile);
let api: ApiPromise, base: tenure.MachineRequest, first: tenure.Rental, access: tenure.Access;
/** From the cheapest to the dearest. The real provider is dearer still. */
let undescribed: MockProvider, mute: MockProvider, idle: MockProvider, declining: MockProvider;

const nameOf = ({ account }: MockProvider) => account.address;
const inGuest = async (command: string) => (await tenure.runOn(access, command, { identity })).stdout.trim();
const workloadOf = async (id: string) => JSON.parse(hexToString((await tenure.leaseById(api, id)).request.workload)) as Record<string, unknown>;
const pageAt = (address: string) =>
  waitFor('the page', () => fetch(`http://${address}`, { signal: AbortSignal.timeout(5_000) }).then((response) => response.text(), () => undefined));

async function play(secret: string, multiplier: number, description?: typeof PLAYED): Promise<MockProvider> {
  const mock = await MockProvider.start(tenure.ed25519(secret), { '/v1/private': () => new Uint8Array() });
  const offer = { capacity: { vcpus: 9, memoryGib: 9, diskGib: 9 }, multiplier, minDurationSecs: 60, maxDurationSecs: 7_200, endpoint: stringToHex(mock.endpoint) };
  const register = await registration(api, mock.account, [DEV_TIMEKEEPERS[0], DEV_TIMEKEEPERS[1]]);
  await tenure.send(api, mock.account, api.tx.utility.batchAll([register, api.tx.leases.offer(offer)]));
  if (description) await tenure.describe(api, mock.account, description);
  return mock;
}

/** Rents, and notes each step. All the played providers decline, except the idle one. */
function rent(consumer: tenure.Account, changes: Partial<tenure.MachineRequest>, options: tenure.RentOptions = {}) {
  const events: tenure.RentEvent[] = [];
  const onEvent = (event: tenure.RentEvent) => {
    events.push(event);
    const decliner = [undescribed, declining].find((mock) => nameOf(mock) === event.provider);
    if (decliner && event.event === 'requested') void tenure.send(api, decliner.account, api.tx.leases.decline(event.lease, stringToHex('full\x1b[2J')));
    options.onEvent?.(event);
  };
  return {
    rental: tenure.rentMachine(api, consumer, { ...base, ...changes }, { ...options, onEvent }),
    steps: () => events.map(({ event, provider }) => [event, provider]),
    leases: () => events.flatMap((event) => (event.event === 'requested' ? [event.lease] : [])),
  };
}

async function expectNoSpending(consumer: tenure.Account, attempts: () => Promise<void>): Promise<void> {
  const before = await tenure.xusdOf(api, consumer.address);
  await attempts();
  assert.deepEqual(await tenure.xusdOf(api, consumer.address), before);
}

setUp(async () => {
  const [chain] = await Promise.all([marketSpec(rig, { acceptBlocks: 600 }), buildGuest(rig), execute('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', identity])]);
  writeFileSync(rig.path('provider.toml'), PROVIDER_FILE);
  api = await (await rig.start('provider', '--dev', '--chain', chain, ...UNSCALED, '--provider-config', rig.path('provider.toml'))).api();
  await waitForSeller(api, DEV_PROVIDER);
  [undescribed, mute, idle, declining] = await Promise.all([
    play('//Alice', 500),
    play('//Charlie', 600, PLAYED),
    play('//Dave', 700, { ...PLAYED, userData: false }),
    play('//Eve', 800, PLAYED),
    waitFor("the real provider's description", () => tenure.descriptionOf(api, DEV_PROVIDER.address)),
  ]);
  mute.routes = { '/v1/channel': () => 'silence' };
  const resources = { vcpus: 1, memoryGib: 1, diskGib: 1 };
  base = { resources, durationSecs: 3_600, heartbeatKey: DEV_PROVIDER.publicKey, sshKey: readFileSync(`${identity}.pub`) };
});

alongside('providers are listed and chosen by their descriptions', async () => {
  const listed = await tenure.providers(api, { region: 'EU-west' });
  assert.deepEqual([...listed.keys()], [DEV_PROVIDER.address]);
  const stated = { kinds: ['machine'], images: ['tiny'], ports: 64, egress: false, emulated: true, region: 'eu-west', keepDiskSecs: 86_400, userData: true, keptGib: 0 };
  assert.deepEqual(listed.get(DEV_PROVIDER.address)?.description, stated);
  assert.equal((await tenure.providers(api)).get(nameOf(undescribed))?.description, null);
  const cheapest = async (wants: tenure.Wants) => (await tenure.cheapestProvider(api, { resources: base.resources, durationSecs: 3_600, ...wants })).provider;
  assert.deepEqual([await cheapest({}), await cheapest({ kind: 'machine' }), await cheapest({ ports: 9 })], [nameOf(undescribed), nameOf(mute), DEV_PROVIDER.address]);
});

alongside("a description holds a deposit until it is removed, and its kept disks take from the provider's room", async () => {
  const { account } = await play('//Bob', 900);
  const held = async () => (await tenure.xeOf(api, account.address)).held;
  const before = await held();
  await tenure.describe(api, account, { kinds: ['störage'], keptGib: 7 });
  assert.ok((await held()) > before);
  const choose = (diskGib: number) => tenure.cheapestProvider(api, { kind: 'störage', resources: { ...base.resources, diskGib }, durationSecs: 60 });
  assert.equal((await choose(2)).provider, account.address);
  await assert.rejects(choose(3), /Kept disks leave the provider too little room/);
  await assert.rejects(tenure.describe(api, account, { kinds: [] }), /^TypeError: kinds must be a list of 1 to 8/);
  await tenure.describe(api, account, null);
  assert.deepEqual([await tenure.descriptionOf(api, account.address), await held()], [null, before]);
});

alongside('a bad or unfit request sends no transaction', async () => {
  const refusals: [Partial<tenure.MachineRequest>, RegExp][] = [
    [{ ports: [70_000] }, /^TypeError: A port must be/],
    [{ userData: `${USER_DATA}#` }, /^TypeError: userData must be at most 256 KiB/],
    [{ sshKey: readFileSync(identity) }, /^TypeError: sshKey is a private key/],
    [{ heartbeatKey: '0x00' }, /^TypeError: heartbeatKey must be/],
    [{ image: 'debian' }, /No provider fits.*no image "debian". It has: tiny/],
    [{ minSpeed: 0 }, /^TypeError: minSpeed must be/],
    [{ minSpeed: 0.001, provider: DEV_PROVIDER.address }, /No provider fits.*the provider emulates/],
    [{ egress: true }, /No provider fits.*no egress/],
    [{ provider: nameOf(undescribed), ports: [80] }, /No provider fits.*does not describe/],
    [{ provider: nameOf(mute) }, /took more than 3 s/],
  ];
  const consumer = tenure.sr25519('//Alice//stash');
  for (const [changes, cause] of refusals) await assert.rejects(rent(consumer, changes).rental, cause);
  assert.ok((await api.rpc.system.accountNextIndex(consumer.address)).isZero());
});

alongside('a provider with no description can be named, and gets the short form', () =>
  expectNoSpending(CHARLIE, async () => {
    const { rental, leases } = rent(CHARLIE, { provider: nameOf(undescribed), image: 'any' });
    await assert.rejects(rental, /The provider declined: full\?\[2J$/);
    assert.deepEqual(Object.keys(await workloadOf(leases()[0])), ['image', 'ssh_key']);
  }),
);

alongside('a silent provider is cancelled, and a dearer one is not asked without a maxCost', () =>
  expectNoSpending(DAVE, async () => {
    const { rental, steps } = rent(DAVE, { region: 'eu-played' }, { patienceSecs: 1 });
    await assert.rejects(rental, /did not answer in time.\nThe next provider asks 0.024800 XUSD/);
    assert.deepEqual(steps(), [['skipped', nameOf(mute)], ['requested', nameOf(idle)], ['unserved', nameOf(idle)]]);
  }),
);

alongside('a request that is abandoned is taken back', () =>
  expectNoSpending(EVE, async () => {
    const stop = new AbortController();
    const { rental, leases } = rent(EVE, { provider: nameOf(idle) }, { signal: stop.signal, onEvent: () => stop.abort() });
    await assert.rejects(rental, { name: 'AbortError' });
    assert.equal((await tenure.leaseById(api, leases()[0])).ending, 'Cancelled');
  }),
);

alongside('after a mute and a declining provider, the real one serves a page from user data that the chain never sees', async () => {
  const { rental, steps, leases } = rent(BOB, { region: 'eu', ports: ['53/UDP', 8080], userData: USER_DATA, maxCost: 31_000n });
  first = await rental;
  assert.deepEqual(steps(), [['skipped', nameOf(mute)], ['requested', nameOf(declining)], ['unserved', nameOf(declining)], ['requested', DEV_PROVIDER.address]]);
  assert.equal((await tenure.xusdOf(api, BOB.address)).held, first.cost);

  const [declined, served] = await Promise.all(leases().map(workloadOf));
  assert.deepEqual(Object.keys(served), ['kind', 'ssh_key', 'ports', 'private']);
  assert.match(String(served.private), /^0x[0-9a-f]{64}$/);
  assert.notEqual(served.private, declined.private);

  access = await tenure.accessOf(api, first.id);
  assert.deepEqual(Object.keys(access.ports).sort(), ['53/udp', '8080']);
  assert.equal(await pageAt(access.ports[8080]), 'hello\n');
  assert.equal(await inGuest('cat /etc/token'), SECRET);
});

it('the probe, a command and plain ssh take the signed host key, and no other', async () => {
  assert.equal(await tenure.machineProbe(api)({ lease: first.id, sequence: 0, signal: new AbortController().signal }), true);
  assert.deepEqual(await tenure.runOn(access, 'echo out; echo err >&2; exit 3', { identity }), { code: 3, stdout: 'out\n', stderr: 'err\n' });
  writeFileSync(rig.path('ssh-config'), tenure.sshConfig(access, { identity, name: 'web' }));
  assert.equal((await execute('ssh', ['-n', '-F', rig.path('ssh-config'), 'web', 'whoami'])).stdout, 'tenure\n');
  const program = `process.exit(await (await import(process.argv[1])).logIn(...JSON.parse(process.argv[2])))`;
  const words = ['--import', join(CHECKOUT, 'testing/loader.js'), '--input-type=module', '-e', program, join(CHECKOUT, 'js/src/machine/ssh.ts'), JSON.stringify([access, { identity }])];
  const shell = execute(process.execPath, words);
  shell.child.stdin!.end('whoami; exit 4\n');
  await assert.rejects(shell, { code: 4, stdout: /^tenure$/m });

  const other = { ...access, hostKey: showHostKey(DEV_PROVIDER.publicKey) };
  await assert.rejects(handshake(other), /Host key verification failed/);
  await assert.rejects(tenure.runOn(other, 'true', { identity }), /Host key verification failed/);
  await assert.rejects(tenure.copyFrom(other, '/etc/token', rig.folder, { identity }), /Host key verification failed/);
});

it('the heartbeat key alone has the guest do a speed check, though an emulated one is held to no speed', async () => {
  assert.deepEqual(await tenure.leaseSpeedOf(api, first.id), { heldTo: null, least: null, emulated: true });
  const { verdict, cause, vcpus, held } = await tenure.checkSpeed(api, DEV_PROVIDER, first.id);
  assert.deepEqual({ verdict, cause, vcpus, held }, { verdict: 'passed', cause: null, vcpus: 1, held: false });
  await assert.rejects(tenure.checkSpeed(api, tenure.ed25519('//Alice'), first.id), /The lease's heartbeat key is 0x/);
});

it('files are copied both ways, and a port is forwarded until its tunnel is closed', async () => {
  const name = '-a:b $(c)';
  mkdirSync(rig.path('site'));
  writeFileSync(rig.path('site', name), 'kept');
  await tenure.copyTo(access, rig.path('site'), '.', { identity, recursive: true });
  await tenure.copyFrom(access, [`site/${name}`], rig.path('back'), { identity });
  assert.equal(readFileSync(rig.path('back'), 'utf8'), 'kept');

  const local = await freePort();
  const tunnel = await tenure.forward(access, [`${local}:8080`], { identity });
  assert.equal(await (await fetch(`http://127.0.0.1:${local}`)).text(), 'hello\n');
  await assert.rejects(tenure.forward(access, [`${local}:8080`], { identity }), /cannot listen to port/);
  await tunnel.close();
  assert.deepEqual([await tunnel.closed, await isListening(local)], [undefined, false]);
});

it('only the consumer reads the console or reboots, and a reboot keeps the address and the ports', async () => {
  assert.match(await tenure.readLogs(api, BOB, first.id), /The guest is ready/);
  await assert.rejects(tenure.rebootMachine(api, ALICE, first.id), /Only the lease's consumer/);
  await assert.rejects(new Channel(await siteOf(api, first.provider), ALICE, first.id).ask({ to: 'logs', from: 0n }), /answered 403/);

  const boot = await inGuest(BOOT_ID);
  await tenure.rebootMachine(api, BOB, first.id);
  await waitFor('another boot', () => tenure.runOn(access, BOOT_ID, { identity, timeoutMs: 10_000 }).then(({ stdout }) => stdout.trim() !== boot, () => false));
  assert.deepEqual(await tenure.accessOf(api, first.id), access);
});

it('the console is followed to the end of the lease, whose disk is then resumed, and at last deleted', async () => {
  const again = { durationSecs: 3_600, heartbeatKey: base.heartbeatKey };
  await assert.rejects(tenure.resumeMachine(api, BOB, first.id, again), /That lease runs until/);
  await assert.rejects(tenure.resumeMachine(api, ALICE, first.id, again), /Only the lease's consumer/);
  await assert.rejects(tenure.resumeMachine(api, BOB, first.id, { ...again, resources: { ...base.resources, diskGib: 2 } }), /the size of the kept disk/);

  let followed = '';
  const follow = async () => {
    for await (const text of tenure.followLogs(api, BOB, first.id)) followed += text;
  };
  const write = async () => {
    await waitFor('the first lines', () => followed);
    await inGuest(`sudo sh -c "printf '\\033[31mlate\\033[0m word\\n' >/dev/console"`);
    await waitFor('the late line', () => followed.includes('late word\n'));
    await tenure.endLease(api, BOB, first.id);
  };
  await Promise.all([follow(), write()]);
  await assert.rejects(tenure.accessOf(api, first.id), /The lease is over/);

  const before = access;
  const second = await tenure.resumeMachine(api, BOB, first.id, again);
  access = await tenure.accessOf(api, second.id);
  assert.deepEqual([access.hostKey, Object.keys(access.ports)], [before.hostKey, Object.keys(before.ports)]);
  assert.equal(await inGuest('cat site/*'), 'kept');

  await tenure.deleteMachine(api, BOB, second.id);
  await host.cleared(first.id);
});
