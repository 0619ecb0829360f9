// A watcher's rounds, against a provider that hangs, repeats old signatures, or serves another watcher too.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { Evidence } from '../src/consumer/evidence.ts';
import { Exchanger } from '../src/consumer/exchanger.ts';
import { Hearing, type Post } from '../src/consumer/hearing.ts';
import { Journal } from '../src/consumer/journal.ts';
import { memoryStore } from '../src/index.ts';
import { decode } from '../src/scale.ts';
import { seconds } from '../src/time.ts';
import { post } from '../src/uptime/dial.ts';
import { HEARTBEATS_ROUTE, MAX_BATCH, replyFormat, requestFormat } from '../src/uptime/exchange.ts';
import type { Served } from '../src/uptime/heartbeat.ts';
import { beginOf } from '../src/uptime/parties.ts';
import { MockProvider } from './support/mock-provider.ts';
import { HEARTBEAT_KEY, outputOf, PARTIES, PROVIDER, served } from './support/sample-lease.ts';

const reply = (intervals: Served[], sealedUntil = 0) => replyFormat({ intervals, sealedUntil, claim: undefined });

/** A new watcher of the sample lease. `asked` has the first interval of each request that its provider got. */
async function watcherOf(answer: (from: number) => Uint8Array | 'silence') {
  const asked: number[] = [];
  const route = (body: Buffer) => {
    const { from } = decode('The request', requestFormat, body);
    asked.push(from);
    return answer(from);
  };
  const { endpoint } = await MockProvider.start(PROVIDER, { [HEARTBEATS_ROUTE]: route });
  const ask: Post = (request, timeoutMs) => post(endpoint, HEARTBEATS_ROUTE, request, { timeoutMs });
  const evidence = new Evidence(memoryStore(), PARTIES.lease);
  const journal = new Journal(PARTIES, evidence, HEARTBEAT_KEY, 'confirm');
  const exchanger = new Exchanger(journal);
  const blocks = { best: 9_000, finalized: 1_000, outputOf: (block: number) => Promise.resolve(outputOf(block)) };
  const round = (sequence: number) =>
    exchanger.exchange({ post: ask, hearing: new Hearing(journal, ask), blocks, moment: () => ({ now: beginOf(PARTIES, sequence) + seconds(2), intervals: 100, probePasses: true }) });
  return { asked, ask, evidence, journal, exchanger, round };
}

it("a provider that hangs uses up one allowance for all of a round's doubts", async () => {
  const { ask, journal } = await watcherOf(() => 'silence');
  const allowed: number[] = [];
  const hearing = new Hearing(journal, (request, timeoutMs = Infinity) => (allowed.push(timeoutMs), ask(request, timeoutMs)), 500);
  for (const doubt of [0, 1, 2]) assert.equal(await hearing.hear([doubt]), false);
  // A timer may fire a little early, which leaves a rest for the next doubt.
  assert.ok(allowed.reduce((sum, ms) => sum + ms, 0) < 750, allowed.join());
  assert.equal(await hearing.hear([]), true);
});

it("a lone watcher's paid signatures do not pass for another's, acknowledged late or shown unasked", async () => {
  let answer = reply([served(0)]);
  const { asked, evidence, exchanger, round } = await watcherOf(() => answer);
  assert.deepEqual(await round(0), [{ event: 'countersigned', sequence: 0 }]);
  await evidence.prune(20);
  exchanger.notePaid(20);
  answer = reply([served(0, 'strong')], 20);
  await round(21);
  await round(21);
  assert.deepEqual([asked, await evidence.isShared(20)], [[0, 20, 20], false]);
});

it('a new watcher looks for the other behind an outage that fills a reply, and confirms it only if there is none', async () => {
  for (const [tier, confirmed] of [['strong', 0], ['weak', MAX_BATCH]] as const) {
    const held = Array.from({ length: 70 }, (_, sequence) => served(sequence, sequence < 68 ? 'weak' : tier));
    const { asked, round } = await watcherOf((from) => reply(held.slice(from, from + MAX_BATCH)));
    assert.deepEqual([(await round(69)).filter(({ event }) => event === 'confirmed').length, asked], [confirmed, [0, MAX_BATCH]]);
  }
});
