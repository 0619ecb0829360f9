// `tenure provider`, on a node with one lease that runs through all of it.

import assert from 'node:assert/strict';
import { cpSync, existsSync, mkdirSync, readdirSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { eventsIn, named } from '../../js/src/chain/events.ts';
import type { ClaimPaid } from '../../js/src/chain/leases.ts';
import { send } from '../../js/src/chain/send.ts';
import type { Served } from '../../js/src/uptime/heartbeat.ts';
import { waitFor } from '../../js/src/wait.ts';
import { nowNanos, SECOND } from '../rig/attestations.ts';
import { binary, smallBinary } from '../rig/binary.ts';
import { type FakeClock, fakeClock } from '../rig/fake-clock.ts';
import type { Node } from '../rig/node.ts';
import { Cli, isolated } from './support/cli.ts';
import { heartbeatsAt } from './support/heartbeat-log.ts';
import { marketSpec, marketSuite, Rental, waitForSeller } from './support/market.ts';

interface Status {
  attention: { level: string; subject: string; detail: string }[];
  node: { state: string; draining?: string | null };
  offer: { open: boolean; multiplier: number };
  certificate: { hash: string };
  counts: { running: number };
  deadlines: { lease: string; duty: string }[];
  last_lease_ends: string;
  leases: object[];
  earnings: { minted: string };
}

const CONSUMER = sr25519('//Bob');
const { rig, setUp, it } = marketSuite();
let node: Node, cli: Cli, rental: Rental, clock: FakeClock;

const writeFile = (text: string) => writeFileSync(rig.path('provider.toml'), text);
const status = (...flags: string[]) => cli.json<Status>('provider', 'status', ...flags);
const pointOn = async (subject: string) => (await status()).attention.find((point) => point.subject === subject);
const folder = () => join(node.basePath, 'chains', readdirSync(join(node.basePath, 'chains'))[0], 'provider');
const held = async () => (await heartbeatsAt(node, rental.id)) ?? [];
const signedAfter = (time: bigint) => waitFor('a new heartbeat', async () => (await held()).find(({ heartbeat }) => heartbeat.timestamp > time));

async function start(): Promise<void> {
  await node.start();
  rental = new Rental(await node.api(), rental.id, rental.block, rental.secret);
}

setUp(async () => {
  // One claim covers all, so that it is the restored node's to make.
  const chain = await marketSpec(rig, { cadence: { intervalSecs: 2, epochIntervals: 16, claimEpochs: 32 }, leadInSecs: 4, disputeBlocks: 12, graceBlocks: 600 });
  writeFile('offer.multiplier = 1\n');
  clock = fakeClock(rig.path('clock'));
  node = await rig.node('provider', { env: clock.env, flags: ['--dev', '--chain', chain, '--provider-config', rig.path('provider.toml')] });
  const api = await (await node.start()).api();
  cli = new Cli({ ...isolated(rig.path('data')), TENURE_BASE_PATH: node.basePath }, rig.folder);
  await waitForSeller(api, DEV_PROVIDER);
  rental = await Rental.create(api, CONSUMER, DEV_PROVIDER, { durationSecs: 1_000 });
  await signedAfter(0n);
});

it('the status and the metrics show the lease, and nothing needs attention', async () => {
  const shown = await status();
  assert.deepEqual([shown.attention, shown.node.state, shown.counts.running], [[], 'running', 1]);
  assert.deepEqual(shown.deadlines.map(({ lease, duty }) => [lease, duty]), [[rental.id, 'claim']]);
  assert.match(await cli.text('provider', 'status'), new RegExp(`^Nothing needs attention.*Certificate +score.*${rental.id.slice(0, 14)} +active`, 's'));
  assert.equal(await node.metric('tenure_provider_leases', { state: 'running' }), 1);
  assert.equal(await node.metric('tenure_provider_staked_xusd'), Number((await rental.state()).ledger.stake) / 1e6);
  assert.ok((await node.metric('tenure_provider_certificate_seconds_left')) > 86_400);
});

it("a copy of the folder leads to no node, and its status is the chain's", async () => {
  mkdirSync(rig.path('copy/provider'), { recursive: true });
  cpSync(join(folder(), 'operator.json'), rig.path('copy/provider/operator.json'));
  await cli.refuses(1, /is not running/, 'provider', 'drain', '--base-path', 'copy');
  const { attention, counts } = await status('--base-path', 'copy', '--rpc', node.url);
  assert.deepEqual([attention[0].level, attention[0].subject, counts.running], ['urgent', 'node', 1]);
  assert.equal((await status(DEV_PROVIDER.address, '--base-path', 'absent', '--rpc', node.url)).node.state, 'unknown');
  await cli.refuses(1, /give its node's --base-path/, 'provider', 'status', '--base-path', 'absent');
});

/** What a new console comes to say at a private route. */
async function consoleSays<T>(program: string, basePath: string, route: string): Promise<T> {
  const flags = ['--port', '0', '--no-watch', '--json', '--rpc', node.url, '--base-path', basePath];
  const child = rig.spawn('console', [program, 'console', ...flags], { env: isolated(rig.path('data')) });
  const { origin, token } = JSON.parse(await child.waitForLine(/^\{.*"link"/)) as { origin: string; token: string };
  const read = async () => {
    const response = await fetch(`${origin}/v1/own/${route}`, { headers: { authorization: `Bearer ${token}` } });
    const body = (await response.json()) as { status?: unknown; series?: unknown };
    return response.ok && body.status !== null && body.series !== null && (body as T);
  };
  return waitFor(`the console's ${route}`, read).finally(() => child.stop());
}

it('the console has the status that the command has, and says when it is only the chain’s', async () => {
  type Said = { status: Status; unasked: string | null };
  const steady = ({ node, offer, certificate, counts, deadlines }: Status) => [node.state, offer, certificate, counts, deadlines];
  const own = await consoleSays<Said>(binary(), node.basePath, 'provider');
  assert.deepEqual([steady(own.status), own.unasked], [steady(await status()), null]);

  const stopped = await consoleSays<Said>(binary(), rig.path('copy'), 'provider');
  assert.deepEqual([stopped.status.node.state, stopped.status.attention[0].level], ['stopped', 'urgent']);
  const small = await consoleSays<Said>(smallBinary(), node.basePath, `provider?account=${DEV_PROVIDER.address}`);
  assert.deepEqual([small.status.node.state, small.status.counts.running], ['unknown', 1]);
  assert.match(small.unasked ?? '', /only the program `tenure`/);
});

void test('another user can give no order, even one who can read the folder', { skip: process.getuid?.() !== 0 && 'it needs root' }, async () => {
  const reader = ['--reuid=65534', '--regid=65534', '--clear-groups', '--inh-caps=+dac_read_search', '--ambient-caps=+dac_read_search'];
  await cli.of('setpriv').refuses(1, /only its own user and root/, ...reader, binary(), 'provider', 'drain');
  assert.equal((await status()).node.draining, null);
});

it('a clock that jumps ahead or back leaves the heartbeats on time, and the log and the status say so', async () => {
  for (const [secs, words] of [[50, /[45]\d\.\d s ahead of/], [-50, /[45]\d\.\d s behind/]] as const) {
    const from = node.process.lines.length;
    clock.skew(secs);
    await node.process.waitForLine(new RegExp(`clock has jumped to ${words.source}`), { from });
    assert.match((await pointOn('clock'))?.detail ?? '', words);
    const during = await signedAfter(nowNanos());
    assert.ok(during.heartbeat.timestamp < nowNanos() + SECOND, 'a heartbeat is signed ahead of its time');
    clock.skew(0);
    await node.process.waitForLine(/clock is back/, { from });
  }
});

it('a reload or a hangup changes the offer, and a bad file or one that needs a restart changes nothing', async () => {
  writeFile('offer.multiplier = 1.5\n');
  assert.deepEqual(await cli.json('provider', 'reload'), { changed: ['offer.multiplier'], published: true });
  for (const [line, cause] of [
    ['offer.vcpu = 1', /Did you mean `vcpus`.*Nothing has changed/],
    ['driver = "/bin/true"', /only a restart of the node can change driver/],
    [`endpoint = "http://127.0.0.1:${node.ports.prometheus}"`, /endpoint: .* answered 404/],
  ] as const) {
    writeFile(`offer.multiplier = 2\n${line}\n`);
    await cli.refuses(1, cause, 'provider', 'reload');
  }
  assert.deepEqual([(await status()).offer.multiplier, (await pointOn('file'))?.level], [1.5, 'warning']);
  await waitFor('the metric', () => node.metric('tenure_provider_reload_failed'));

  writeFile('offer.multiplier = 2\n');
  node.process.signal('SIGHUP');
  await waitFor('the new price', async () => (await status()).offer.multiplier === 2);
  assert.equal(await pointOn('file'), undefined);
});

it('a benchmark replaces the certificate, and never leaves the provider without one', async () => {
  const [{ certificate: old }, from] = [await status(), await bestNumber(rental.api)];
  const { certificate, previous } = await cli.json<Record<string, { hash: string }>>('provider', 'benchmark');
  assert.deepEqual([previous.hash, (await status()).certificate.hash], [old.hash, certificate.hash]);
  const events = await eventsIn(rental.api, from, await bestNumber(rental.api));
  assert.deepEqual(named<{ hash: string }>(events, 'certificates.Certified').map(({ hash }) => hash), [certificate.hash]);
  assert.deepEqual(named(events, 'certificates.Retired'), []);
});

it('a drain stops renewals, and says when the last lease ends', async () => {
  const { last_lease_ends: end } = await status();
  const drained = await cli.json<{ offer_open: boolean; last_lease_ends: string }>('provider', 'drain');
  assert.deepEqual([drained.offer_open, drained.last_lease_ends], [false, end]);
  await assert.rejects(send(rental.api, CONSUMER, rental.api.tx.leases.renew(rental.id, 60, 1_000_000n)), /has no offer/);
});

it('a backup of the running node takes over, signs no interval twice, and is paid for what it holds', async () => {
  const copied = await held();
  assert.match(await cli.text('provider', 'backup', 'backup'), /does not have the provider's key/);
  assert.equal(statSync(rig.path('backup')).mode & 0o077, 0);
  await cli.refuses(1, /replaces nothing/, 'provider', 'backup', 'backup');
  await cli.refuses(1, /in no file of the keystore/, 'provider', 'backup', 'second', '--with-key');
  assert.deepEqual([existsSync(rig.path('second')), readdirSync(rig.folder).filter((name) => name.includes('unfinished'))], [false, []]);
  await signedAfter(nowNanos());
  const original = await held();

  await node.kill();
  const stoppedAt = nowNanos();
  rmSync(folder(), { recursive: true });
  renameSync(rig.path('backup/provider'), folder());
  await start();
  await signedAfter(stoppedAt);
  const restored = await held();
  const before = (all: Served[]) => all.filter(({ heartbeat }) => heartbeat.sequence <= original.at(-1)!.heartbeat.sequence);
  assert.deepEqual(before(restored), original.slice(0, before(restored).length));
  assert.ok(before(restored).length >= copied.length && before(restored).length < original.length);

  assert.equal((await status()).offer.open, false, 'the drain is restored too');
  assert.match(await cli.text('provider', 'resume'), /The offer is open/);
  await send(rental.api, CONSUMER, rental.api.tx.leases.endEarly(rental.id));
  // The claim has no countersignature, so the chain audits it.
  const { tally } = (await rental.event<ClaimPaid>('leases.ClaimPaid')).fields;
  assert.ok(tally.counts.weak >= restored.length, JSON.stringify(tally));
});

it('a lease that has closed is no longer among the open ones, and its reward is in the console’s earnings', async () => {
  const { minted } = (await rental.closed()).ledger;
  const { leases, earnings } = await status();
  assert.deepEqual([leases, earnings.minted], [[], '0']);
  await waitForFinalized(rental.api, await bestNumber(rental.api));
  type Said = { series: { totals: { earned_xe: string } } };
  const { series } = await consoleSays<Said>(binary(), node.basePath, `earnings/${DEV_PROVIDER.address}?span=day`);
  assert.equal(BigInt(series.totals.earned_xe.replace('.', '')), BigInt(minted));
});
