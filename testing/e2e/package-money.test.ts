// The package's orders to renew, mandates, disputes, earnings, bonds and statements, on one dev chain. Each test spends from accounts of its own.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import { hexToU8a, stringToHex, u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER, DEV_TIMEKEEPERS } from '../../js/src/chain/accounts.ts';
import { type Integer, read } from '../../js/src/chain/state.ts';
import * as tenure from '../../js/src/index.ts';
import { showHostKey } from '../../js/src/machine/keys.ts';
import { isoOf } from '../../js/src/time.ts';
import { waitFor } from '../../js/src/wait.ts';
import { MockProvider } from '../../js/test/support/mock-provider.ts';
import { registration } from '../rig/attestations.ts';
import { tenure as command } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { marketSpec, marketSuite, together, UNSCALED, waitForSeller } from './support/market.ts';
import { disputeScenes } from './support/package-disputes.ts';
import { BOND, RESOURCES } from './support/payouts.ts';

const HOUR = 3_600;
/** Only the providers that are played here have room for it. */
const LARGE = { resources: { vcpus: 100, memoryGib: 1, diskGib: 1 }, durationSecs: HOUR };
const [ALICE, BOB, CHARLIE, DAVE, EVE] = ['//Alice', '//Bob', '//Charlie', '//Dave', '//Eve'].map(tenure.sr25519);

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let node: Node, api: ApiPromise;

const reach = (time: bigint) => waitFor(`the time ${time}`, async () => BigInt(await read<Integer>(api.query.timestamp.now())) * 1_000_000n >= time);
const newKey = () => tenure.ed25519(randomAsHex(32));

/** A provider that offers machines for so many seconds or more, and answers only as a test says. */
async function play(secret: string, multiplier: number, { bond = 0n, minDurationSecs = HOUR } = {}): Promise<tenure.Account> {
  const { account, endpoint } = await MockProvider.start(tenure.ed25519(secret));
  const offer = { capacity: LARGE.resources, multiplier, minDurationSecs, maxDurationSecs: 24 * HOUR, endpoint: stringToHex(endpoint) };
  const register = await registration(api, account, [DEV_TIMEKEEPERS[0], DEV_TIMEKEEPERS[1]]);
  await Promise.all([
    tenure.send(api, account, api.tx.utility.batchAll([register, api.tx.leases.offer(offer), api.tx.leases.limitRenewals(5 * HOUR)])),
    tenure.describe(api, account, { kinds: ['machine'], images: ['tiny'] }),
    bond > 0n && tenure.addBond(api, account, 'provider', bond),
  ]);
  return account;
}

async function accept(provider: tenure.Account, id: string): Promise<void> {
  await tenure.send(api, provider, api.tx.leases.accept(id, (await tenure.gather(api, hexToU8a(id))).attestations));
}

setUp(async () => {
  // The providers that are played make no claims, and their leases must outlast the tests.
  const chain = await marketSpec(rig, { graceBlocks: 600 }, { bonds: { params: { unbondSecs: 1 } } });
  node = await rig.start('dev', '--dev', '--chain', chain, ...UNSCALED);
  api = await node.api();
});

alongside('a lease renews itself within its budget, and its provider redeems what it earned', async () => {
  await waitForSeller(api, DEV_PROVIDER);
  const [key, needs, provider] = [newKey(), { resources: RESOURCES, durationSecs: 16 }, DEV_PROVIDER.address];
  const cost = await tenure.quote(api, provider, needs);
  const [request, budget] = [{ ...needs, provider, maxCost: cost, heartbeatKey: key.publicKey }, 3n * cost - 1n];
  await assert.rejects(tenure.createLease(api, BOB, { ...request, renew: { budget: 2n * cost - 1n } }), /budget is for the whole lease/);
  assert.ok((await api.rpc.system.accountNextIndex(BOB.address)).isZero());
  await assert.rejects(tenure.redeem(api, DEV_PROVIDER), /has no credit/);

  const { id } = await tenure.createLease(api, BOB, { ...request, renew: { budget } });
  assert.equal(await tenure.maxLoss(api, id), budget);
  const { intervals, ending, ledger } = await tenure.countersign(api, { lease: id, key, store: tenure.memoryStore(), probe: () => true });
  assert.deepEqual([intervals, ending, ledger.burned + ledger.refunded], [16, 'Completed', 2n * cost]);
  assert.equal(await tenure.maxLoss(api, id), ledger.burned);

  const [{ minted }, before] = [ledger, await tenure.xusdOf(api, provider)];
  assert.deepEqual(await tenure.earningsOf(api, provider), { owed: { xe: 0n, credit: 0n }, credit: minted, reserve: 1_000_000n, redeemable: minted });
  assert.deepEqual(await tenure.redeem(api, DEV_PROVIDER), { xe: minted, xusd: minted });
  assert.deepEqual([(await tenure.xusdOf(api, provider)).free, (await tenure.earningsOf(api, provider)).credit], [before.free + minted, 0n]);
});

