// What the provider asks of a workload driver, and how the watcher keeps up with a lease.

import assert from 'node:assert/strict';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { ApiPromise } from '@polkadot/api';
import { hexToString, stringToHex, u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber } from '../../js/src/chain/blocks.ts';
import { eventsIn, named } from '../../js/src/chain/events.ts';
import { type Holdings, supplies, xeOf, xusdOf } from '../../js/src/chain/money.ts';
import { send } from '../../js/src/chain/send.ts';
import { type Integer, stateAt } from '../../js/src/chain/state.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { watchLease } from '../rig/watcher.ts';
import { waitFor } from '../../js/src/wait.ts';
import { allLeases, marketSpec, marketSuite, providerConfig, range, Rental, together, UNSCALED, waitForSeller } from './support/market.ts';
import { costOf, expectedMoney, type Money, moneyOf, RESOURCES } from './support/payouts.ts';

/** Long enough for a busy machine to run the driver in every interval. */
const INTERVAL_SECS = 4;
/** Both run the test's driver. The node of the second is killed. */
const [PROVIDER, UNLUCKY] = ['//Eve', '//Dave'].map(ed25519);

interface DriverCall {
  verb: string;
  extra: string[];
  input: { lease: string; sequence: number | null; workload: string; workload_hex: string; [field: string]: unknown };
  millis: number;
}

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let author: Node, unlucky: Node, api: ApiPromise, beforeLeases: number;

function driverCalls({ id }: Rental, verb: string): DriverCall[] {
  const lines = readFileSync(rig.path('calls'), 'utf8').split('\n').slice(0, -1);
  return lines.map((line) => JSON.parse(line) as DriverCall).filter((call) => call.input.lease === id && call.verb === verb);
}

const driven = (rental: Rental, verb: string) => waitFor(`the driver's ${verb}`, () => driverCalls(rental, verb).at(0));

setUp(async () => {
  const chain = await marketSpec(rig, { cadence: { intervalSecs: INTERVAL_SECS, epochIntervals: 2, claimEpochs: 2 }, disputeBlocks: 4 });
  writeFileSync(rig.path('calls'), '');
  const driver = [process.execPath, fileURLToPath(new URL('support/driver.js', import.meta.url)), rig.path('calls')];
  author = await rig.node('author', { flags: ['--dev', '--chain', chain, ...UNSCALED] });
  const flags = ['--chain', chain, '--provider', ...UNSCALED, ...providerConfig(rig, { driver }), ...bootnodes([author])];
  const startProvider = (key: string) => rig.start(key, ...flags, '--dev-key', key);
  [unlucky] = await Promise.all([startProvider('dave'), startProvider('eve'), author.start()]);
  api = await author.api();
  await Promise.all([PROVIDER, UNLUCKY, DEV_PROVIDER].map((seller) => waitForSeller(api, seller)));
  beforeLeases = await bestNumber(api);
});

alongside('a workload that is down for a quarter of its lease has that quarter refunded, and the stake cut', async () => {
  const [consumer, intervals] = [sr25519('//Alice'), 8];
  const rental = await Rental.create(api, consumer, PROVIDER, { durationSecs: intervals * INTERVAL_SECS, workload: 'flaky' });
  assert.equal(await rental.watch(rig, author.url).finish(), 0);

  const lease = await rental.closed();
  assert.deepEqual(driverCalls(rental, 'health').map(({ input }) => input.sequence), range(0, intervals));
  const money = expectedMoney(lease, range(0, intervals).map((sequence) => (sequence % 4 === 2 ? 'missed' : 'strong')));
  assert.deepEqual(moneyOf(lease), money);
  // By hand: of 1,967 the claims are worth 983 and 984, and a quarter of the stake of 394 rounds up.
  assert.deepEqual([money.burned, money.refunded, money.forfeited, money.minted], [1_475n, 492n, 99n, 1_327n]);

  const [from, to] = [beforeLeases, await bestNumber(api)];
  const [before, after] = [await stateAt(api, from), await stateAt(api, to)];
  const less = ({ free, held }: Holdings, loss: bigint) => ({ free: free - loss, held });
  assert.deepEqual(await xusdOf(after, consumer.address), less(await xusdOf(before, consumer.address), money.burned));
  assert.deepEqual(await xusdOf(after, PROVIDER.address), less(await xusdOf(before, PROVIDER.address), money.forfeited));
  // Fees are paid in XE, and burned.
  const fees = named<{ who: string; actualFee: Integer }>(await eventsIn(api, from + 1, to), 'transactionPayment.TransactionFeePaid');
  const sum = (paid: typeof fees) => paid.reduce((total, { actualFee }) => total + BigInt(actualFee), 0n);
  const ownFees = sum(fees.filter(({ who }) => who === PROVIDER.address));
  assert.deepEqual(await xeOf(after, PROVIDER.address), less(await xeOf(before, PROVIDER.address), ownFees - money.minted));
  const { xe, xusd } = await supplies(before);
  // The other tests' leases, all with other providers, move the supplies as their ledgers say.
  const leases = (await allLeases(after)).filter(({ request }) => request.provider !== PROVIDER.address);
  const total = (name: keyof Money) => leases.reduce((amount, other) => amount + moneyOf(other)[name], money[name]);
  assert.deepEqual(await supplies(after), { xe: xe + total('minted') - sum(fees), xusd: xusd - total('burned') - total('forfeited') });

  assert.ok(BigInt((await driven(rental, 'start')).millis) * 1_000_000n < BigInt(lease.attestedStart), 'the boot was billed');
  await driven(rental, 'stop');
});

