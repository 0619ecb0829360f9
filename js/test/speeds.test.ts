// What providers' scores come to, by the cases that the command line is held to. No node is needed.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import type { TrackRecord } from '../src/chain/leases.ts';
import { byPlace, placeOf, shortfall } from '../src/chain/ranking.ts';
import { minSpeedOf, type Scaling, scoreFor, type Scores, speedsOf, tooSlow, unitPrice } from '../src/chain/speed.ts';
import { backedScore, medianRun, type Runs } from '../src/chain/surprises.ts';
import { type ListOptions, providers } from '../src/index.ts';
import { fixture } from './support/fixture.ts';
import { madeMarket } from './support/made-market.ts';

interface Cases {
  economy: object;
  price: string;
  challengersBond: string;
  providers: { name: string; scores: object; speeds: object; unitPrice: string | null; shortfall: number }[];
  bidsInOrder: { name: string; cost: string; record: TrackRecord; bond: string; provider: string; weighed: string }[];
  leastScores: Record<'referenceScore' | 'speed' | 'score', number>[];
}

interface Surprises extends Record<'referenceScore' | 'tolerancePercent', number> {
  certificate: Record<'score' | 'iterations', number>;
  cases: (Runs & { name: string; enabled: boolean; priced: number; median: number | null })[];
}

const cases = fixture<Cases>('speeds.json');
const widened = <T>(fields: object) => Object.fromEntries(Object.entries(fields).map(([name, value]) => [name, typeof value === 'number' ? BigInt(value) : value])) as T;
const speedsNamed = (name: string) => speedsOf(widened<Scaling>(cases.economy), widened<Scores>(cases.providers.find((one) => one.name === name)?.scores ?? assert.fail(name)));

it("speeds, the price for a unit and the shortfall are the command line's", () => {
  assert.ok(cases.providers.length > 10);
  for (const one of cases.providers) {
    const speeds = speedsNamed(one.name);
    assert.deepEqual([speeds, unitPrice(speeds, BigInt(cases.price))?.toString() ?? null, Number(shortfall(speeds))], [widened(one.speeds), one.unitPrice, one.shortfall], one.name);
  }
});

it('so is the order of bids', () => {
  const placed = cases.bidsInOrder.map((bid) => ({ name: bid.name, ...placeOf(BigInt(bid.cost), bid.record, BigInt(bid.bond), BigInt(cases.challengersBond), speedsNamed(bid.provider)) }));
  assert.deepEqual(placed.toReversed().sort(byPlace).map(({ name, weighed }) => [name, `${weighed}`]), cases.bidsInOrder.map(({ name, weighed }) => [name, weighed]));
});

it('a least speed is exact to a thousandth, and is held against what is both proven and measured', () => {
  for (const { referenceScore, speed, score } of cases.leastScores) assert.equal(scoreFor({ referenceScore: BigInt(referenceScore) }, minSpeedOf(speed / 1_000)), BigInt(score));
  assert.equal(minSpeedOf(1.1 + 0.1), 1_200n);
  for (const bad of [0, -1, 1.0005, 1_000.001, NaN, Infinity, '1', 1n, null]) assert.throws(() => minSpeedOf(bad as number), /^TypeError: minSpeed must be a number from 0.001/);
  assert.deepEqual([undefined, 0.5, 0.501].map((least) => tooSlow(speedsNamed('delivers half'), least)), [undefined, undefined, 'minSpeed is 0.501, and the provider has a speed of 0.5.']);
  assert.match(`${tooSlow(speedsNamed('emulates'), 0.001)}`, /emulates/);
  assert.match(`${tooSlow(speedsNamed('has an unproven score, and is measured'), 0.001)}`, /no proven certificate/);
});

it("what surprise runs make of a certificate is the chain's", () => {
  const { referenceScore, tolerancePercent, certificate: { score, iterations }, cases: all } = fixture<Surprises>('surprises.json');
  const certificate = { score: BigInt(score), iterations };
  for (const { name, enabled, priced, median, ...runs } of all) {
    const found = [backedScore({ enabled, tolerancePercent }, runs, certificate, BigInt(referenceScore)), medianRun(runs, certificate) ?? null];
    assert.deepEqual(found, [BigInt(priced), median === null ? null : BigInt(median)], name);
  }
});

const timed = (alone: number, joint = alone) => ({ alone, joint, flagged: joint < alone, untimed: false });
const SELLERS = {
  honest: { score: 1_500, runs: [1_500, 1_500, 1_500], timings: timed(1_500) },
  boosted: { score: 2_000, runs: [1_000, 1_000, 1_000], timings: timed(1_100), multiplier: 1_100 },
  crowded: { score: 1_000, timings: timed(1_000, 250), multiplier: 900 },
  untimed: { score: 1_000, timings: { ...timed(0), untimed: true } },
  unproven: { score: 9_000, workloadVersion: 3, multiplier: 1_900 },
  emulating: { score: 2_000, emulated: true },
  lapsed: { score: 1_000, expiresAt: 0n },
};
const listed = async ({ state, nameOf }: ReturnType<typeof madeMarket>, options: ListOptions) =>
  Object.fromEntries([...(await providers(state, options))].map(([address, listing]) => [nameOf(address), listing]));

it('a list has each speed and price from what the chain stores, in each order', async () => {
  const market = madeMarket(SELLERS);
  const all = await listed(market, {});
  const speed = { certified: 2, measured: 1, assured: 1, proven: true, flagged: false, untimed: false, emulated: false, surprise: 1, alone: 1.1, joint: 1.1 };
  assert.deepEqual([all.boosted.speed, all.crowded.speed.flagged, all.untimed.speed.alone], [speed, true, null]);
  const prices = [[46_500n, 31_000n], [34_100n, 34_100n], [27_900n, 111_600n], [31_000n, null], [29_450n, null], [15_500n, null], [null, null]];
  assert.deepEqual(Object.values(all).map(({ hourlyPrice, unitPrice }) => [hourlyPrice, unitPrice]), prices);

  const names = async (options: ListOptions) => Object.keys(await listed(market, options)).join(' ');
  assert.equal(await names({ sort: 'price' }), 'emulating crowded unproven untimed boosted honest lapsed');
  assert.equal(await names({ sort: 'speed' }), 'honest boosted crowded emulating unproven untimed lapsed');
  assert.equal(await names({ sort: 'unit' }), 'honest boosted crowded emulating unproven untimed lapsed');
  assert.equal(await names({ sort: 'rank' }), 'boosted honest crowded unproven untimed emulating lapsed');
  assert.deepEqual([await names({ minSpeed: 1 }), await names({ minSpeed: 1.001 })], ['honest boosted', 'honest']);
  await assert.rejects(names({ sort: 'age' as never }), /^TypeError: sort must be one of price, speed, unit, rank/);
});

it('under the released runtime nothing is measured, and an unproven score changes no price', async () => {
  const { boosted, unproven } = await listed(madeMarket(SELLERS, 'released'), { sort: 'rank' });
  assert.deepEqual([boosted.speed.certified, boosted.speed.measured, boosted.hourlyPrice, unproven.hourlyPrice], [2, null, 68_200n, 58_900n]);
});
