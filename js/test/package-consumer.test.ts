// What the package signs as a consumer, and what it stands from a provider. No node is needed.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync } from 'node:fs';
import { createServer, type RequestListener } from 'node:http';
import type { AddressInfo } from 'node:net';
import { it } from 'node:test';
import { type Blocks, Exchanger } from '../src/consumer/exchanger.ts';
import { Evidence } from '../src/consumer/evidence.ts';
import { Findings } from '../src/consumer/findings.ts';
import { Hearing } from '../src/consumer/hearing.ts';
import { Journal, type Moment, type Review } from '../src/consumer/journal.ts';
import { type Probe, probeFailure } from '../src/consumer/probe.ts';
import { folderStore, memoryStore } from '../src/index.ts';
import { decode } from '../src/scale.ts';
import { seconds } from '../src/time.ts';
import { ClaimTree } from '../src/uptime/claim.ts';
import { post } from '../src/uptime/dial.ts';
import { type ExchangeRequest, type Reply, replyFormat, requestFormat } from '../src/uptime/exchange.ts';
import { type EndorsedTier, type Interval, ZEROS } from '../src/uptime/heartbeat.ts';
import { beginOf } from '../src/uptime/parties.ts';
import { claimCountersignatureHash, epochConfirmationHash } from '../src/uptime/statement.ts';
import { HEARTBEAT_KEY, outputOf, PARTIES, PROVIDER, served } from './support/sample-lease.ts';
import { scratchFolder } from './support/scratch.ts';

const scratch = scratchFolder();

const journal = (store = memoryStore(), review: Review = 'confirm') => new Journal(PARTIES, new Evidence(store, PARTIES.lease), HEARTBEAT_KEY, review);
const reply = (intervals: Interval[], rest: Partial<Reply> = {}): Reply => ({ intervals, sealedUntil: 0, claim: undefined, ...rest });
/** Two seconds into an interval. */
const during = (sequence: number, rest: Partial<Moment> = {}): Moment => ({
  now: beginOf(PARTIES, sequence) + seconds(2),
  intervals: 100,
  probePasses: true,
  ...rest,
});
const signed = (sequence: number, tier: EndorsedTier) => ({ on: 'heartbeat', sequence, tier, signature: served(sequence, tier).endorsement });
const weak = (count: number) => Array.from({ length: count }, (_, sequence) => served(sequence));

it('a heartbeat is strong until five seconds after its interval, and medium from then on', async () => {
  const limit = beginOf(PARTIES, 1) + seconds(5);
  for (const [now, tier, event] of [[limit, 'strong', 'countersigned'], [limit + 1n, 'medium', 'confirmed']] as const) {
    const outcome = await journal().receive(reply([served(0)]), during(1, { now }));
    assert.deepEqual(outcome, { signatures: [signed(0, tier)], events: [{ event, sequence: 0 }], next: 1 });
  }
});

it('an absence is confirmed only if the review allows it and the probe passes now', async () => {
  const signatures = async (review: Review, probePasses: boolean) => {
    const consumer = journal(memoryStore(), review);
    await consumer.noteProbe(1, true);
    return (await consumer.receive(reply(weak(2)), during(4, { probePasses }))).signatures;
  };
  assert.deepEqual(await signatures('confirm', true), [signed(0, 'medium'), signed(1, 'medium')]);
  assert.deepEqual(await signatures('confirm', false), [signed(1, 'medium')]);
  assert.deepEqual(await signatures('ignore', true), [signed(1, 'medium')]);
});

it('an interval whose probe failed is never signed, after a restart and a pass either', async () => {
  await journal(folderStore(scratch('failed'))).noteProbe(0, false);
  const restarted = journal(folderStore(scratch('failed')));
  await restarted.noteProbe(0, true);
  for (const moment of [during(0), during(9)]) assert.deepEqual((await restarted.receive(reply(weak(1)), moment)).signatures, []);
});

it('an interval in which the workload was too slow is never signed either, and is not contested', async () => {
  const evidence = new Evidence(memoryStore(), PARTIES.lease);
  const consumer = new Journal(PARTIES, evidence, HEARTBEAT_KEY, 'confirm');
  await consumer.noteProbe(0, true, true);
  await consumer.noteProbe(0, true);
  await consumer.noteProbe(1, false, true);
  for (const moment of [during(1), during(9)]) assert.deepEqual((await consumer.receive(reply(weak(2)), moment)).signatures, []);
  const findings = new Findings(evidence, { review: 'contest', contestFailures: true });
  assert.deepEqual([await findings.objectsTo(0, true), await findings.objectsTo(1, true)], [false, true]);
});

