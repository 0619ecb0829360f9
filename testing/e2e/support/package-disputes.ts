// The package as the watcher of a provider that a test plays, and that misbehaves.

import assert from 'node:assert/strict';
import { join } from 'node:path';
import { mock } from 'node:test';
import type { ApiPromise } from '@polkadot/api';
import { hexToU8a, stringToHex, u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_TIMEKEEPERS } from '../../../js/src/chain/accounts.ts';
import { finalizedNumber, outputOf, timeOf } from '../../../js/src/chain/blocks.ts';
import { partiesOf } from '../../../js/src/chain/leases.ts';
import { Evidence } from '../../../js/src/consumer/evidence.ts';
import * as tenure from '../../../js/src/index.ts';
import { privateHash } from '../../../js/src/machine/channel.ts';
import { showHostKey } from '../../../js/src/machine/keys.ts';
import { orderOf } from '../../../js/src/machine/order.ts';
import { decode } from '../../../js/src/scale.ts';
import { MILLISECOND } from '../../../js/src/time.ts';
import { ClaimTree } from '../../../js/src/uptime/claim.ts';
import { HEARTBEATS_ROUTE, replyFormat, requestFormat } from '../../../js/src/uptime/exchange.ts';
import { type Anchor, type Served, signAlone, ZEROS } from '../../../js/src/uptime/heartbeat.ts';
import { beginOf, begunBy, type Parties } from '../../../js/src/uptime/parties.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { MockProvider } from '../../../js/test/support/mock-provider.ts';
import { registration } from '../../rig/attestations.ts';
import { sumOf } from '../../rig/metrics.ts';
import type { Node } from '../../rig/node.ts';
import { freePort } from '../../rig/ports.ts';
import { range } from './market.ts';
import { relayTo } from './package-outages.ts';
import { BOND, RESOURCES } from './payouts.ts';
import { once } from './suite.ts';

/** No other test asks for so long a lease. */
const DURATION_SECS = 7 * 3_600;
/** A test sets `Date.now` wrong. */
const trueMillis = Date.now.bind(Date);

type Declare = (name: string, body: () => Promise<void>) => void;

interface Played {
  id: string;
  key: tenure.Account;
  parties: Parties;
  beat: (sequence: number, laterNanos?: bigint) => Served;
  /** What the provider answers. By default that is each weak heartbeat whose time has come. */
  show: (from: number) => Served[];
}

