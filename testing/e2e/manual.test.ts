// The README and the task guides, run as they are written. Renters share `scripts/dev`. The provider
// and the council have a one-node chain of their own, where their changes disturb nobody.

import assert from 'node:assert/strict';
import { copyFileSync, mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { after } from 'node:test';
import { u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber } from '../../js/src/chain/blocks.ts';
import { waitForEvent } from '../../js/src/chain/events.ts';
import { decimal } from '../../js/src/chain/money.ts';
import { read } from '../../js/src/chain/state.ts';
import type { Attestation } from '../rig/attestations.ts';
import { binary, script } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import type { BalanceJson, LeaseJson, TimekeepersJson } from './support/cli.ts';
import { buildGuest, Host } from './support/machine-host.ts';
import { printed, run } from './support/machine-tenant.ts';
import { marketSpec, marketSuite, together, workloadFolders } from './support/market.ts';
import { followed, Operator } from './support/operator.ts';
import { blocksIn, blocksOf, blocksUnder } from './support/pages.ts';
import { Project } from './support/project.ts';

const [README, RENT, PROVIDE, TIMEKEEPER, GOVERN] = ['README.md', ...['rent', 'provide', 'validator', 'govern'].map((name) => `docs/guides/${name}.md`)];
/** The README's sections that install and build. */
const EXEMPT = ['Install', 'Install the package'];
/** The sections of the timekeeper's page that need a live chain or several validators, by the test that runs them. */
const ELSEWHERE = {
  'founding.test.ts': ['Make keys', 'Calibrate', 'Found a chain', 'Start the node', 'Check the node'],
  'network.test.ts': ['Register session keys', 'Vote a validator in', 'Remove the absent validators', 'Force the change', 'Publish a checkpoint'],
};
const DATA_LANGUAGES = ['json', 'toml', 'text'];
const [MEMBER, MINTER] = ['//Bob', '//Charlie'];

const { rig, it } = marketSuite();
const alongside = together(it);
const machines = new Host(rig);
const [owner, host] = ['dev', 'host'].map((name) => new Operator(rig, name, README));
after(() => workloadFolders(host.path('data')).forEach((folder) => rmSync(folder, { recursive: true })));

function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

/** A block of the README that is run here, and not by an operator. */
function readmeBlock(heading: string): string {
  const [block] = blocksUnder(README, heading);
  followed.add(block);
  return block;
}

function waitForOffer(reader: Operator, provider: string): Promise<{ multiplier: number; endpoint: string; capacity: object }> {
  type Listed = { provider: string; hourly_price: string | null; multiplier: number; endpoint: string; capacity: object };
  return waitFor(`an offer from ${provider}`, async () => {
    const { providers } = await reader.cli.json<{ providers: Listed[] }>('providers');
    return providers.find((listed) => listed.provider === provider && listed.hourly_price);
  });
}

/** The lease of the quick start's machine, which is left running. */
let rented: string;

const young = once(async () => {
  // The owner's folder stands for the clone, and holds the temporary chain.
  for (const folder of ['scripts', 'tmp']) mkdirSync(owner.path(folder));
  for (const name of ['dev', 'build']) writeFileSync(owner.path(`scripts/${name}`), `#!/bin/sh\nexec '${script(name)}' "$@"\n`, { mode: 0o755 });
  owner.env.TMPDIR = owner.path('tmp');
  await buildGuest(rig);
  // With no base path, which would keep the chain.
  const command = ['bash', '-c', `exec ${readmeBlock('Quick start')} "$@"`, 'bash'];
  const node = await (await rig.node('dev', { command, flags: [], ownIdentity: true, cwd: owner.path(''), env: owner.env })).start();
  owner.env.TENURE_RPC = node.url;
  return node;
});

const dev = once(async () => {
  const node = await young();
  await waitForOffer(owner, DEV_PROVIDER.address);
  return node;
});

async function readerOf(page: string, name: string, chain: Promise<Node>): Promise<Operator> {
  const reader = new Operator(rig, name, page);
  reader.env.TENURE_RPC = (await chain).url;
  return reader;
}

/** The README's timekeeper, on a chain that trusts only its key. */
const keptTime = once(async () => {
  await host.follow('Keep time');
  const changes = { sys: { keys: [host.key('time').ss58Address], threshold: 1 }, council: { members: [sr25519(MEMBER).address] } };
  copyFileSync(await marketSpec(rig, {}, changes), host.path('chain.json'));
  const node = await (await host.node('Keep time')).start();
  await waitFor('a proof of time', async () => (await node.metric('tenure_pot_slot').catch(() => 0)) > 0);
  const attestation = await node.rpc<Attestation>('timekeeper_attest', randomAsHex(32));
  await node.stop();
  return attestation;
});

/** The provider's node, which is also its chain's validator and timekeeper. */
const own = once(async () => {
  await keptTime();
  host.page = PROVIDE;
  await host.follow('Make a key');
  const node = await host.node('Start', ['--alice', '--timekeeper', '--force-authoring']);
  await host.follow('The file', { ENDPOINT: node.httpUrl, RPC: node.url });
  return node.start();
});

/** Checks that a lease ran its term, and that its consumer paid for what it countersigned out of the 100 XUSD of `fund`. */
async function paidLease(reader: Operator): Promise<LeaseJson> {
  const [lease, ...others] = await reader.cli.leases();
  assert.deepEqual([lease.status, lease.ending, lease.intervals, others], ['closed', 'Completed', 5, []]);
  assert.ok(lease.paid.strong + lease.paid.medium > 0 && BigInt(lease.ledger.minted) > 0n, JSON.stringify(lease));
  const { xusd } = await reader.cli.json<BalanceJson>('balance');
  assert.deepEqual(xusd, { free: `${100_000_000n - BigInt(lease.ledger.burned)}`, held: '0' });
  return lease;
}

alongside("a quote that is asked for at once waits for the new chain's provider", async () => {
  const node = await young();
  const { stdout, stderr } = await owner.cli.run('lease', 'quote', '--duration', '10s', '--json');
  // It waits for only 60 blocks, which a very busy machine's provider can miss.
  assert.ok(stdout.includes(DEV_PROVIDER.address) || (await bestNumber(await node.api())) >= 60, stderr);
});

alongside("the quick start's second terminal has the built command, in a folder outside the clone", async () => {
  await young();
  const command = `${readmeBlock('Open a second terminal')}\npwd -P\necho "\${PATH%%:*}"`;
  const lines = await printed(run(rig, 'terminal', ['bash', '-ec', command], { cwd: owner.path('') }));
  assert.deepEqual(lines.split('\n'), [realpathSync(rig.path('try-tenure')), dirname(binary())]);
});

alongside('the quick start ends in a served page and a shell', async () => {
  const reader = await readerOf(README, 'tenant', dev());
  await reader.follow('Make a key');
  // The block succeeds only if its shell starts, and that ends as its input does.
  assert.match(await reader.follow('Rent a machine'), /Hello from a rented machine\./);
  rented = reader.env.LEASE ?? '';
  assert.equal(await reader.cli.text('lease', 'ssh', rented, '--identity', 'machine-key', '--', 'whoami'), 'tenure\n');
});

alongside('the quick start takes a lease to its payout from the command line, and the console has it', async () => {
  const reader = await readerOf(README, 'newcomer', dev());
  await reader.follow('Make a key');
  assert.equal(statSync(reader.path('me.json')).mode & 0o077, 0);
  assert.match(await reader.follow('Follow a lease to its payout'), /The lease closed \(Completed\)/);
  const lease = await paidLease(reader);

  const { httpUrl } = await dev();
  assert.match(await (await fetch(httpUrl)).text(), /<title>Tenure/);
  assert.deepEqual(await (await fetch(`${httpUrl}/v1/leases/${lease.lease}`)).json(), lease);
});

alongside('the quick start takes a lease to its payout with the package', async () => {
  const [reader] = await Promise.all([readerOf(README, 'coder', dev()), new Project(rig, 'coder-home').installPackage()]);
  await reader.follow('Make a key');
  reader.save('Rent from JavaScript', 'rent.mjs');
  const output = await reader.follow('Rent from JavaScript');
  assert.equal(output.split('\n').at(-1), `Completed: paid ${decimal(BigInt((await paidLease(reader)).ledger.burned))} XUSD`);
});

alongside("the renter's guide prices, creates, watches, probes, renews and ends a lease", async () => {
  const reader = await readerOf(RENT, 'renter', dev());
  const shown = () => reader.cli.json('lease', 'show', reader.env.LEASE ?? '');
  await reader.follow('Get an account');
  const prices = await reader.follow('Find the price');
  await reader.follow('Create the lease');
  const created = await shown();
  assert.deepEqual([created.status, created.vcpus, created.memory_gib, created.disk_gib, created.intervals], ['active', 2, 4, 100, 43_200]);
  assert.match(prices, new RegExp(`${decimal(BigInt(created.cost))}0* +${created.provider}`));

  const plain = reader.launch('Watch it');
  await plain.waitForLine(/^(Countersigned|Confirmed) heartbeat/);
  await plain.stop();
  await reader.follow('The probe');
  const probing = reader.launch('The probe');
  await probing.waitForLine(/^Countersigned heartbeat/);

  await reader.follow('Renew');
  assert.equal((await shown()).intervals, 64_800);
  await reader.follow('End it');
  const ended = await shown();
  assert.equal(ended.ending, 'EndedEarly');
  assert.ok(BigInt(ended.ledger.refunded) > BigInt(created.cost));
  await probing.stop();
});

alongside('one council member proposes a timekeeper, and another votes it in', async () => {
  const reader = await readerOf(TIMEKEEPER, 'member', dev());
  const shown = () => reader.cli.json<TimekeepersJson>('timekeepers', 'show');
  const TIME_KEY = u8aToHex(ed25519(randomAsHex(32)).publicKey);
  reader.write('bob.key', '//Bob');
  reader.write('charlie.key', '//Charlie');
  await reader.follow('Vote a timekeeper in', { TIME_KEY, COUNCIL_KEY: 'bob.key' });
  const { keys, motions } = await shown();
  await reader.follow('Vote on the motion', { MOTION: motions[0].motion, COUNCIL_KEY: 'charlie.key' });
  assert.deepEqual(await shown(), { keys: [...keys, TIME_KEY], threshold: 3, motions: [] });
});

alongside("the README's timekeeper evaluates the proof of time, and attests with its key", async () => {
  assert.equal((await keptTime()).publicKey, host.key('time').publicKey);
});

alongside("the provider's guide leads to an offer, and to an accepted lease", async () => {
  const node = await own();
  const provider = host.key('provider').ss58Address;
  await host.follow('Fund it');
  const { capacity, multiplier, endpoint } = await waitForOffer(host, provider);
  assert.deepEqual([capacity, multiplier, endpoint], [{ vcpus: 16, memory_gib: 64, disk_gib: 2_048 }, 1.2, node.httpUrl]);
  const { lease, status } = await host.cli.json('lease', 'create', '--duration', '1m', '--dev-key', 'dave');
  assert.equal(status, 'active');
  assert.match(await host.follow('Check it'), new RegExp(`ok +keys +the provider ${provider}.*Expires.*${lease.slice(0, 14)}`, 's'));
});

alongside("the council's guide changes the slot and a parameter, sends a runtime, and names a minter who mints", async () => {
  const reader = await readerOf(GOVERN, 'council', own());
  const api = await (await own()).api();
  const ACCOUNT = sr25519(randomAsHex(32)).address;
  reader.write('member.key', MEMBER);
  reader.write('minter.key', MINTER);
  await reader.follow('Motions', { ITERATIONS: '32000', COUNCIL_KEY: 'member.key' });
  await reader.follow('Change a parameter');
  // The chain runs this build already, so the code matches the hash and is refused for its version alone.
  await assert.rejects(reader.follow('Upgrade the runtime'), /system\.SpecVersionNeedsToIncrease/);
  await reader.follow('XUSD', { MINTER: sr25519(MINTER).address });
  await reader.follow('Mint', { ACCOUNT, MINTER_KEY: 'minter.key' });

  assert.equal((await reader.cli.json<BalanceJson>('balance', ACCOUNT)).xusd.free, '100000000');
  assert.equal((await read<{ rules: { hardened: boolean } }>(api.query.leases.parameters())).rules.hardened, true);
  await waitForEvent<{ iterations: number }>(api, 'clock.InjectionScheduled', 1, ({ iterations }) => iterations === 32_000);
});

it('scripts/dev leaves no machine and no folder when it is stopped', async () => {
  assert.ok(machines.qemu(rented));
  await (await dev()).stop();
  assert.deepEqual([machines.qemu(rented), readdirSync(owner.path('tmp'))], [undefined, []]);
});

it('a block is found however it is fenced, and its comments are not headings', () => {
  assert.deepEqual(blocksIn('# One\n```sh\n# two\n```\n- Item\n  ~~~\n  three\n  ~~~\n'), [
    { heading: 'One', language: 'sh', text: '# two' },
    { heading: 'One', language: '', text: '  three' },
  ]);
});

it('every block of the five pages has been run, or is listed with the reason why not', () => {
  const first = (page: string) => (heading: string) => blocksUnder(page, heading)[0];
  const listed = [...EXEMPT.map(first(README)), ...Object.values(ELSEWHERE).flat().map(first(TIMEKEEPER))];
  const left = [README, RENT, PROVIDE, TIMEKEEPER, GOVERN].flatMap((page) =>
    blocksOf(page)
      .filter(({ language, text }) => !DATA_LANGUAGES.includes(language) && !followed.has(text) && !listed.includes(text))
      .map(({ heading, text }) => `${page}, "${heading}": ${text}`),
  );
  assert.deepEqual(left, []);
  for (const [file, headings] of Object.entries(ELSEWHERE)) {
    const source = readFileSync(new URL(file, import.meta.url), 'utf8');
    assert.deepEqual(headings.filter((heading) => !source.includes(`('${heading}'`)), [], `${file} no longer runs these`);
  }
});