it('a restart resends the same bytes, although the heartbeat is old by then', async () => {
  const run = (moment: Moment) => journal(folderStore(scratch('a', 'new', 'folder'))).receive(reply(weak(1)), moment);
  const first = await run(during(0));
  assert.deepEqual(await run(during(3, { probePasses: false })), { signatures: first.signatures, events: [], next: 1 });
  assert.deepEqual(first.signatures, [signed(0, 'strong')]);
});

it('nothing of a reply is stored or signed if one of its heartbeats is false', async () => {
  const falsehoods = [
    [{ ...served(1), signature: served(2).signature }, /provider's signature on heartbeat 1/],
    [served(1, 'weak', { timestamp: PARTIES.start }), /time of heartbeat 1/],
    [{ ...served(1, 'strong'), endorsement: served(1).signature }, /consumer's signature on heartbeat 1/],
  ] as const;
  const store = { ...memoryStore(), put: () => assert.fail('it wrote') };
  for (const [heartbeat, cause] of falsehoods) await assert.rejects(journal(store).receive(reply([served(0), heartbeat]), during(1)), cause);
});

it('a heartbeat from the future is left for later', async () => {
  const { signatures, events, next } = await journal().receive(reply(weak(2)), during(0));
  assert.deepEqual([signatures, events[1].event, next], [[signed(0, 'strong')], 'warning', 1]);
});

it('a second heartbeat for an interval is reported and not signed, and outlives pruning', async () => {
  const store = folderStore(scratch('conflict'));
  const pair = [served(0), served(0, 'weak', { timestamp: PARTIES.start })];
  const [first, second] = pair.map(({ heartbeat, signature }) => ({ heartbeat, signature }));
  await journal(store).receive(reply([pair[0]]), during(0));
  const outcome = await journal(store).receive(reply([pair[1]]), during(0));
  assert.deepEqual(outcome, { signatures: [], events: [{ event: 'equivocation', sequence: 0, first, second }], next: 1 });

  const evidence = new Evidence(store, PARTIES.lease);
  await evidence.prune(1);
  assert.deepEqual([await evidence.interval(0).get(), await evidence.conflict().get()], [undefined, [first, second]]);
  await evidence.clear(1);
  assert.deepEqual(readdirSync(scratch('conflict')), []);
});

it('a sealed epoch is confirmed whole, once it is over and if no probe failed in it', async () => {
  const sealed = reply(weak(2), { sealedUntil: 5 });
  const signature = HEARTBEAT_KEY.sign(epochConfirmationHash(PARTIES.lease, 0));
  assert.deepEqual((await journal().receive(sealed, during(6))).signatures, [{ on: 'epoch', epoch: 0, signature }]);
  assert.deepEqual(await journal().receive(sealed, during(4)), { signatures: [], events: [], next: 0 });

  // The provider holds back the heartbeat of the interval that failed.
  const doubter = journal();
  await doubter.noteProbe(3, false);
  assert.deepEqual((await doubter.receive(sealed, during(6))).signatures, []);
});

function claimOf(intervals: Interval[], signer = PROVIDER, epochIntervals = 5) {
  const statement = new ClaimTree({ lease: PARTIES.lease, index: 0, first: 0, epochIntervals }, ZEROS, intervals);
  return { statement, signature: signer.sign(statement.hash()) };
}

it("a claim is countersigned only if it is the provider's, equals the own copy and has no weak interval", async () => {
  const consumer = journal();
  await consumer.noteProbe(2, false);
  await consumer.receive(reply([served(0)]), during(0));
  await consumer.receive(reply([served(2)]), during(2));
  const answer = async (claim: Reply['claim']) => (await consumer.receive(reply([], { claim }), during(5))).signatures;

  const copy: Interval[] = [served(0, 'strong'), { tier: 'missed' }];
  const good = claimOf(copy);
  const signature = HEARTBEAT_KEY.sign(claimCountersignatureHash(good.statement, good.signature));
  assert.deepEqual(await answer(good), [{ on: 'claim', index: 0, signature }]);
  const refused = [claimOf([...copy, served(2)]), claimOf([copy[0], served(1, 'strong')]), claimOf(copy, HEARTBEAT_KEY), claimOf(copy, PROVIDER, 1)];
  for (const claim of refused) assert.deepEqual(await answer(claim), []);
});

/** An exchanger, and a way to make one trip to a provider that gives `answer` or fails with it. */
function exchangerWith(store = memoryStore()) {
  const consumer = journal(store);
  const exchanger = new Exchanger(consumer);
  const requests: ExchangeRequest[] = [];
  const trip = (answer: Reply | Error, moment: Moment, heads: Partial<Blocks> = {}) =>
    exchanger.exchange({
      post: (request) => {
        requests.push(decode('The request', requestFormat, request));
        return answer instanceof Error ? Promise.reject(answer) : Promise.resolve(replyFormat(answer));
      },
      hearing: new Hearing(consumer, () => Promise.reject(new Error('silent'))),
      blocks: { best: 2_000, finalized: 1_000, outputOf: (block) => Promise.resolve(outputOf(block)), ...heads },
      moment: () => moment,
    });
  return { requests, trip };
}

it('a signature is sent until the provider has answered for it, and then no more', async () => {
  const { requests, trip } = exchangerWith();
  await trip(reply(weak(1)), during(0));
  await assert.rejects(trip(new Error('reset'), during(0)), /reset/);
  await trip(reply([]), during(0));
  await trip(reply([]), during(0));
  const once = [signed(0, 'strong')];
  assert.deepEqual(requests.map(({ from, signatures }) => [from, signatures]), [[0, []], [1, once], [1, once], [1, []]]);
});

it('a signature that came after its epoch was sealed is followed by a confirmation', async () => {
  const { requests, trip } = exchangerWith();
  await trip(reply(weak(1)), during(0));
  await trip(reply([], { sealedUntil: 5 }), during(6));
  await trip(reply(weak(1), { sealedUntil: 5 }), during(6));
  await trip(reply([], { sealedUntil: 5 }), during(6));
  const sent = requests.map(({ from, signatures }) => [from, signatures.map(({ on }) => on)]);
  assert.deepEqual(sent, [[0, []], [1, ['heartbeat']], [0, []], [1, ['epoch']]]);
});

it('no signature leaves that the store did not take', async () => {
  const { requests, trip } = exchangerWith({ ...memoryStore(), put: () => Promise.reject(new Error('disk full')) });
  for (let tries = 0; tries < 2; tries++) await assert.rejects(trip(reply(weak(1)), during(0)), /disk full/);
  assert.deepEqual(requests.map(({ from, signatures }) => [from, signatures]), [[0, []], [0, []]]);
});

it("an anchor must be genuine, known to the node and, if the heartbeat is new, recent; and the interval the lease's", async () => {
  const kinds = async (interval: Interval, moment: Moment, heads?: Partial<Blocks>) =>
    (await exchangerWith().trip(reply([interval]), moment, heads)).map(({ event }) => event);
  assert.deepEqual(await kinds(served(0, 'weak', { anchor: { block: 1_000, output: outputOf(999) } }), during(0)), ['warning']);
  assert.deepEqual(await kinds(served(0), during(0), { finalized: 1_100 }), ['countersigned']);
  assert.deepEqual(await kinds(served(0), during(0), { finalized: 1_101 }), ['warning']);
  assert.deepEqual(await kinds(served(0), during(2), { finalized: 1_101 }), ['confirmed']);
  assert.deepEqual(await kinds(served(0), during(0), { best: 999, finalized: 990 }), []);
  assert.deepEqual(await kinds(served(1), during(1, { intervals: 1 })), []);
});

it('a probe passes only by giving true in time', async () => {
  const failure = (probe: Probe) => probeFailure(probe, '0x00', 7, 0.05);
  assert.equal(await failure(({ sequence }) => Promise.resolve(sequence === 7)), undefined);
  assert.equal(await failure(() => false), 'It gave false instead of true.');
  assert.equal(await failure((() => 'yes') as never), 'It gave yes instead of true.');
  assert.equal(await failure(() => assert.fail('refused')), 'refused');
  let told: AbortSignal | undefined;
  assert.equal(await failure(({ signal }) => new Promise(() => (told = signal))), 'Timed out waiting for the probe');
  assert.equal(told?.aborted, true);
});

async function dial(listener: RequestListener, timeoutMs?: number): Promise<string> {
  const server = createServer(listener).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    const endpoint = `http://127.0.0.1:${(server.address() as AddressInfo).port}/base/`;
    return Buffer.from(await post(endpoint, '/v1/route', Uint8Array.of(1), { timeoutMs })).toString();
  } finally {
    server.close().closeAllConnections();
  }
}

it("a provider's reply is bounded in size and time, cannot redirect, and cannot write to the terminal", async () => {
  assert.equal(await dial((request, response) => response.end(request.url)), '/base/v1/route');
  assert.equal((await dial((_, response) => response.end(Buffer.alloc(32_768, 'a')))).length, 32_768);
  await assert.rejects(dial((_, response) => response.write(Buffer.alloc(32_769))), /more than 32 KiB/);
  await assert.rejects(dial(() => undefined, 100), /took more than 0.1 s/);
  await assert.rejects(dial((_, response) => response.write('a'), 100), /took more than 0.1 s/);
  await assert.rejects(dial((_, response) => response.writeHead(307, { location: '/elsewhere' }).end()), /answered 307/);
  await assert.rejects(dial((_, response) => response.writeHead(503).end('down\x1b[2J')), /answered 503: down\?\[2J$/);
  await assert.rejects(post('not a URL', '/v1/route', ZEROS), /not an http:\/\/ URL/);
});
