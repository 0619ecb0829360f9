// The files in docker/, as far as they can be checked without a Docker engine or systemd.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { binary, CHECKOUT, tenure } from '../rig/binary.ts';
import { dockerFile, mounted, services, valuesOf } from '../rig/compose.ts';
import { blocksUnder } from './support/pages.ts';
import { suite } from './support/suite.ts';

const { rig, it } = suite();
const compose = services();

/**
 * Runs a command line against a database that cannot be opened. The node gets that far only if it
 * accepts every flag, and it has not opened a socket by then.
 */
async function expectAccepted(name: string, flags: string[], role: 'AUTHORITY' | 'FULL'): Promise<void> {
  const chainFolder = join(valuesOf(flags, '--base-path')[0], 'chains', 'local');
  assert.ok(chainFolder.startsWith(rig.folder), `${chainFolder} is outside the rig`);
  mkdirSync(chainFolder, { recursive: true });
  writeFileSync(join(chainFolder, 'paritydb'), '');

  const node = rig.spawn(name, [binary(), ...flags]);
  assert.equal(await node.finish(), 1, node.output);
  assert.match(node.output, new RegExp(`Role: ${role}`));
  assert.match(node.output, /Not a directory/);
}

const read = (file: string) => readFileSync(dockerFile('systemd', file), 'utf8');

/** The words of the last line that sets `name`. */
function setting(unit: string, name: string): string[] {
  return [...unit.matchAll(new RegExp(`^${name}=(.*)$`, 'gm'))].at(-1)?.[1].match(/\S+/g) ?? [];
}

/** The unit's arguments as systemd expands them, for each of the environment file's choices of flags. */
function unitCommands(): string[][] {
  const [, ...words] = /^ExecStart=(.*)$/m.exec(read('tenure.service').replaceAll('\\\n', ' '))![1].split(/\s+/);
  const settings = (name: string) =>
    [...read('tenure.env').matchAll(new RegExp(`^#?${name}=(.*)$`, 'gm'))].map(([, value]) => value);
  return settings('TENURE_FLAGS').map((flags) =>
    words.flatMap((word) =>
      word === '$TENURE_FLAGS' ? flags.split(' ') : word.replace(/\$\{(\w+)\}/g, (_, name: string) => settings(name)[0]),
    ),
  );
}

for (const [name, { flags }] of Object.entries(compose)) {
  it(`the binary accepts the command line of the ${name} service`, async () => {
    const moved = flags.map((flag) => flag.replace('=/data', `=${rig.path(name)}`));
    await expectAccepted(name, moved, name === 'provider' ? 'FULL' : 'AUTHORITY');
  });
}

it("the binary accepts the unit's command line, for a validator and for a provider", async () => {
  const [state, config] = [rig.path('state'), rig.path('config')];
  for (const folder of [state, config]) mkdirSync(folder);
  writeFileSync(join(config, 'chain.json'), await tenure('build-spec', '--chain=local', '--disable-default-bootnode'));
  await tenure('key', 'generate-node-key', '--file', join(state, 'node.key'));

  const commands = unitCommands().map((flags) =>
    flags.map((flag) => flag.replace('/var/lib/tenure', state).replace('/etc/tenure', config)),
  );
  assert.equal(commands.length, 2);
  await expectAccepted('unit-validator', commands[0], 'AUTHORITY');
  await expectAccepted('unit-provider', commands[1], 'FULL');
});

it('the unit waits for the clock to be synchronised, but neither for ever nor in vain', () => {
  const unit = read('tenure.service');
  // `+` lifts ProtectClock, which forbids even asking the kernel, and `-` starts the node after a time-out.
  const [timeout, seconds, program] = setting(unit, 'ExecStartPre');
  assert.deepEqual([timeout, program], ['-+/usr/bin/timeout', '/usr/lib/systemd/systemd-time-wait-sync']);
  assert.ok(Number(seconds) < 90, "systemd's own limit on a start");
});

