// Someone challenges an honest provider, and keeps every block full of tipped calls.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForBest } from '../../js/src/chain/blocks.ts';
import { read } from '../../js/src/chain/state.ts';
import { type Receipt, send } from '../../js/src/chain/send.ts';
import { waitFor } from '../../js/src/wait.ts';
import { Flood, hadNoRoomFor } from './support/flood.ts';
import { HeartbeatLog } from './support/heartbeat-log.ts';
import { marketSpec, marketSuite, range, Rental, UNSCALED, waitForSeller, xusdGain } from './support/market.ts';
import { BOND, expectedMoney, moneyOf } from './support/payouts.ts';

const [INTERVALS, DURATION_SECS, AUDITS] = [8, 16, 4];
const [CONSUMER, CHALLENGER, BYSTANDER] = ['//Bob', '//Charlie', '//Dave'].map(sr25519);
const CHALLENGERS_TIP = 1_000_000_000n;

const { rig, setUp, it } = marketSuite();
let api: ApiPromise, rental: Rental, ordinary: Promise<Receipt>;
/** The first block after the ordinary call was sent, and the one with the last answer. */
let first: number, last: number;

const payment = () => api.tx.balances.transferKeepAlive(CONSUMER.address, 1);

async function isInPool(method: string): Promise<boolean> {
  return (await api.rpc.author.pendingExtrinsics()).some((pending) => pending.method.method === method);
}

setUp(async () => {
  const chain = await marketSpec(rig, { leadInSecs: 6, disputeBlocks: 16, bond: Number(BOND) });
  const node = await rig.start('dev', '--dev', '--chain', chain, ...UNSCALED);
  api = await node.api();
  await waitForSeller(api, DEV_PROVIDER);
  rental = await Rental.create(api, CONSUMER, DEV_PROVIDER, { durationSecs: DURATION_SECS });

  // The consumer leaves before it can countersign the claim, so the chain audits that.
  const [log, watcher] = [new HeartbeatLog(node, rental), rental.watch(rig, node.url)];
  await log.waitFrom(AUDITS, 'strong');
  await watcher.stop();
  await rental.reach(INTERVALS - 2);

  const flood = new Flood(api);
  await flood.start();
  try {
    await waitForBest(api, (await bestNumber(api)) + 1);
    ordinary = send(api, BYSTANDER, payment());
    // The test that awaits it reports a failure.
    ordinary.catch(() => undefined);
    await waitFor('the ordinary call to be in the pool', () => isInPool('transferKeepAlive'));
    first = (await bestNumber(api)) + 1;

    // A settlement is no duty, so it waits, and has the nonce before those of the answers.
    await waitFor("the provider's settlement to be in the pool", () => isInPool('settle'));
    await api.tx.uptimeClaims.challenge(rental.id, 0, { Interval: INTERVALS - 1 }).signAndSend(CHALLENGER, { tip: CHALLENGERS_TIP });
    await rental.event<{ challenger: string }>('uptimeClaims.Challenged', ({ challenger }) => challenger === CHALLENGER.address);
    await rental.event<{ challenger: string }>('uptimeClaims.Challenged', ({ challenger }) => challenger !== CHALLENGER.address);
    const dispute = () => read<{ challenges: unknown[] } | null>(api.query.uptimeClaims.disputes(rental.id, 0));
    await waitFor('the challenges to end', async () => !(await dispute())?.challenges.length);
    last = await bestNumber(api);
  } finally {
    await flood.stop();
  }
});

it('the provider claims, and answers the challenge and the audit, ahead of its own settlement', async () => {
  assert.deepEqual(await rental.events('uptimeClaims.ChallengeLost'), []);
  const [asked, answered] = await Promise.all(['Challenged', 'ChallengeAnswered'].map((name) => rental.events(`uptimeClaims.${name}`)));
  assert.ok(asked.length > 1 && answered.length === asked.length, `${answered.length} of ${asked.length}`);
  const [claimed, settled] = [await rental.event('uptimeClaims.Claimed'), await rental.event('leases.Settled')];
  assert.ok(first <= claimed.block && last < settled.block, `the claim was in block ${claimed.block}, and the settlement in ${settled.block}`);
});

it('meanwhile blocks are full, and a call with no tip stays out', async () => {
  assert.ok((await ordinary).block > last);
  const { weight } = await payment().paymentInfo(BYSTANDER);
  const full = await Promise.all(range(first, last + 1).map((number) => hadNoRoomFor(api, number, weight)));
  // A block that begins a session takes no calls, and on a busy machine an author can run out of time before room.
  assert.ok(2 * full.filter(Boolean).length > full.length, full.join());
});

it('the provider is paid in full and keeps its stake, and the challenger loses its bond', async () => {
  const lease = await rental.closed();
  const money = expectedMoney(lease, await rental.paidFates());
  assert.deepEqual([lease.ending, moneyOf(lease), money.minted > 0n], ['Completed', money, true]);
  // A very busy machine can miss an interval, which is charged for whatever the challenges did.
  assert.deepEqual([await xusdGain(api, DEV_PROVIDER), await xusdGain(api, CHALLENGER)], [BOND / 2n - money.forfeited, -BOND]);
});