alongside('bonded providers are asked first, and the order of the one that accepts is changed and stopped', async () => {
  const full = { bond: 32n * BOND };
  // The second ranks above the third, but costs more than was agreed with the first.
  const [bonded, , cheapest] = await Promise.all([play('//Charlie', 520, full), play('//Dave', 540, full), play('//Eve', 500)]);
  const choices = [await tenure.bestProvider(api, LARGE), await tenure.cheapestProvider(api, LARGE)];
  assert.deepEqual(choices.map(({ provider }) => provider), [bonded.address, cheapest.address]);

  const [asked, answers, budget]: [string[], Promise<unknown>[], bigint] = [[], [], 20_000_000n];
  const onEvent = (event: tenure.RentEvent) => {
    if (event.event !== 'requested') return;
    asked.push(event.provider);
    answers.push(asked.length === 1 ? tenure.send(api, bonded, api.tx.leases.decline(event.lease, '')) : accept(cheapest, event.lease));
  };
  const request = { ...LARGE, heartbeatKey: newKey().publicKey, sshKey: showHostKey(DEV_PROVIDER.publicKey), renew: { budget } };
  await assert.rejects(tenure.rentMachine(api, CHARLIE, { ...request, durationSecs: 5 * HOUR }), /No provider supplied(.*\n.*only terms shorter than 18000 s){3}/);
  const { id, cost } = await tenure.rentMachine(api, CHARLIE, request, { onEvent });
  await Promise.all(answers);
  assert.deepEqual([asked, cost], [[bonded.address, cheapest.address], 1_005_500n]);
  assert.deepEqual((await tenure.standingOf(api, id)).renewal, { durationSecs: HOUR, maxCost: 1_106_050n, budget });

  await assert.rejects(tenure.setRenewal(api, CHARLIE, id, { budget, durationSecs: 7 }), /^TypeError: durationSecs must be at least 8/);
  await assert.rejects(tenure.setRenewal(api, CHARLIE, id, { budget: 2n * cost - 1n }), /costs 2.011000 XUSD with one renewal/);
  const durationSecs = 4.5 * HOUR;
  await assert.rejects(tenure.quoteRenewal(api, id, durationSecs), { code: 'leases.RenewalTooFar' });
  const order = await tenure.setRenewal(api, CHARLIE, id, { budget: 6n * cost, durationSecs });
  assert.deepEqual(order, { durationSecs, maxCost: 4_977_225n, budget: 6n * cost });
  assert.deepEqual([(await tenure.standingOf(api, id)).renewal, await tenure.maxLoss(api, id)], [order, 6n * cost]);
  await Promise.all([tenure.stopRenewal(api, CHARLIE, id), tenure.send(api, cheapest, api.tx.leases.withdrawOffer())]);
  assert.deepEqual([(await tenure.standingOf(api, id)).renewal, await tenure.maxLoss(api, id)], [null, cost]);

  // With no offer, only what the lease needs is kept back.
  const shown = JSON.parse(await command('earnings', cheapest.address, '--json', '--rpc', node.url)) as { reserve: string };
  assert.deepEqual([(await tenure.earningsOf(api, cheapest.address)).reserve, BigInt(shown.reserve)], [362_000n, 362_000n]);
});

alongside("under a mandate the heartbeat key cancels a provider's notice, and ends the lease", async () => {
  const durationSecs = 6 * HOUR;
  const [provider, key] = [await play('//Bob', 1_000, { minDurationSecs: durationSecs }), newKey()];
  const request = { provider: provider.address, resources: { ...LARGE.resources, vcpus: 1 }, durationSecs, maxCost: 1_000_000n, heartbeatKey: key.publicKey, weakLimit: 1 };
  const { id, cost } = await tenure.createLease(api, DAVE, request);
  await Promise.all([accept(provider, id), tenure.delegateLease(api, DAVE, id, { bonds: BOND })]);
  const standing = () => tenure.standingOf(api, id);
  assert.deepEqual([(await standing()).mandate, await tenure.maxLoss(api, id), (await tenure.xeOf(api, key.address)).free], [BOND, cost + BOND, 100_000n]);
  await tenure.revokeMandate(api, DAVE, id);
  await assert.rejects(tenure.endLease(api, key, id), { code: 'leases.NotConsumer' });
  await tenure.delegateLease(api, DAVE, id);
  assert.deepEqual([(await standing()).mandate, (await tenure.xeOf(api, key.address)).free], [0n, 100_000n]);

  const { start } = await tenure.leaseById(api, id);
  await reach(start + 2_000_000_000n);
  await tenure.send(api, provider, api.tx.leases.leave(id));
  assert.ok(((await standing()).noticeEnds ?? 0n) > start);
  await tenure.stayLease(api, key, id);
  assert.equal((await standing()).noticeEnds, null);
  await tenure.endLease(api, key, id);
  assert.equal((await tenure.leaseById(api, id)).ending, 'EndedEarly');
  await assert.rejects(tenure.standingOf(api, randomAsHex(32)), /has no lease/);
});

