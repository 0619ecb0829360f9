// The README and the guides, each from its first block to its last. Renters share the README's chain. Two
// guides start a practice chain of their own, and those that would disturb renters go on with these.

import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, realpathSync, rmSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { after } from 'node:test';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForAuthorship, waitForBest, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { waitForEvent } from '../../js/src/chain/events.ts';
import { decimal } from '../../js/src/chain/money.ts';
import { read } from '../../js/src/chain/state.ts';
import { waitFor } from '../../js/src/wait.ts';
import type { Attestation } from '../rig/attestations.ts';
import { binary, CHECKOUT } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { PROMETHEUS_PATH } from '../rig/prometheus.ts';
import type { BalanceJson, TimekeepersJson } from './support/cli.ts';
import { buildGuest, Host } from './support/machine-host.ts';
import { together, workloadFolders } from './support/market.ts';
import { guide } from './support/pages.ts';
import { Reader } from './support/reader.ts';
import { once, suite } from './support/suite.ts';

const ELSEWHERE = {
  found: 'founding.test.ts runs it.',
  'polkadot-js': 'package.test.ts runs its program.',
  containers: 'cluster.test.ts runs it, and compose-pages.test.ts as far as it needs no cluster.',
  kubernetes: "Its commands change the reader's cluster. compose-pages.test.ts checks its files.",
  deploy: 'Its commands change the system. deploy.test.ts checks the files.',
};
const PAGE = /Hello from a rented machine\./;

const { rig, it } = suite();
const alongside = together(it);
const machines = new Host(rig);
const temporary = rig.path('tmp');
/** A placeholder outlives its node until its folder goes. */
const basePaths: string[] = [];
after(() => basePaths.flatMap(workloadFolders).forEach((folder) => rmSync(folder, { recursive: true })));

function waitForOffer(reader: Reader, provider: string): Promise<{ multiplier: number; endpoint: string; capacity: object }> {
  type Listed = { provider: string; hourly_price: string | null; multiplier: number; endpoint: string; capacity: object };
  return waitFor(`an offer from ${provider}`, async () => {
    const { providers } = await reader.cli.json<{ providers: Listed[] }>('providers');
    return providers.find((listed) => listed.provider === provider && listed.hourly_price);
  });
}

const guest = once(() => buildGuest(rig));

/** The README's reader, who has just started `scripts/dev`. */
const newcomer = once(async () => {
  const reader = await Reader.of(rig, 'README.md');
  // The quick start needs nothing installed.
  reader.take('Install');
  reader.addScripts();
  mkdirSync(temporary);
  Object.assign(reader.env, { PATH: process.env.PATH, TMPDIR: temporary });
  await guest();
  await reader.start(reader.take('Quick start'));
  return reader;
});

const practiceChain = once(async () => {
  const reader = await newcomer();
  await waitForOffer(reader, DEV_PROVIDER.address);
  return reader.ownNode;
});

const readerOf = async (name: string, chain: Promise<Node>) => Reader.of(rig, guide(name), await chain);

/** The very chain that `--dev` makes. Each node would otherwise compile the runtime to build it. */
const builtGenesis = once(() => rig.spec('dev'));

/** The reader of a guide that starts a chain, once that has blocks. */
async function starterOf(name: string): Promise<Reader> {
  const reader = await Reader.of(rig, guide(name));
  reader.nodeFlags = ['--chain', await builtGenesis()];
  await reader.readTo('Start');
  basePaths.push(reader.path('data'));
  await waitForBest(await reader.ownNode.api(), 1);
  return reader;
}

alongside("a quote that is asked for at once waits for the new chain's provider", async () => {
  const reader = await newcomer();
  const { stdout, stderr } = await reader.cli.run('lease', 'quote', '--duration', '10s', '--json');
  // It waits for only 60 blocks, which a very busy machine's provider can miss.
  assert.ok(stdout.includes(DEV_PROVIDER.address) || (await bestNumber(await reader.ownNode.api())) >= 60, stderr);
});

