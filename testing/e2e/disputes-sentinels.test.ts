// Two sentinel nodes, one of which stops, and a provider that nobody can reach at first. Its consumer is away, and then contests it all.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { connect, createServer } from 'node:net';
import { pipeline } from 'node:stream';
import { after } from 'node:test';
import { hexToU8a } from '@polkadot/util';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import type { Lease } from '../../js/src/chain/leases.ts';
import { send } from '../../js/src/chain/send.ts';
import { tagged } from '../../js/src/crypto.ts';
import { SECOND } from '../rig/attestations.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { chunks } from '../../js/src/merkle.ts';
import type { Interval } from '../../js/src/uptime/heartbeat.ts';
import { HeartbeatLog } from './support/heartbeat-log.ts';
import { beginOf, marketSpec, marketSuite, providerConfig, Rental, UNSCALED, waitForSeller, xusdGain } from './support/market.ts';
import { BOND, expectedMoney, type Fate, moneyOf } from './support/payouts.ts';

const [INTERVAL_SECS, EPOCH] = [2, 3];
/** A heartbeat can be countersigned for five seconds after its interval. */
const TIMELY_INTERVALS = 3;
const SENTINELS = ['//Alice', '//Bob'].map((name) => sr25519(name).address);
const CONSUMER = sr25519('//Charlie');
/** Contests are bonded from the heartbeat key's account, and this one has funds. */
const HEARTBEAT_SECRET = '//Dave';

type Verdict = { epoch: number; verdict: 'Up' | 'Down' };

const { rig, setUp, it } = marketSuite();
let node: Node, rental: Rental, lease: Lease, epochs: Interval[][], probed: Record<string, number>;
/** Epochs with each verdict, and one with none. */
let down: number, up: number, unjudged: number;

/** The way from the published endpoint to the provider. Until it listens, that port is closed. */
const gateway = createServer((caller) => pipeline(caller, connect(node.ports.http, '127.0.0.1'), caller, () => {}));
after(() => void gateway.close());

async function epochFound(wanted: Verdict['verdict']): Promise<number> {
  return (await rental.event<Verdict>('uptimeClaims.VerdictReached', ({ verdict }) => verdict === wanted)).fields.epoch;
}

const weakIn = (epoch: number) => epochs[epoch].filter(({ tier }) => tier === 'weak').length;

async function expectDecided(epoch: number, finding: Verdict['verdict'], fate: string): Promise<void> {
  const of = async <T extends { epoch: number }>(name: string) => (await rental.events<T>(name)).filter((event) => event.epoch === epoch);
  const probes = await of<{ epoch: number; sentinel: string; finding: string }>('uptimeClaims.Probed');
  assert.deepEqual(probes.map((probe) => [probe.sentinel, probe.finding]).sort(), SENTINELS.map((who) => [who, finding]).sort());
  assert.ok(weakIn(epoch) > 0);
  assert.deepEqual(await of('uptimeClaims.EpochDecided'), [{ lease: rental.id, epoch, weak: weakIn(epoch), fate }]);
}

/** The statuses with which the provider answers probes made by hand. */
async function probeByHand(): Promise<Record<string, number>> {
  function probe(sentinel: string, { signer = sentinel, ageSecs = 0 } = {}) {
    const time = Buffer.alloc(8);
    time.writeBigInt64LE(BigInt(Date.now() - 1_000 * ageSecs) * 1_000_000n);
    const fields = Buffer.concat([hexToU8a(rental.id), randomBytes(32), time, sr25519(sentinel).publicKey]);
    return Buffer.concat([fields, sr25519(signer).sign(tagged('tenure/probe/sentinel/1', fields))]);
  }
  const status = async (body: Buffer<ArrayBuffer>) => (await fetch(`${node.httpUrl}/v1/probe`, { method: 'POST', body })).status;
  const genuine = probe('//Alice');
  return {
    genuine: await status(genuine),
    replayed: await status(genuine),
    stale: await status(probe('//Alice', { ageSecs: 601 })),
    stranger: await status(probe('//Eve')),
    forged: await status(probe('//Alice', { signer: '//Eve' })),
  };
}

