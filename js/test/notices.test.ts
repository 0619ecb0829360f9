// When a renter is told of something, and how that reaches it.

import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { it } from 'node:test';
import { feel, funds, hear, nextCost, noStreaks, nothingTold, see, type Sight } from '../src/agent/alarms.ts';
import { Memory } from '../src/agent/memory.ts';
import { noticeOf } from '../src/agent/notice.ts';
import type { ConsumerEvent, Pulse } from '../src/consumer/events.ts';
import { type Lease, memoryStore, type Notice, type SpeedReport, type Standing, webhook } from '../src/index.ts';
import { seconds } from '../src/time.ts';
import { waitFor } from '../src/wait.ts';
import { listen } from './support/mock-provider.ts';
import { PARTIES } from './support/sample-lease.ts';

/** It lasts 12,000 s, and a claim 1,200. */
const LEASE = { status: 'Active', ending: null, start: 0n, intervals: 200, missed: 0, terms: [{ intervals: 200, cost: 1_000n }], rules: { cadence: PARTIES.cadence }, ledger: { burned: 0n, refunded: 0n } } as Lease;
const ORDER = { durationSecs: 6_000, maxCost: 600n, budget: 1_500n };

const sight = (secsLeft: number, changes: Partial<Lease> = {}, standing: Partial<Standing> = {}): Sight => ({ lease: { ...LEASE, ...changes }, standing, now: seconds(12_000 - secsLeft) });
const refundOf = (amount: bigint) => noticeOf({ event: 'refund', amount, total: amount }, { time: seconds(1), account: 'me', lease: '0x01' });

/** What is told at each of these sights in turn. */
function toldAt(...sights: Sight[]): string[] {
  const told = nothingTold(LEASE);
  return sights.map((one) => see(told, one).map((news) => Object.values(news).join(' ')).join(', '));
}

it('an end is told once for each length, unless the renter asked for it or an order still puts it off', () => {
  assert.deepEqual(toldAt(sight(3_001), sight(3_000), sight(2_000), sight(2_000, { intervals: 201 })), ['', 'leaseEnding 3000', '', 'leaseEnding 2060']);
  assert.deepEqual([toldAt(sight(5, { ending: 'EndedEarly' })), toldAt(sight(9_000, { ending: 'WeakLimit' }))], [[''], ['leaseEnding 9000']]);
  assert.deepEqual(toldAt(...[601, 600].map((left) => sight(left, {}, { renewal: ORDER }))), ['', 'leaseEnding 600']);
  assert.deepEqual(toldAt(...[2_401, 2_400].map((left) => sight(left, {}, { renewal: ORDER, unattended: true }))), ['', 'leaseEnding 2400']);
});

it('a budget that cannot pay another term is told, and funds that cannot pay those that it can', () => {
  const [enough, short] = [ORDER, { ...ORDER, budget: 1_499n }].map((renewal) => sight(9_000, {}, { renewal }));
  assert.deepEqual(toldAt(enough, short, short, enough, short), ['', 'budgetEnding 1499 1000', '', '', 'budgetEnding 1499 1000']);
  assert.deepEqual([nextCost(enough), nextCost(short)], [500n, 0n]);
  const account = { raised: [] };
  assert.deepEqual([500n, 499n, 1n, 500n, 0n].map((free) => funds(account, 'XUSD', free, 500n).length), [0, 1, 0, 0, 1]);
});

it("refunds add up to the ledger, and a fault is the provider's unless the chain had halted", () => {
  const after = (missed: number, refunded: bigint, changes: Partial<Lease> = {}) => sight(9_000, { missed, ledger: { ...LEASE.ledger, refunded }, ...changes }, { gaps: { intervals: 2, until: 0 } });
  const closed = after(9, 100n, { status: 'Closed', ending: 'ForceSettled' });
  assert.deepEqual(toldAt(after(2, 10n), after(3, 15n), closed, closed), ['refund 10 10', 'providerFault missed, refund 5 15', 'providerFault vanished, refund 85 100, leaseClosed ForceSettled 0 100', '']);
});