alongside('the quick start takes a lease to its payout, which the console has, and ends in a served page and a shell', async () => {
  const [reader, { httpUrl }] = [await newcomer(), await practiceChain()];
  await reader.readTo('Open a second terminal');
  const place = [realpathSync(reader.path('')), reader.variable('PATH').split(':')[0]];
  assert.deepEqual(place, [realpathSync(rig.path('README-home', 'try-tenure')), dirname(binary())]);

  assert.match(await reader.readTo('Follow a lease to its payout'), /The lease closed \(Completed\)/);
  assert.equal(statSync(reader.path('me.json')).mode & 0o077, 0);
  const [lease, ...others] = await reader.cli.leases();
  assert.deepEqual([lease.status, lease.ending, lease.intervals, others], ['closed', 'Completed', 5, []]);
  assert.ok(lease.paid.strong + lease.paid.medium > 0 && BigInt(lease.ledger.minted) > 0n, JSON.stringify(lease));
  const { xusd } = await reader.cli.json<BalanceJson>('balance');
  assert.deepEqual(xusd, { free: `${100_000_000n - BigInt(lease.ledger.burned)}`, held: '0' });
  assert.match(await (await fetch(httpUrl)).text(), /<title>Tenure/);
  assert.deepEqual(await (await fetch(`${httpUrl}/v1/leases/${lease.lease}`)).json(), lease);

  // The block succeeds only if its shell starts, and that ends as its input does.
  assert.match(await reader.readTo('Rent a machine'), PAGE);
  assert.equal(await reader.cli.text('lease', 'ssh', reader.variable('LEASE'), '--identity', 'machine-key', '--', 'whoami'), 'tenure\n');
});

alongside("the renter's guide prices, creates, probes, watches, renews and ends a lease", async () => {
  const reader = await readerOf('rent', practiceChain());
  const shown = () => reader.cli.json('lease', 'show', reader.variable('LEASE'));
  const prices = await reader.readTo('Find the price');
  await reader.readTo('Create the lease');
  const created = await shown();
  assert.deepEqual([created.status, created.vcpus, created.memory_gib, created.disk_gib, created.intervals], ['active', 2, 4, 100, 43_200]);
  assert.match(prices, new RegExp(`${decimal(BigInt(created.cost))}0* +${created.provider}`));

  await reader.readTo('Start the watcher');
  const [watcher] = reader.jobs;
  await watcher.waitForLine(/^Countersigned heartbeat/);
  await reader.readTo('Renew');
  assert.equal((await shown()).intervals, 64_800);
  await reader.readTo('End it');
  const ended = await shown();
  assert.equal(ended.ending, 'EndedEarly');
  assert.ok(BigInt(ended.ledger.refunded) > BigInt(created.cost));
  await watcher.stop();
});

alongside("the agent's guide watches a new lease, gets a notice, and moves to another folder", async () => {
  const reader = await readerOf('agent', practiceChain());
  reader.ports.set(9_616, await freePort());
  assert.match(await reader.readTo('Rent as usual'), /active .* yes/);
  const [agent] = reader.jobs;
  await agent.waitForLine(/^Watching lease/);
  assert.match(await reader.readTo('Get notices'), /"event":"probe_failing"/);
  assert.match(await reader.readTo('Check on it'), /"ok":true.*tenure_agent_leases 1$/s);
  assert.match(await reader.readTo('Keep it running'), /ExecStart="\/.*" agent/);
  await agent.stop();
  assert.match(await reader.readTo('Move to another machine'), /Imported .* Heartbeat keys: 1\. Leases with evidence: 1\./);
});

const hosted = once(async () => {
  await guest();
  const report = await (await Reader.of(rig, guide('hosting'))).readTo('Check the file');
  for (const verb of ['start', 'health', 'logs', 'reboot', 'keep', 'stop']) assert.ok(report.includes(`\`${verb}\``), report);
});

alongside('the practice chain of the installed program offers machines, and leaves no folder when it is stopped', async () => {
  const [reader, folder] = [await Reader.of(rig, guide('practice')), rig.path('practice-tmp')];
  mkdirSync(folder);
  Object.assign(reader.env, { TENURE_BIN: undefined, TMPDIR: folder });
  reader.nodeFlags = ['--chain', await builtGenesis()];
  await guest();
  await reader.readTo('With machines');
  await waitFor('an offer of machines', async () => (await reader.cli.run('providers', '--image', 'tiny')).stdout.includes(DEV_PROVIDER.address));
  await reader.ownNode.stop();
  assert.deepEqual(readdirSync(folder), []);
});

alongside("the host's guide takes a machine through every verb", hosted);