export function disputeScenes(stage: () => { node: Node; api: ApiPromise }, folder: string, alongside: Declare, afterwards: Declare): void {
  const chain = () => stage().api;
  const [provider, played] = [tenure.ed25519(randomAsHex(32)), new Map<string, Played>()];
  const reach = ({ parties }: Played, sequence: number) => waitFor(`interval ${sequence}`, async () => (await timeOf(chain())) >= beginOf(parties, sequence));

  const offering = once(async () => {
    const api = chain();
    const heartbeats = (body: Buffer) => {
      const { lease, from } = decode('The request', requestFormat, body);
      return replyFormat({ intervals: played.get(u8aToHex(lease))?.show(from) ?? [], sealedUntil: 0, claim: undefined });
    };
    const [server] = await Promise.all([
      MockProvider.start(provider, { [HEARTBEATS_ROUTE]: heartbeats, '/v1/private': () => new Uint8Array() }),
      tenure.transfer(api, tenure.sr25519('//Ferdie'), provider.address, { xe: 100_000_000n, xusd: 100_000_000n }),
    ]);
    const offer = { capacity: { vcpus: 64, memoryGib: 64, diskGib: 64 }, multiplier: 1_000, minDurationSecs: DURATION_SECS, maxDurationSecs: DURATION_SECS, endpoint: stringToHex(server.endpoint) };
    await tenure.send(api, provider, api.tx.utility.batchAll([await registration(api, provider, [DEV_TIMEKEEPERS[0], DEV_TIMEKEEPERS[1]]), api.tx.leases.offer(offer)]));
    return server;
  });

  async function accept(id: string): Promise<void> {
    await tenure.send(chain(), provider, chain().tx.leases.accept(id, (await tenure.gather(chain(), hexToU8a(id))).attestations));
  }

  async function rent(consumer: tenure.Account, { key = tenure.ed25519(randomAsHex(32)), weakLimit }: { key?: tenure.Account; weakLimit?: number } = {}): Promise<Played> {
    const api = chain();
    await Promise.all([offering(), tenure.transfer(api, consumer, key.address, { xe: 1_000_000n, xusd: 5n * BOND })]);
    const request = { provider: provider.address, resources: RESOURCES, durationSecs: DURATION_SECS, maxCost: 10_000_000n, heartbeatKey: key.publicKey, weakLimit };
    const { id } = await tenure.createLease(api, consumer, request);
    await accept(id);
    const [parties, block] = [partiesOf(id, await tenure.waitForAcceptance(api, id)), await finalizedNumber(api)];
    const anchor = { block, output: await outputOf(api, block) } as Anchor;
    const beat = (sequence: number, later = 0n) => signAlone(provider, parties.lease, { sequence, timestamp: beginOf(parties, sequence) + later, previous: ZEROS, anchor });
    const lease = { id, key, parties, beat, show: (from: number) => range(from, begunBy(parties, BigInt(trueMillis()) * MILLISECOND)).map((sequence) => beat(sequence)) };
    played.set(id, lease);
    return lease;
  }

  /** Runs the watcher for as long as `use` takes, which can wait for its events. */
  async function watching({ id, key }: Played, options: Partial<tenure.CountersignOptions>, use: (heard: (wanted: RegExp) => Promise<tenure.ConsumerEvent>) => Promise<void>): Promise<void> {
    const [events, stop] = [[] as tenure.ConsumerEvent[], new AbortController()];
    const running = tenure.countersign(chain(), { lease: id, key, store: tenure.memoryStore(), probe: () => true, disputes: true, ...options, onEvent: (event) => events.push(event), signal: stop.signal });
    const words = (event: tenure.ConsumerEvent) => (event.event === 'warning' ? event.message : event.event);
    const heard = (wanted: RegExp) => waitFor(`the event ${wanted}`, () => events.find((event) => wanted.test(words(event)))).catch((error) => assert.fail(`${error}: ${events.map(words).join()}`));
    const used = use(heard).finally(() => stop.abort());
    await Promise.all([used, running.catch((error) => assert.equal(error, stop.signal.reason))]);
  }

  alongside('a provider that signs twice is reported, and loses its stake', async () => {
    const lease = await rent(tenure.sr25519('//Alice//stash'));
    lease.show = () => [lease.beat(0), lease.beat(0, 1n)];
    await watching(lease, {}, async (heard) => assert.deepEqual(await heard(/^equivocationReported$/), { event: 'equivocationReported', sequence: 0 }));
    const { ending, accuser } = await tenure.leaseById(chain(), lease.id);
    assert.deepEqual([ending, accuser], ['Equivocation', lease.key.address]);
  });

  alongside('an epoch in which the probe failed is contested, and the lease is given up once that is allowed', async () => {
    const [api, consumer] = [chain(), tenure.sr25519('//Bob//stash')];
    const lease = await rent(consumer);
    await watching(lease, { probe: () => false, contestFailures: true, giveUpSecs: 2 }, async (heard) => {
      const [contested] = await Promise.all([heard(/^contested$/), heard(/^giveUpSecs does nothing until/), heard(/may not end the lease: call delegateLease/)]);
      const reviews = [...(await tenure.claimsOf(api, lease.id)).disputes.values()].flatMap((dispute) => dispute.reviews);
      assert.deepEqual(reviews.find(({ epoch }) => 'epoch' in contested && epoch === contested.epoch)?.contest, [lease.key.address, BOND]);
      await tenure.delegateLease(api, consumer, lease.id);
      await heard(/^gaveUp$/);
    });
    assert.equal((await tenure.leaseById(api, lease.id)).ending, 'EndedEarly');
  });

  alongside("a claim of signatures that were never made is challenged, with the renter's XUSD", async () => {
    const [api, consumer, store] = [chain(), tenure.sr25519('//Charlie//stash'), tenure.memoryStore()];
    const lease = await rent(consumer);
    const { lease: id, cadence } = lease.parties;
    const sequences = range(0, cadence.epochIntervals * cadence.claimEpochs);
    // On a busy machine the watcher might miss an interval, and would then accuse nobody.
    for (const sequence of sequences) await new Evidence(store, id).probe(sequence).put('failed');
    await Promise.all([tenure.delegateLease(api, consumer, lease.id, { bonds: BOND }), reach(lease, sequences.length)]);
    await watching(lease, { store, probe: () => false }, async (heard) => {
      const tree = new ClaimTree({ lease: id, index: 0, first: 0, epochIntervals: cadence.epochIntervals }, ZEROS, sequences.map((sequence) => lease.beat(sequence)));
      const counts = { strong: sequences.length, medium: 0, weak: 0 };
      await tenure.send(api, provider, api.tx.uptimeClaims.claim(id, { index: 0, root: u8aToHex(tree.root), counts, signature: u8aToHex(provider.sign(tree.hash(counts))) }));
      assert.deepEqual(await heard(/^falseClaim$/), { event: 'falseClaim', index: 0, forged: sequences.length });
      await heard(/^challenged$/);
    });
    assert.equal((await tenure.waitForPayout(api, lease.id)).accuser, consumer.address);
  });

  const withWeakLimit = once(() => rent(tenure.sr25519('//Dave//stash'), { weakLimit: 1 }));

  alongside("a provider's notice is cancelled by a watcher that signs", async () => {
    const api = chain();
    const lease = await withWeakLimit();
    await watching(lease, {}, async (heard) => {
      await Promise.all([reach(lease, 2), heard(/^countersigned$/)]);
      await tenure.send(api, provider, api.tx.leases.leave(lease.id));
      await heard(/^stayed$/);
    });
    assert.equal((await tenure.standingOf(api, lease.id)).noticeEnds, null);
  });

  alongside("all of an account's leases are watched, a new one too, and each notice comes once through a failed delivery and a restart", async () => {
    const [api, consumer, keys] = [chain(), tenure.sr25519('//Eve//stash'), tenure.keyFolder(join(folder, 'keys'))];
    const [taken, signed, failing] = [[] as tenure.Notice[], new Set<string | undefined>(), new Set<string>()];
    const listen = { port: await freePort() };
    const get = (path: string) => fetch(`http://127.0.0.1:${listen.port}${path}`);
    let refused: tenure.Notice | undefined;
    const watchDuring = async (work: () => Promise<unknown>) => {
      const stop = new AbortController();
      const running = tenure.watchLeases(api, consumer.address, {
        keys,
        store: tenure.folderStore(join(folder, 'evidence')),
        probe: ({ lease }) => !failing.has(lease),
        lowXe: 2n ** 100n,
        listen,
        onEvent: ({ event, lease }) => event === 'countersigned' && signed.add(lease),
        onNotice: (notice) => (refused ? taken.push(notice) : assert.fail((refused = notice).id)),
        signal: stop.signal,
      });
      await Promise.all([running, work().finally(() => stop.abort())]);
    };
    const namesOf = (id?: string) => taken.filter(({ lease }) => lease === id).map((notice) => ('fault' in notice ? notice.fault : notice.event));
    const told = (id: string, ...names: string[]) => waitFor(`notices of ${names.join()}`, () => names.every((name) => namesOf(id).some((other) => other === name)));

    const renting = [keys.create().then((key) => rent(consumer, { key })), rent(consumer)];
    await watchDuring(async () => {
      const [lease, keyless] = await Promise.all(renting);
      await waitFor('a signature', () => signed.has(lease.id));
      failing.add(lease.id);
      lease.show = () => [];
      await Promise.all([told(lease.id, 'probeFailing', 'silent'), told(keyless.id, 'unwatched')]);

      const counted: [string, Record<string, string>?][] = [
        ['leases'], ['leases_unwatched'], ['leases_failing', { cause: 'probe' }], ['leases_failing', { cause: 'provider' }], ['funds_low'], ['provider_faults_total'],
        ['intervals_total', { outcome: 'countersigned' }], ['intervals_total', { outcome: 'withheld' }], ['intervals_total', { outcome: 'missed' }],
        ['notices_total', { outcome: 'failed' }], ['notices_total', { outcome: 'delivered' }],
      ];
      await waitFor('metrics of all that', async () => {
        const page = await (await get('/metrics')).text();
        return counted.every(([name, labels]) => sumOf(page, `tenure_agent_${name}`, labels) > 0);
      });
      await waitFor('readiness', async () => (await get('/health/ready')).ok);
      for (const digits of [lease.id, lease.id.slice(2, 10), lease.id.slice(0, 13).toUpperCase()]) assert.equal(await tenure.leaseIdOf(api, digits), lease.id);
      await assert.rejects(tenure.leaseIdOf(api, `${lease.id.slice(0, 10)}${lease.id[10] === '0' ? 1 : 0}`), /no lease that begins/);
      await assert.rejects(tenure.leaseIdOf(api, '0x1234'), /^TypeError: lease must be from 8 to 64 hex digits/);
    });
    const [lease, keyless] = await Promise.all(renting);
    failing.clear();
    await watchDuring(() => Promise.all([tenure.endLease(api, consumer, keyless.id), told(keyless.id, 'refund'), told(lease.id, 'probeRecovered')]));
    assert.deepEqual([namesOf(), namesOf(lease.id).sort(), namesOf(keyless.id), taken[0]], [['lowFunds'], ['probeFailing', 'probeRecovered', 'silent'], ['unwatched', 'refund'], refused]);
  });

  alongside('a machine whose request was lost from sight is rented once by a retry, which still delivers its user data', async () => {
    const [{ node, api }, consumer, userData] = [stage(), tenure.sr25519('//Ferdie//stash'), '#cloud-config\nhostname: mine\n'];
    const { secrets } = await offering();
    await tenure.describe(api, provider, { kinds: ['machine'], images: ['tiny'], userData: true });
    const key = tenure.ed25519(randomAsHex(32)).publicKey;
    const request = { provider: provider.address, resources: RESOURCES, durationSecs: DURATION_SECS, heartbeatKey: key, sshKey: showHostKey(key), userData };
    const own: ApiPromise = await tenure.connect(await relayTo(node, ['gone'], () => void own.disconnect()), { onWarning: () => undefined });
    await assert.rejects(tenure.rentMachine(own, consumer, request), { name: 'Unconfirmed' });

    const idOf = (delivery: Buffer) => u8aToHex(delivery.subarray(0, 32));
    const delivered = waitFor('the user data', () => secrets.at(0)).then((delivery) => accept(idOf(delivery)));
    const [rental] = await Promise.all([tenure.rentMachine(api, consumer, request), delivered]);
    assert.deepEqual(await tenure.rentMachine(api, consumer, { ...request, unique: true }), rental);
    const orders = [...(await tenure.leasesOf(api, { consumer: consumer.address }))].map(([id, lease]) => [id, orderOf(lease)?.private]);
    assert.deepEqual(orders, [[rental.id, privateHash({ salt: secrets[0].subarray(33, 65), userData })]]);
  });

  afterwards("with this machine's clock an hour ahead, a watcher says so and signs in time, and a quorum is gathered", async () => {
    const lease = await withWeakLimit();
    const skew = mock.method(Date, 'now', () => trueMillis() + 3_600_000);
    const steps = watching(lease, {}, async (heard) => {
      await Promise.all([heard(/^This machine's clock is 3\d{3} s ahead of the chain's/), heard(/^countersigned$/), tenure.gather(chain(), randomAsHex(32))]);
    });
    await steps.finally(() => skew.mock.restore());
  });
}