it('a failing probe and a silent provider are told after so many intervals in a row, and so is their return', () => {
  const felt = (pulses: Pulse[]) => {
    const [told, streaks] = [nothingTold(LEASE), noStreaks()];
    return pulses.map((pulse) => feel(told, pulse, streaks, 2, LEASE).map((news) => Object.values(news).join(' ')).join());
  };
  const run = [false, true, false, false, false, true];
  assert.deepEqual(felt(run.map((passed) => ({ of: 'probe', cause: passed ? undefined : 'down\x1b' }))), ['', '', '', 'probeFailing down?', '', 'probeRecovered']);
  assert.deepEqual(felt(run.map((served) => ({ of: 'interval', served }))), ['', '', '', 'providerFault silent', '', 'providerRecovered']);
});

it('a slow workload and its return are told, and so are three speed checks in a row that cannot be run', () => {
  const [told, streaks] = [nothingTold(LEASE), noStreaks()];
  const heard = (event: ConsumerEvent) => hear(told, event, streaks).map((news) => Object.values(news).join(' ')).join();
  const checked = (verdict: SpeedReport['verdict']) => heard({ event: 'speedChecked', verdict, cause: 'barred', millis: null, allowedMillis: 1_500, vcpus: 0, hashesPerSec: null });
  const run = ['unchecked', 'unchecked', 'unchecked', 'unchecked', 'failed'] as const;
  for (let round = 0; round < 2; round++) assert.deepEqual(run.map(checked), ['', '', 'speedUnchecked barred', '', '']);
  assert.deepEqual([heard({ event: 'tooSlow', cause: 'late' }), heard({ event: 'speedRecovered' })], ['tooSlow late', 'speedRecovered']);
});

it('notices that wait outlive a restart, and a damaged record of them is named', async () => {
  const [store, warnings, notices] = [memoryStore(), [] as string[], [1n, 0n].map(refundOf)];
  const load = () => Memory.load(store, 'row', (message) => warnings.push(message));
  const first = await load();
  first.queue(notices);
  await first.save();

  const [second, taken, stop] = [await load(), [] as Notice[], new AbortController()];
  await second.save();
  const delivering = second.deliver((notice) => taken.push(notice), stop.signal).catch(() => undefined);
  await waitFor('both notices', () => taken.length === 2).finally(() => stop.abort());
  assert.deepEqual([await delivering, taken, warnings], [undefined, notices, []]);

  await store.put('row', (await store.get('row'))?.subarray(0, 40) ?? assert.fail());
  assert.deepEqual((await load()).state.waiting, []);
  assert.match(warnings.join(), /The store's row is damaged: .* some will come again/);
});

it("a webhook gets the command line's JSON, and its error has no secret of the URL", async () => {
  const [bodies, statuses] = [[] as unknown[], [204, 302]];
  const server = createServer((request, response) => void text(request).then((body) => response.writeHead(statuses[bodies.push(JSON.parse(body)) - 1]).end(request.url)));
  const origin = `http://127.0.0.1:${await listen(server)}`;
  const [post, refund] = [webhook(`${origin}/hunter2`), refundOf(5n)];
  await post(refund);
  const sentence = 'Lease 0x01: 0.000005 XUSD were refunded, which makes 0.000005 in all.';
  assert.deepEqual(bodies, [{ id: refund.id, event: 'refund', amount: '5', total: '5', time: '1970-01-01T00:00:01Z', account: 'me', lease: '0x01', text: sentence }]);
  await assert.rejects(post(noticeOf({ event: 'providerFault', fault: 'falseClaim' }, { time: 0n, account: 'me' })), { message: `The webhook at ${origin} failed: it answered 302` });
  assert.match(JSON.stringify(bodies[1]), /"event":"provider_fault","fault":"false_claim"/);
});