alongside('the guide to machines logs in, serves a page, uses each daily tool and resumes a disk', async () => {
  // Emulated boots that compete for a busy processor can outlast their requests.
  await Promise.allSettled([hosted()]);
  const reader = await readerOf('machines', practiceChain());
  const forwarded = await freePort();
  reader.ports.set(8_000, forwarded);
  assert.match(await reader.readTo('Choose a provider'), new RegExp(DEV_PROVIDER.address));
  assert.match(await reader.readTo('Run a service'), PAGE);
  assert.match(await reader.readTo('Daily tools'), /The guest is ready.*correct-horse-battery-staple/s);
  const [watcher] = reader.jobs;
  await watcher.waitForLine(/^(Countersigned|Confirmed) heartbeat/);
  assert.match(await waitFor('the forwarded page', () => fetch(`http://127.0.0.1:${forwarded}`).then((reply) => reply.text(), () => undefined)), PAGE);

  await reader.readTo('Resume a lapsed lease');
  const leases = await reader.cli.leases('--key-file', 'account.key');
  assert.deepEqual(leases.map(({ ending }) => ending), ['EndedEarly', 'EndedEarly', null]);
  const { lease } = leases[2];
  assert.match(await reader.cli.text('lease', 'ssh', lease, '-i', 'machine-key', '--', 'cat copy.yaml'), /^#cloud-config/);
  await Promise.all(reader.jobs.map((job) => job.stop()));
});

alongside("the checker's guide verifies a proof, and has a challenge answered", async () => {
  const reader = await readerOf('fish', practiceChain());
  await reader.readTo('Ask for a proof');
  assert.equal(reader.readJson<{ lease: string }>('proof.json').lease, reader.variable('LEASE'));
  assert.match(await reader.readTo('Challenge it'), /answered/i);
});

alongside('the guide to money sends some, and its statement has the transfer and what a lease cost', async () => {
  const reader = await readerOf('money', practiceChain());
  assert.match(await reader.readTo('Send money'), /Sent 1.500000 XUSD/);
  assert.match(await reader.readTo('Get a statement'), /transfer +-1.500000.*lease +-0.\d+.*Completed.*closing/s);
  const [{ ledger }] = await reader.cli.leases();
  assert.equal(Number(await reader.readTo('Choose a period')), Number(ledger.burned) / 1e6);
  await reader.readTo('Open it in a spreadsheet');
  assert.match(readFileSync(reader.path('statement.csv'), 'utf8'), /,opening,.*,lease,.*,closing,/s);
});

alongside("the console's guide starts it, with a link that opens the reader's own session", async () => {
  const reader = await readerOf('console', practiceChain());
  reader.ports.set(9_620, await freePort());
  await reader.readTo('Start it');
  const [program] = reader.jobs;
  const [origin, token] = (await program.waitForLine(/^http:/)).split('/#token=');
  const session = await fetch(`${origin}/v1/own/session`, { headers: { authorization: `Bearer ${token}` } });
  const { account } = await reader.cli.json<BalanceJson>('balance', '--key-file', 'account.key');
  assert.equal(((await session.json()) as { account: string }).account, account);
  await reader.readTo('Rent a machine');
  await program.stop();
});

alongside("troubleshooting's first step finds the practice chain in order", async () => {
  const reader = await readerOf('troubleshooting', practiceChain());
  assert.match(await reader.readTo('Ask the doctor'), /ok +node .*ok +timekeepers/s);
});

alongside('the guide to monitoring asks a node how it is, and has Prometheus watch it', async () => {
  const reader = await readerOf('monitor', practiceChain());
  reader.ports.set(9615, (await practiceChain()).ports.prometheus).set(9091, await freePort());
  reader.env.PATH = `${reader.variable('PATH')}:${PROMETHEUS_PATH}`;
  assert.match(await reader.readTo('Ask a node how it is'), /^\{"ok":true,"reasons":\[\]\}\n\{"ok":/);
  assert.match(await reader.readTo('Start Prometheus'), /SUCCESS.*role="provider"/s);
  await Promise.all(reader.jobs.map((job) => job.stop()));
});

alongside("the guide's drivers keep the contract", async () => {
  const reader = await Reader.of(rig, guide('driver'));
  assert.match(await reader.readTo('Check a driver'), /ok +`health` succeeds while it runs.*ok +`health` fails after `stop`/s);
  assert.match(await reader.readTo('Stay running'), /ok +it ends when its input does.*ok +`health` fails after `stop`/s);
});

const provided = once(async () => {
  const reader = await starterOf('provide');
  const provider = reader.key('provider').ss58Address;
  await reader.readTo('Fund it');
  const { capacity, multiplier, endpoint } = await waitForOffer(reader, provider);
  assert.deepEqual([capacity, multiplier, endpoint], [{ vcpus: 16, memory_gib: 64, disk_gib: 2_048 }, 1.2, reader.ownNode.httpUrl]);
  const output = await reader.readTo('Check it');
  const [{ lease }] = await reader.cli.leases('--provider', provider);
  assert.match(output, new RegExp(`State +active.*ok +keys +the provider ${provider}.*Certificate +score.*${lease.slice(0, 14)}`, 's'));

  reader.open(guide('provider-day'));
  assert.match(await reader.readTo('Change the file'), /Node +running.*changes to offer\.multiplier/s);
  assert.match(await reader.readTo('Drain for maintenance'), /will last beyond.*takes no new lease.*The offer is open/s);
  assert.match(await reader.readTo('Back up'), /New certificate.*It has the provider's key/s);
  const [backup] = readdirSync(reader.path('backups'));
  assert.deepEqual(readdirSync(reader.path(join('backups', backup, 'keystore'))), readdirSync(reader.path('keystore')));
  assert.equal((await waitForOffer(reader, provider)).multiplier, 1.1);
  return reader.ownNode;
});

alongside("the provider's guides lead to an offer and a lease, and then reload, drain, benchmark and back up", async () => void (await provided()));

const joined = once(async () => {
  const chain = await provided();
  const [reader, api] = [await readerOf('validator', provided()), await chain.api()];
  const shown = () => reader.cli.json<TimekeepersJson>('timekeepers', 'show');
  await reader.readTo('Fund the account');
  const [{ keys }, funded] = [await shown(), await bestNumber(api)];
  await reader.readTo('Start the node');
  await waitForBest(await reader.ownNode.api(), funded);
  await reader.readTo('Vote on the motion');
  assert.deepEqual(await shown(), { keys: [...keys, reader.key('time').publicKey], threshold: 3, motions: [] });

  const { number } = await waitForAuthorship(api, 'its block', funded, ({ author }) => author === reader.key('account').ss58Address);
  await waitForFinalized(api, number);
  assert.match(await reader.readTo('Check the node'), /is among the timekeepers.*is among the validators/s);
  await waitFor('a proof of its own', async () => (await reader.ownNode.metric('tenure_pot_slot_seconds_count')) > 0);
  assert.equal((await reader.ownNode.rpc<Attestation>('timekeeper_attest', randomAsHex(32))).publicKey, reader.key('time').publicKey);
  return reader;
});

alongside("the validator's guide joins a chain, is voted in, authors, keeps time and attests", async () => void (await joined()));

alongside('the guide to recovery brings finality back without that validator, and publishes a checkpoint', async () => {
  const [reader, chain] = [await joined(), await provided()];
  const api = await chain.api();
  await reader.ownNode.stop();
  reader.open(guide('recover'));
  await reader.readTo('Remove the absent validators');
  await waitFor('the next session', async () => (await read<unknown[]>(api.query.session.queuedKeys())).length === 1);
  await reader.readTo('Force the change');
  const forcedAt = await bestNumber(api);
  await waitForFinalized(api, forcedAt);

  await reader.readTo('Publish a checkpoint');
  const { number, voters } = reader.readJson<{ properties: { checkpoint: { number: number; voters: string[] } } }>('chain.json').properties.checkpoint;
  assert.deepEqual([number >= forcedAt, voters.length], [true, 1]);
  await chain.stop();
});

const witnessed = once(async () => {
  const reader = await starterOf('sentinel');
  assert.match(await reader.readTo('Get named'), /ok +keys .* is among the sentinels/);
  await reader.readTo('See it work');
  const { paid } = await reader.cli.json('lease', 'show', reader.variable('LEASE'));
  assert.ok(paid.medium > 0 && paid.strong === 0, JSON.stringify(paid));
  return reader.ownNode;
});

alongside("the sentinel's guide gets it named, and its reports raise a lease's weak intervals", async () => void (await witnessed()));

alongside("the council's guide changes the slot and a parameter, names a minter who mints, and is refused the runtime that runs", async () => {
  const [reader, chain] = [await readerOf('govern', witnessed()), await witnessed()];
  const api = await chain.api();
  const from = await bestNumber(api);
  await reader.readTo('Motions');
  await waitForEvent<{ iterations: number }>(api, 'clock.InjectionScheduled', from, ({ iterations }) => iterations === 32_000);
  await reader.readTo('Upgrade the runtime');
  // The chain runs this build already. governing.test.ts upgrades an older one.
  await assert.rejects(reader.readTo('Vote for the code'), /only a version above its own/);
  await assert.rejects(reader.readTo('Send the code'), /has allowed no runtime/);

  assert.equal((await reader.cli.json<BalanceJson>('balance', reader.variable('MINTER'))).xusd.free, '100000000');
  assert.equal((await read<{ rules: { hardened: boolean } }>(api.query.leases.parameters())).rules.hardened, true);
  await chain.stop();
});

it('scripts/dev leaves no machine and no folder when it is stopped', async () => {
  const reader = await newcomer();
  const lease = reader.variable('LEASE');
  assert.ok(machines.qemu(lease));
  await reader.ownNode.stop();
  assert.deepEqual([machines.qemu(lease), readdirSync(temporary)], [undefined, []]);
});

it('every guide has been read to its end, or is listed with the reason why not', () => {
  const names = readdirSync(join(CHECKOUT, 'docs/guides')).map((file) => file.replace(/\.md$/, ''));
  const pages = ['README.md', ...names.filter((name) => !(name in ELSEWHERE)).map(guide)];
  assert.deepEqual(pages.filter((page) => Reader.unread.get(page)?.length !== 0), []);
});