setUp(async () => {
  // One long claim, so that every contest is in before the provider can open its epoch.
  const rules = { cadence: { intervalSecs: INTERVAL_SECS, epochIntervals: EPOCH, claimEpochs: 32 }, bond: Number(BOND), disputeBlocks: 6 };
  const chain = await marketSpec(rig, rules, { uptimeClaims: { sentinels: SENTINELS, quorum: 2 } });
  const port = await freePort();
  const config = providerConfig(rig, { endpoint: `http://127.0.0.1:${port}`, 'policy.leave_when_contested': false });
  node = await rig.node('dev', { flags: ['--dev', '--chain', chain, '--sentinel', ...UNSCALED, ...config] });
  // A provider offers nothing before it has reached its own endpoint.
  gateway.listen(port, '127.0.0.1');
  const [, second] = await Promise.all([node.start(), rig.start('sentinel', '--chain', chain, '--sentinel', '--dev-key', 'bob', ...bootnodes([node]))]);
  const api = await node.api();
  await waitForSeller(api, DEV_PROVIDER);
  gateway.close();

  rental = await Rental.create(api, CONSUMER, DEV_PROVIDER, { durationSecs: 3_600, secret: HEARTBEAT_SECRET });
  const log = new HeartbeatLog(node, rental);
  down = await epochFound('Down');
  gateway.listen(port, '127.0.0.1');
  up = await epochFound('Up');
  probed = await probeByHand();
  await second.stop();
  const sinceStart = BigInt(Date.now()) * 1_000_000n - beginOf(await rental.state(), 0);
  unjudged = Number(sinceStart / (BigInt(EPOCH * INTERVAL_SECS) * SECOND)) + 1;
  for (const epoch of [down, up]) await send(api, CONSUMER, api.tx.uptimeClaims.contest(rental.id, epoch));
  await rental.reach(unjudged * EPOCH + 2 + TIMELY_INTERVALS);
  rental.watch(rig, node.url, '--review', 'contest');
  await rental.event<{ epoch: number }>('uptimeClaims.Contested', ({ epoch }) => epoch === unjudged);

  await send(api, CONSUMER, api.tx.leases.endEarly(rental.id));
  lease = await rental.closed();
  epochs = chunks(log.intervals(lease.intervals), EPOCH);
});

it('the provider works only for a fresh probe by a sentinel', () => {
  assert.deepEqual(probed, { genuine: 200, replayed: 403, stale: 403, stranger: 403, forged: 403 });
});

it('a contest of an epoch that the sentinels found down is upheld', () => expectDecided(down, 'Down', 'Missed'));

it('a contest of an epoch that the sentinels found up fails', () => expectDecided(up, 'Up', 'Medium'));

it('the watcher contests only what the sentinels have left undecided', async () => {
  const [judged, contested] = await Promise.all(['VerdictReached', 'Contested'].map((name) => rental.events<{ epoch: number }>(`uptimeClaims.${name}`)));
  const both = contested.map(({ epoch }) => epoch).filter((epoch) => judged.some((verdict) => verdict.epoch === epoch));
  assert.deepEqual(both, [down, up]);
  const decided = await rental.events<{ epoch: number; fate: string }>('uptimeClaims.EpochDecided');
  assert.equal(decided.find(({ epoch }) => epoch === unjudged)?.fate, 'Unrewarded');
});

it('the verdicts decide the payout, and a contest costs only where there was none: a tenth of what it denies', async () => {
  const verdicts = new Map((await rental.events<Verdict>('uptimeClaims.VerdictReached')).map(({ epoch, verdict }) => [epoch, verdict]));
  const contested = (await rental.events<{ epoch: number }>('uptimeClaims.Contested')).map(({ epoch }) => epoch);
  // The sentinels can disagree about the epoch in which the port opened.
  const fateOfWeak = (epoch: number): Fate => {
    if (verdicts.has(epoch)) return verdicts.get(epoch) === 'Up' ? 'medium' : 'missed';
    return contested.includes(epoch) ? 'unrewarded' : 'weak';
  };
  const fates = epochs.flatMap((intervals, epoch) => intervals.map(({ tier }) => (tier === 'weak' ? fateOfWeak(epoch) : tier)));
  const money = expectedMoney(lease, fates);
  assert.deepEqual(moneyOf(lease), money);

  const { burned: value } = expectedMoney(lease, fates.map(() => 'weak'));
  const denied = contested.filter((epoch) => !verdicts.has(epoch)).map((epoch) => (value * BigInt(weakIn(epoch))) / BigInt(lease.intervals));
  const tenths = denied.reduce((sum, amount) => sum + (amount + 9n) / 10n, 0n);
  assert.ok(tenths > 0n);
  assert.equal(await xusdGain(rental.api, ed25519(HEARTBEAT_SECRET)), -tenths);
  assert.equal(await xusdGain(rental.api, CONSUMER), -money.burned);
  assert.equal(await xusdGain(rental.api, DEV_PROVIDER), -money.forfeited);
});