alongside("a bond is added, removed and withdrawn, and a validator's share of the fees is collected for it", async () => {
  assert.deepEqual(await tenure.addBond(api, EVE, 'validator', 5_000_000n), { active: 5_000_000n, leaving: 0n, freeAt: null });
  assert.equal((await tenure.bondOf(api, 'provider', EVE.address)).active, 0n);
  const { freeAt, ...parts } = await tenure.removeBond(api, EVE, 'validator', 2_000_000n);
  assert.deepEqual([parts, (await tenure.xeOf(api, EVE.address)).held], [{ active: 3_000_000n, leaving: 2_000_000n }, 5_000_000n]);
  await reach(freeAt ?? assert.fail('nothing is leaving'));
  assert.deepEqual(await tenure.withdrawBond(api, EVE, 'validator'), { active: 3_000_000n, leaving: 0n, freeAt: null });
  assert.equal((await tenure.xeOf(api, EVE.address)).held, 3_000_000n);

  assert.deepEqual(await tenure.collectEarnings(api, EVE), { xe: 0n, credit: 0n });
  const owed = await waitFor('a share of the fees', async () => (await tenure.earningsOf(api, ALICE.address)).owed.xe || undefined);
  const before = await tenure.xeOf(api, ALICE.address);
  const { xe } = await tenure.collectEarnings(api, EVE, ALICE.address);
  assert.ok(xe >= owed);
  assert.equal((await tenure.xeOf(api, ALICE.address)).free, before.free + xe);
});

disputeScenes(() => ({ node, api }), rig.path('renter'), alongside, it);

it("the package's statements and lists of leases are the command line's", async () => {
  const run = (...args: string[]) => command(...args, '--rpc', node.url);
  const { to, rows } = await tenure.statementOf(api, BOB.address);
  const middle = rows.find(({ kind }) => kind === 'lease')?.time ?? assert.fail('no lease has a row');
  const cases = [[BOB, undefined], [DEV_PROVIDER, undefined], [EVE, undefined], [tenure.sr25519('//Charlie//stash'), undefined], [BOB, middle - 5_000_000_000n]] as const;
  for (const [{ address }, from] of cases) {
    const period = [...(from ? ['--from', isoOf(from)] : []), '--to', isoOf(to)];
    assert.equal(tenure.statementCsv(await tenure.statementOf(api, address, { from, to })), await run('statement', address, '--csv', ...period));
  }
  const { opening, closing, totals } = await tenure.statementOf(api, BOB.address);
  assert.ok(totals.paidXusd > 0n);
  assert.deepEqual([closing.xusd.free - opening.xusd.free, closing.xusd], [totals.changeXusd, await tenure.xusdOf(api, BOB.address)]);

  const { leases } = JSON.parse(await run('lease', 'list', '--consumer', CHARLIE.address, '--json')) as { leases: { lease: string }[] };
  assert.deepEqual([...(await tenure.leasesOf(api, { consumer: CHARLIE.address })).keys()].sort(), leases.map(({ lease }) => lease).sort());
  assert.ok(leases.length > 0);
});

it('a transfer that could not work is refused before it is sent, with the amount that could go', async () => {
  const [sender, to] = [newKey(), newKey().address];
  const sent = await tenure.transfer(api, BOB, sender.address, { xusd: 2_000_000n, xe: 1_000_000n });
  assert.ok(sent.fee > 0n);
  const mistakes = [
    [{ xusd: 2_000_001n }, /only 2.000000 is free/],
    [{ xusd: 1_999_999n }, /At most 1.99\d+ XUSD can go/],
    [{ xe: 990_000n }, /At most 0.98\d+ XE can go: .* for the fee/],
    [{ xe: 9_999n }, /recipient has no XE yet, and needs at least 0.010000/],
    [{ xusd: 0n }, /more than 0/],
    [{}, /amounts must be/],
  ] as const;
  for (const [amounts, cause] of mistakes) await assert.rejects(tenure.transfer(api, sender, to, amounts), cause);
  await assert.rejects(tenure.quoteTransfer(api, sender.address, u8aToHex(sender.publicKey), { xe: 1n }), /account that would pay/);
  await tenure.transfer(api, sender, to, { xusd: 2_000_000n });
  assert.deepEqual([(await tenure.xusdOf(api, sender.address)).free, (await tenure.xusdOf(api, to)).free], [0n, 2_000_000n]);
});
