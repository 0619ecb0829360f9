// The council replaces the oldest recorded runtime with this build's, under running leases.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { ApiPromise, HttpProvider } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { blake2AsHex } from '@polkadot/util-crypto';
import { type Account, DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForBest, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { certificateOf, waitForCertificate } from '../../js/src/chain/certificates.ts';
import { passMotion } from '../rig/council.ts';
import { type ChainEvent, eventsIn, named, waitForEvent } from '../../js/src/chain/events.ts';
import { followLease, type LeaseEvent } from '../../js/src/chain/follow.ts';
import { leaseById } from '../../js/src/chain/leases.ts';
import { type Holdings, xeOf, xusdOf } from '../../js/src/chain/money.ts';
import { send } from '../../js/src/chain/send.ts';
import { read, type State, stateAt } from '../../js/src/chain/state.ts';
import type { Child } from '../rig/child.ts';
import type { Node } from '../rig/node.ts';
import { tenure } from '../rig/binary.ts';
import type { Served } from '../../js/src/uptime/heartbeat.ts';
import { waitFor } from '../../js/src/wait.ts';
import { storedVersions, unpack } from './stored/fixture.ts';
import { Cli, isolated } from './support/cli.ts';
import { HeartbeatLog } from './support/heartbeat-log.ts';
import { marketSuite, Rental, UNSCALED, waitForSeller, xusdGain } from './support/market.ts';
import { costOf, expectedMoney, halved, moneyOf } from './support/payouts.ts';
import { micro, rowOf, statementOf } from './support/statement.ts';

/** The first claim is due after 4 s, which leaves the rest for one transaction to land. */
const [CADENCE, DURATION_SECS] = [{ intervalSecs: 2, epochIntervals: 2, claimEpochs: 1 }, 36];
const [CONSUMER, OTHER, ANYONE] = ['//Dave', '//Eve', '//Ferdie'].map(sr25519);
const [OLD] = storedVersions();

const { rig, setUp, it } = marketSuite();
let node: Node, api: ApiPromise, runtime: string, beforeLeases: number;
/** The second outlasts the test, however long the new runtime takes to compile. */
let rental: Rental, lasting: Rental;
let watcher: Child, lastingWatcher: Child, log: HeartbeatLog, lastingLog: HeartbeatLog;
/** The last block that the old runtime made. */
let upgrade: number;
let followed: Promise<LeaseEvent[]>;
/** Read over the WebSocket, before the upgrade. */
let early: { block: number; state: State; events: ChainEvent[] };

const migratedTo = async ({ query }: State) => (await read<{ specVersion: number }>(query.system.lastRuntimeUpgrade())).specVersion;

async function exportedRuntime(): Promise<string> {
  await tenure('runtime', 'export', rig.path('runtime.wasm'));
  return u8aToHex(readFileSync(rig.path('runtime.wasm')));
}

async function shortenClaims(sender: ApiPromise): Promise<void> {
  const params = await read<{ rules: object }>(sender.query.leases.parameters());
  await passMotion(sender, sender.tx.leases.setParams({ ...params, rules: { ...params.rules, cadence: CADENCE } }));
}

async function rent(consumer: Account, durationSecs: number): Promise<Rental> {
  const { id, block, secret } = await Rental.create(await node.api(), consumer, DEV_PROVIDER, { durationSecs });
  return new Rental(api, id, block, secret);
}

async function follow({ id, block }: Rental): Promise<LeaseEvent[]> {
  const events: LeaseEvent[] = [];
  for await (const event of followLease(await node.api(), id, { from: block })) events.push(event);
  return events;
}

setUp(async () => {
  unpack(OLD, rig.path('old'));
  node = await rig.start('node', '--dev', '--chain', rig.path('old', 'chain.json'), ...UNSCALED);
  // The test's own reads go over HTTP, where polkadot.js does not swap its types at an upgrade.
  api = await ApiPromise.create({ provider: new HttpProvider(node.url.replace('ws:', 'http:')), noInitWarn: true });
  [runtime] = await Promise.all([exportedRuntime(), node.api().then(shortenClaims), waitForSeller(api, DEV_PROVIDER)]);
  beforeLeases = await bestNumber(api);
  [rental, lasting] = await Promise.all([rent(CONSUMER, DURATION_SECS), rent(OTHER, 3_600)]);
  [watcher, lastingWatcher] = [rental.watch(rig, node.url), lasting.watch(rig, node.url)];
  followed = follow(rental);
  // The test that awaits it reports a failure.
  followed.catch(() => undefined);
  [log, lastingLog] = [new HeartbeatLog(node, rental), new HeartbeatLog(node, lasting)];
});

it('the council votes in a new runtime in mid-lease', async () => {
  const sender = await node.api();
  const { block } = await passMotion(sender, sender.tx.governance.enact(sender.tx.system.authorizeUpgrade(blake2AsHex(runtime))));
  const apply = sender.tx.system.applyAuthorizedUpgrade(runtime);
  await waitFor('the first claim', async () => (await rental.state()).claims > 0);
  early = { block, state: await stateAt(sender, block), events: await eventsIn(sender, block) };
  // Its block is the old runtime's, and is read once it is final, while polkadot.js takes the new types.
  const applied = await send(sender, ANYONE, apply, 'finalized');
  upgrade = (await waitForEvent(api, 'system.CodeUpdated', block)).block;
  assert.deepEqual([applied.block, named(applied.events, 'system.CodeUpdated').length], [upgrade, 1]);
  await waitForBest(api, upgrade + 1);

  const [last, first] = [await stateAt(api, upgrade), await stateAt(api, upgrade + 1)];
  const { specVersion } = await node.rpc<{ specVersion: number }>('state_getRuntimeVersion');
  assert.ok(specVersion > OLD, `the runtime has version ${specVersion}`);
  assert.deepEqual([await migratedTo(last), await migratedTo(first)], [OLD, specVersion]);
  const { status, claimed, intervals } = await leaseById(last, rental.id);
  assert.equal(status, 'Active');
  assert.ok(claimed > 0 && claimed < intervals, `${claimed} of ${intervals} intervals were claimed under the old runtime`);
});

it('a block that was read before the upgrade reads the same after it', async () => {
  const reader = await node.api();
  await waitFor('polkadot.js to take the new types', () => reader.runtimeVersion.specVersion.gtn(OLD));
  assert.deepEqual(await eventsIn(reader, early.block), early.events);
  assert.equal((await read<unknown[]>(early.state.query.system.events())).length, early.events.length);
});

it('both daemons go on signing, without a restart', async () => {
  const isNew = ({ tier, heartbeat }: Served) => tier === 'strong' && heartbeat.anchor.block > upgrade;
  await waitFor('a countersigned heartbeat that cites a block of the new runtime', () => {
    for (const daemon of [node.process, lastingWatcher]) daemon.expectRunning();
    lastingLog.expectConsistent();
    return [...lastingLog.shown.values()].some(isNew);
  });
});

it('the lease completes, and pays what the old rules give for the heartbeats that were shown', async () => {
  assert.equal(await watcher.finish(), 0);
  const lease = await rental.closed();
  assert.equal(lease.ending, 'Completed');
  log.expectConsistent();
  const { query } = await stateAt(api, upgrade + 1);
  assert.ok(lease.createdAt < (await read<number>(query.leases.strictFrom())), 'the lease keeps its older rules');
  const money = expectedMoney(lease, await rental.fates(log.intervals(lease.intervals)), { strict: false });
  assert.deepEqual(moneyOf(lease), money);
  assert.ok(money.minted > 0n);
  assert.deepEqual(await rental.events('uptimeClaims.Challenged'), [], 'the chain audited it');
  assert.equal(await xusdGain(api, CONSUMER), -money.burned);
  assert.equal((await xusdOf(api, CONSUMER.address)).held, 0n);

  // The provider's balances also show the other lease, and its fees.
  const now = await bestNumber(api);
  const events = await eventsIn(api, beforeLeases + 1, now);
  const [then, end] = [await stateAt(api, beforeLeases), await stateAt(api, now)];
  const other = moneyOf(await leaseById(end, lasting.id));
  const { address } = DEV_PROVIDER;
  const { free } = await xusdOf(then, address);
  assert.deepEqual(await xusdOf(end, address), { free: free - money.forfeited - other.stake, held: other.stake });
  const fees = named<{ who: string; actualFee: bigint }>(events, 'transactionPayment.TransactionFeePaid').filter(({ who }) => who === address);
  const spent = fees.reduce((sum, { actualFee }) => sum + actualFee, 0n);
  const total = ({ free, held }: Holdings) => free + held;
  assert.equal(total(await xeOf(end, address)), total(await xeOf(then, address)) + money.minted + other.minted - spent);
});

it('statements span the upgrade, and have that lease in one row', async () => {
  const cli = new Cli({ ...isolated(rig.path('consumer')), TENURE_RPC: node.url }, rig.folder);
  const { burned, minted } = moneyOf(await rental.closed());
  await waitForFinalized(await node.api(), await bestNumber(api));
  assert.equal(micro(rowOf(await statementOf(cli, CONSUMER.address), rental.id).paid_xusd), burned);
  const provided = await statementOf(cli, DEV_PROVIDER.address);
  assert.deepEqual([micro(rowOf(provided, rental.id).earned_xe), rowOf(provided, lasting.id).note], [minted, 'still open']);
});

it('a lease from before renews at its old price, which an unproven score halves only for a new one', async () => {
  const [sender, cost] = [await node.api(), costOf(3_600)];
  const [{ events }, newer] = await Promise.all([send(sender, OTHER, sender.tx.leases.renew(lasting.id, 3_600, cost)), rent(ANYONE, 3_600)]);
  assert.deepEqual(named<{ cost: bigint }>(events, 'leases.Renewed').map((renewed) => renewed.cost), [cost]);
  assert.equal((await newer.state()).ledger.held, halved(cost));
});

it("the package's `followLease` yields every event, over one WebSocket", async () => {
  const all = await eventsIn(api, rental.block, await bestNumber(api));
  const seen = (await followed).map(({ name, fields }) => ({ name, fields }));
  assert.deepEqual(seen, all.filter(({ fields }) => fields.lease === rental.id));
});

it('a provider that names no workload runs 4 on the old runtime, and 5 once the chain accepts that', async () => {
  await node.stop();
  const second = await rig.start('default', '--dev', '--chain', rig.path('old', 'chain.json'));
  const sender = await second.api();
  assert.equal((await waitForCertificate(sender, DEV_PROVIDER.address)).workloadVersion, 4);
  await passMotion(sender, sender.tx.governance.enact(sender.tx.system.authorizeUpgrade(blake2AsHex(runtime))));
  await send(sender, ANYONE, sender.tx.system.applyAuthorizedUpgrade(runtime), 'finalized');
  await waitFor('the new types', () => 'proveShort' in sender.tx.certificates);
  const params = await read<object>(sender.query.certificates.parameters());
  await passMotion(sender, sender.tx.certificates.setParams({ ...params, acceptedWorkloads: [3, 4, 5] }));
  await waitFor('a new certificate', async () => (await certificateOf(sender, DEV_PROVIDER.address))?.workloadVersion === 5);
});
