// One lease, through crashes of both daemons and a second provider with the same key.

import assert from 'node:assert/strict';
import { cpSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { hexToU8a, stringToU8a, u8aToHex } from '@polkadot/util';
import { ed25519Verify } from '@polkadot/util-crypto';
import { ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForFinalized } from '../../js/src/chain/blocks.ts';
import type { ClaimPaid } from '../../js/src/chain/leases.ts';
import { send } from '../../js/src/chain/send.ts';
import { standingOf } from '../../js/src/chain/standing.ts';
import { read } from '../../js/src/chain/state.ts';
import { nowNanos, sha256 } from '../rig/attestations.ts';
import type { Child } from '../rig/child.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { ClaimTree } from '../../js/src/uptime/claim.ts';
import { chunks } from '../../js/src/merkle.ts';
import { heartbeatHash, ZEROS } from '../../js/src/uptime/heartbeat.ts';
import { countTiers } from '../../js/src/uptime/summary.ts';
import { waitFor } from '../../js/src/wait.ts';
import { HeartbeatLog, heartbeatsAt } from './support/heartbeat-log.ts';
import { marketSpec, marketSuite, range, Rental, UNSCALED, waitForSeller } from './support/market.ts';
import { expectedMoney, moneyOf } from './support/payouts.ts';

const SEED = process.env.TENURE_SEED ?? '1';
const [PROVIDER_KILLS, WATCHER_KILLS] = [3, 5];
const [INTERVAL_SECS, EPOCH, CLAIM] = [2, 2, 4];
const [CONSUMER, PROVIDER] = [sr25519('//Bob'), ed25519('//Eve')];

const { rig, setUp, it } = marketSuite();
let author: Node, provider: Node, twin: Node, rental: Rental, log: HeartbeatLog, watcher: Child, copiedAt: bigint;

/** Lets a part of an interval pass, which the seed and `label` choose. */
function randomMoment(label: string): Promise<void> {
  return sleep(Buffer.from(sha256(stringToU8a(`${SEED} ${label}`))).readUInt32LE() % (INTERVAL_SECS * 1_000));
}

async function crashProvider(): Promise<void> {
  for (const round of range(0, PROVIDER_KILLS)) {
    await randomMoment(`provider ${round}`);
    await provider.kill();
    if (round === PROVIDER_KILLS - 1) {
      // While it is down is when an operator would make a backup.
      cpSync(provider.basePath, twin.basePath, { recursive: true });
      copiedAt = nowNanos();
    }
    const killedAt = nowNanos();
    await provider.start();
    await waitFor('a new heartbeat', () => log.shown.get(log.newest)!.heartbeat.timestamp > killedAt);
  }
}

async function crashWatcher(): Promise<void> {
  for (const round of range(0, WATCHER_KILLS)) {
    await randomMoment(`watcher ${round}`);
    await watcher.kill();
    watcher = rental.watch(rig, author.url);
    await rental.nextReport('countersigned');
  }
}

setUp(async () => {
  const cadence = { intervalSecs: INTERVAL_SECS, epochIntervals: EPOCH, claimEpochs: CLAIM / EPOCH };
  // No restart may take so long that the chain winds the lease up.
  const chain = await marketSpec(rig, { cadence, disputeBlocks: 6, graceBlocks: 600 });
  author = await rig.node('author', { flags: ['--dev', '--chain', chain] });
  const flags = ['--chain', chain, '--provider', '--dev-key', 'eve', ...UNSCALED, ...bootnodes([author])];
  [provider, twin] = [await rig.node('provider', { flags }), await rig.node('twin', { flags })];
  await Promise.all([author.start(), provider.start()]);
  const api = await author.api();
  await waitForSeller(api, PROVIDER);

  // It is ended early once the tests are done with it, however long they take.
  rental = await Rental.create(api, CONSUMER, PROVIDER, { durationSecs: 3_600 });
  log = new HeartbeatLog(provider, rental);
  watcher = rental.watch(rig, author.url);
  await log.waitFrom(0, 'strong');
});

it('a second provider on the same data directory is refused', async () => {
  const second = await rig.node('second', { flags: [...provider.flags, '--base-path', provider.basePath], ownIdentity: true });
  assert.equal(await second.launch().finish(), 1);
  assert.match(second.process.output, /lock|in use/i);
  provider.process.expectRunning();
});

it(`killing either daemon at random moments loses and changes no heartbeat (TENURE_SEED=${SEED})`, async () => {
  await Promise.all([crashProvider(), crashWatcher()]);
  log.expectConsistent();
});

it('a provider on a copy of the data directory notices its twin, and signs nothing', async () => {
  await twin.start();
  await twin.process.waitForLine(/Another provider with this key is running/);
  await waitForFinalized(await twin.api(), await bestNumber(rental.api));
  await log.waitFrom(log.newest + 2);

  const held = await waitFor('the copy to show its heartbeats', () => heartbeatsAt(twin, rental.id));
  assert.ok(held.length > 0);
  assert.deepEqual(held.filter(({ heartbeat }) => heartbeat.timestamp > copiedAt), []);
  const { offer } = await read<{ offer: { endpoint: string } }>(rental.api.query.leases.providers(PROVIDER.address));
  assert.equal(offer.endpoint, u8aToHex(stringToU8a(provider.httpUrl)));
  await twin.stop();
});

it('the lease then pays for exactly the heartbeats that were shown', async () => {
  await send(rental.api, CONSUMER, rental.api.tx.leases.endEarly(rental.id));
  assert.equal(await watcher.finish(), 0);
  const [lease, id] = [await rental.closed(), hexToU8a(rental.id)];
  assert.equal(lease.ending, 'EndedEarly');
  log.expectConsistent();

  // Each heartbeat names the one before it, so one that was signed and lost, or signed twice, breaks the chain.
  let previous = ZEROS;
  for (const [sequence, { heartbeat, signature }] of [...log.shown].sort(([a], [b]) => a - b)) {
    assert.equal(u8aToHex(heartbeat.previous), u8aToHex(previous), `the link of heartbeat ${sequence}`);
    previous = heartbeatHash(id, heartbeat);
    assert.ok(ed25519Verify(previous, signature, PROVIDER.publicKey));
  }
  const countersigned = rental.reported('countersigned').map(({ sequence }) => sequence!);
  assert.deepEqual(countersigned, [...new Set(countersigned)].filter((sequence) => log.shown.has(sequence)));
  assert.deepEqual(rental.reported('equivocation'), []);

  // The last claim's hash covers every byte of every interval.
  const claims = chunks(log.intervals(lease.intervals), CLAIM);
  const lastClaim = claims.reduce(
    (before, intervals, index) => new ClaimTree({ lease: id, index, first: index * CLAIM, epochIntervals: EPOCH }, before, intervals).hash(),
    ZEROS,
  );
  assert.equal((await read<{ lastClaim: string }>(rental.api.query.leases.leases(rental.id))).lastClaim, u8aToHex(lastClaim));

  const fates = await rental.fates(claims.flat());
  const paid = (await rental.events<ClaimPaid>('leases.ClaimPaid')).sort((a, b) => a.index - b.index);
  assert.deepEqual(paid.map(({ tally }) => tally.counts), chunks(fates, CLAIM).map(countTiers));
  // If an outage took a whole claim, the consumer's notice came at the provider's cost.
  const { departure } = await standingOf(rental.api, rental.id);
  assert.ok(departure === null || chunks(fates, CLAIM).some((claim) => claim.every((fate) => fate === 'missed')));
  assert.deepEqual(moneyOf(lease), expectedMoney(lease, fates, { departure }));
});