alongside('a workload that fails to start has its lease declined with the reason, and no stake', async () => {
  const rental = await Rental.create(api, sr25519('//Bob'), PROVIDER, { durationSecs: 60, workload: 'broken' });
  const lease = await rental.closed();
  const [{ reason }] = await rental.events<{ reason: string }>('leases.Declined');
  assert.equal(lease.ending, 'Declined');
  assert.match(hexToString(reason), /no such image$/);
  assert.deepEqual(await rental.events('leases.Accepted'), []);
  assert.deepEqual(moneyOf(lease), expectedMoney(lease, [], { cost: costOf(60) }));
  await driven(rental, 'stop');
});

alongside("a consumer's text reaches the driver intact, as data", async () => {
  const trace = rig.path('was-run');
  // The driver then refuses it, so that it moves no money of this provider's.
  const workload = `broken"; touch ${trace}; '$(touch ${trace})' \`touch ${trace}\`\n\\n\t\0 --help é 🙂\n","vcpus":64}`;
  const consumer = sr25519('//Charlie');
  const rental = await Rental.create(api, consumer, PROVIDER, { durationSecs: 60, workload });
  const { input, extra } = await driven(rental, 'start');
  assert.deepEqual([input.workload, input.workload_hex.replace(/^0x/, '')], [workload, stringToHex(workload).slice(2)]);
  assert.deepEqual([input.consumer, input.vcpus, extra], [consumer.address, RESOURCES.vcpus, []]);
  assert.ok(!existsSync(trace));
});

alongside('the watcher refuses a key that is not the heartbeat key, and names the right one', async () => {
  const secret = randomAsHex(32);
  const { id } = await Rental.create(api, sr25519('//Dave'), DEV_PROVIDER, { durationSecs: 60, secret });
  const watcher = watchLease(rig, { lease: id, url: author.url, secret: '//Mallory' });
  assert.equal(await watcher.finish(), 1);
  assert.match(watcher.output, new RegExp(`not the lease's heartbeat key, which is (0x)?${u8aToHex(ed25519(secret).publicKey).slice(2)}`));
});

alongside('the watcher warns before the end, and follows a renewal in place', async () => {
  const [consumer, intervals] = [sr25519('//Eve'), 8];
  const rental = await Rental.create(api, consumer, DEV_PROVIDER, { durationSecs: intervals * INTERVAL_SECS });
  const watcher = rental.watch(rig, author.url);
  const warning = await rental.nextReport('ending_soon');
  assert.ok((warning.seconds_left as number) <= (intervals * INTERVAL_SECS) / 4);
  const again = rental.nextReport('ending_soon');
  await send(api, consumer, api.tx.leases.renew(rental.id, 3 * INTERVAL_SECS, costOf(60)));

  await again;
  await waitFor('a heartbeat of the new term', () => rental.reported('countersigned').some(({ sequence }) => sequence! >= intervals));
  assert.deepEqual(rental.reported('started'), [{ event: 'started', intervals }]);
  watcher.expectRunning();
});

alongside('after an outage of a node, its provider stops the workloads of leases that are over, and its watcher reconnects', async () => {
  const canceller = sr25519('//Bob//stash');
  const [ended, cancelled, watched] = await Promise.all([
    Rental.create(api, sr25519('//Alice//stash'), UNLUCKY, { durationSecs: 4 * INTERVAL_SECS }),
    Rental.create(api, canceller, UNLUCKY, { durationSecs: 60, workload: 'stuck' }),
    Rental.create(api, sr25519('//Ferdie'), DEV_PROVIDER, { durationSecs: 3_600 }),
  ]);
  await watched.seenBy(unlucky);
  const watcher = watched.watch(rig, unlucky.url);
  await Promise.all([ended.accepted(), driven(cancelled, 'start'), watched.nextReport('countersigned')]);

  await Promise.all([watched.nextReport('warning'), unlucky.kill()]);
  await send(api, canceller, api.tx.leases.cancel(cancelled.id));
  await ended.reach(4);
  assert.deepEqual([...driverCalls(ended, 'stop'), ...driverCalls(cancelled, 'stop')], []);

  await unlucky.start();
  await Promise.all([driven(ended, 'stop'), driven(cancelled, 'stop'), watched.nextReport('countersigned')]);
  watcher.expectRunning();
});