it("the unit's reload is a command that the binary has, and no signal", async () => {
  const [, ...words] = setting(read('tenure.service'), 'ExecReload');
  const reload = rig.spawn('reload', [binary(), ...words.map((word) => word.replace('/var/lib/tenure', rig.path('nobody')))]);
  assert.equal(await reload.finish(), 1, reload.output);
  assert.match(reload.output, /provider/);
});

it('every shipped node serves the health routes, and each check asks its own', () => {
  for (const flags of unitCommands()) assert.deepEqual(valuesOf(flags, '--http-port'), ['9955']);
  for (const { flags, healthcheck } of Object.values(compose)) {
    assert.equal(healthcheck.test.at(-1), `http://127.0.0.1:${valuesOf(flags, '--http-port')[0]}/health/ready`);
    assert.match(readFileSync(dockerFile('Dockerfile'), 'utf8'), new RegExp(`apt-get install .* ${healthcheck.test[1]} `));
  }
});

it('the unit lets the node make control groups for its machines', () => {
  const unit = read('tenure.service');
  assert.deepEqual([setting(unit, 'Delegate'), setting(unit, 'ProtectControlGroups')], [['cpu'], []]);
});

it("the manual's drop-in grants what the public network needs, and the unit alone grants nothing", () => {
  const unit = read('tenure.service');
  const extended = `${unit}\n${blocksUnder('docs/guides/deploy.md', 'Machines that reach the internet', 'ini')[0]}`;
  // A node that was asked instead would set firewall rules on this machine.
  const needed = readFileSync(join(CHECKOUT, 'node/drivers/qemu/src/host.rs'), 'utf8').match(/(?<=")CAP_\w+/g);
  for (const name of ['AmbientCapabilities', 'CapabilityBoundingSet']) {
    assert.deepEqual([setting(unit, name), setting(extended, name)], [[], needed]);
  }
  assert.deepEqual(setting(extended, 'ProtectProc'), ['default']);
  for (const family of ['AF_NETLINK', 'AF_UNIX']) assert.ok(setting(extended, 'RestrictAddressFamilies').includes(family), family);
});

it('each service names every other validator by its host, port and peer id', async () => {
  const addresses = new Map<string, string>();
  for (const [name, { flags }] of Object.entries(compose).filter(([name]) => name !== 'provider')) {
    const keyFile = rig.path(`${name}.key`);
    writeFileSync(keyFile, valuesOf(flags, '--node-key')[0]);
    const peerId = (await tenure('key', 'inspect-node-key', '--file', keyFile)).trim();
    const listening = valuesOf(flags, '--listen-addr')[0];
    addresses.set(name, `${listening.replace('/ip4/0.0.0.0', `/dns4/${name}`)}/p2p/${peerId}`);
  }
  assert.equal(addresses.size, 4);
  for (const [name, { flags }] of Object.entries(compose)) {
    const others = [...addresses].filter(([peer]) => peer !== name).map(([, address]) => address);
    assert.deepEqual(valuesOf(flags, '--bootnodes'), others);
  }
});

it("each service's servers are published under their own port numbers, on loopback only", () => {
  for (const { flags, ports } of Object.values(compose)) {
    const served = ['--rpc-port', '--prometheus-port', '--http-port'].flatMap((name) => valuesOf(flags, name));
    assert.deepEqual(ports, served.map((port) => `127.0.0.1:${port}:${port}`));
    // A published port does not reach a container's loopback.
    for (const flag of ['--unsafe-rpc-external', '--prometheus-external', '--http-address=0.0.0.0']) {
      assert.ok(flags.includes(flag), `${flag} is missing`);
    }
  }
});

it("the provider's endpoint is its published HTTP port", () => {
  const { provider } = compose;
  const config = readFileSync(mounted(provider, valuesOf(provider.flags, '--provider-config')[0]), 'utf8');
  assert.equal(/^endpoint = "(.*)"$/m.exec(config)?.[1], `http://127.0.0.1:${valuesOf(provider.flags, '--http-port')[0]}`);
});
