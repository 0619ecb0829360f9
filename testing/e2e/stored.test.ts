// This build opens what earlier ones stored, in `fixtures/stored/`, and leaves alone what a later one stored.

import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ApiPromise } from '@polkadot/api';
import { hexToU8a } from '@polkadot/util';
import { ed25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { type ClaimPaid, leaseById, offers } from '../../js/src/chain/leases.ts';
import { send } from '../../js/src/chain/send.ts';
import { stateAt } from '../../js/src/chain/state.ts';
import { countersign, folderStore } from '../../js/src/index.ts';
import { chunks } from '../../js/src/merkle.ts';
import { tenure } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { watcherFolder } from '../rig/watcher.ts';
import { decode } from '../../js/src/scale.ts';
import { intervalFormat, isEndorsed, isServed, type Served } from '../../js/src/uptime/heartbeat.ts';
import { countTiers } from '../../js/src/uptime/summary.ts';
import { waitFor } from '../../js/src/wait.ts';
import { chainDatabase, hasDatabase, restoreDatabase } from './stored/database.ts';
import { type Consumer, CONSUMERS, type Expected, inChain, PROVIDER, readFiles, storedVersions, unpack } from './stored/fixture.ts';
import { ForgetfulProvider } from './stored/forgetful.ts';
import { isStrict, range, Rental, UNSCALED } from './support/market.ts';
import { expectedMoney, moneyOf } from './support/payouts.ts';
import { suite } from './support/suite.ts';

const NEWER = 9_999;
const NEWER_FORMAT = new RegExp(`has format "${NEWER}", and this version of tenure knows only format \\d+: upgrade it`);

const { rig, it } = suite();

/** Replaces the folder `to`. */
function restore(from: string, to: string): void {
  rmSync(to, { recursive: true, force: true });
  cpSync(from, to, { recursive: true });
}

async function expectUntouched(folder: string, attempt: () => Promise<void>): Promise<void> {
  const before = readFiles(folder);
  await attempt();
  const after = readFiles(folder);
  assert.deepEqual([...after.keys()], [...before.keys()]);
  assert.deepEqual([...before].filter(([name, content]) => !content.equals(after.get(name)!)).map(([name]) => name), []);
}

it('there is a fixture to open', () => assert.notDeepEqual(storedVersions(), []));

for (const version of storedVersions()) {
  const stored = (...parts: string[]) => rig.path(`stored-${version}`, ...parts);
  const step = (name: string, body: () => Promise<void>) => it(`from version ${version}: ${name}`, body);
  let expected: Expected, node: Node;

  const providerFolder = () => inChain(node.basePath, 'provider', 'evidence');
  const rentalOf = (api: ApiPromise, consumer: Consumer) => {
    const { id, block, secret } = expected.leases[consumer];
    return new Rental(api, id, block, secret);
  };
  const unclaimedOf = (consumer: Consumer): Served[] =>
    expected.leases[consumer].unclaimed.map((hex) => decode('A recorded interval', intervalFormat, hexToU8a(hex))).filter(isServed);
  const attend = ({ api, id, secret }: Rental, folder: string, signal?: AbortSignal) =>
    countersign(api, { lease: id, key: ed25519(secret), store: folderStore(folder), probe: () => true, signal });

  async function expectNoStart(cause: RegExp): Promise<void> {
    await assert.rejects(node.start(), /has ended/, 'the node started');
    assert.equal(await node.process.finish(), 1);
    assert.match(node.process.output, cause);
  }

  step('the exported blocks import, up to the recorded head', async () => {
    expected = unpack(version, stored());
    // Without the recorded keystore it provides under another key, so the recorded leases stay as they are.
    node = await rig.node(`node-${version}`, { flags: ['--dev', '--chain', stored('chain.json'), ...UNSCALED] });
    await tenure('import-blocks', '--chain', stored('chain.json'), '--base-path', node.basePath, '--binary', stored('blocks.bin'));
    writeFileSync(stored('state.json'), await tenure('export-state', '--chain', stored('chain.json'), '--base-path', node.basePath));
    await node.start();
    assert.equal(await node.rpc('chain_getBlockHash', expected.head.number), expected.head.hash);
    assert.equal((await node.api()).runtimeVersion.specVersion.toNumber(), version);
  });

  step('an upgrade of its state passes every check, and fails once a hold is missing', async () => {
    const { block, from, to } = JSON.parse(await tenure('try-upgrade', stored('state.json'), '--json')) as Record<string, number>;
    assert.deepEqual([block, from, to], [expected.head.number, version, storedVersions().at(-1)]);

    const state = JSON.parse(readFileSync(stored('state.json'), 'utf8')) as { genesis: { raw: { top: Record<string, string> } } };
    delete state.genesis.raw.top[(await node.api()).query.balances.holds.key(PROVIDER.address)];
    writeFileSync(stored('damaged.json'), JSON.stringify(state));
    await assert.rejects(tenure('try-upgrade', stored('damaged.json')), { code: 1, stderr: /hold.*the upgrade would fail/s });
  });

  if (hasDatabase(version)) {
    step('the chain database opens, and its chain goes on to finalise new blocks', async () => {
      const reopened = await rig.node(`reopened-${version}`, { flags: node.flags });
      restoreDatabase(stored(), reopened.basePath);
      const api = await (await reopened.start()).api();
      assert.equal(await reopened.rpc('chain_getBlockHash', expected.head.number), expected.head.hash);
      const state = await stateAt(api, expected.head.number);
      for (const consumer of CONSUMERS) assert.equal((await leaseById(state, expected.leases[consumer].id)).status, 'Active');
      await waitForFinalized(api, (await bestNumber(api)) + 1);
      await reopened.stop();
    });
  }

  // So long after, only a consumer that has read its store can call a heartbeat strong, or know that its probe failed.
  step('both consumers send again exactly the signatures that they had stored', async () => {
    const api = await node.api();
    const [watched, attended] = [rentalOf(api, 'watcher'), rentalOf(api, 'package')];
    const provider = new ForgetfulProvider(new Map(CONSUMERS.map((consumer) => [expected.leases[consumer].id, unclaimedOf(consumer)])));
    const stop = new AbortController();
    try {
      const offer = { ...(await offers(api)).get(PROVIDER.address), endpoint: await provider.start() };
      await send(api, PROVIDER, api.tx.leases.offer(offer));
      restore(stored('watcher'), watcherFolder(rig, watched.id));
      const watcher = watched.watch(rig, node.url);
      const signed = waitFor('the signatures of both', () => {
        watcher.expectRunning();
        return provider.signatures.size === CONSUMERS.length;
      });
      await Promise.race([signed, attend(attended, stored('package'), stop.signal)]);
      await watcher.stop();
    } finally {
      stop.abort();
      provider.stop();
    }

    for (const consumer of CONSUMERS) {
      const recorded = unclaimedOf(consumer).filter(isEndorsed);
      const again = recorded.map(({ heartbeat: { sequence }, tier, endorsement }) => ({ on: 'heartbeat', sequence, tier, signature: endorsement }));
      assert.deepEqual(provider.signatures.get(expected.leases[consumer].id), again, consumer);
    }
  });

  step('both consumers refuse a store of a newer format, untouched', async () => {
    const api = await node.api();
    const watched = rentalOf(api, 'watcher');
    const folder = join(watcherFolder(rig, watched.id), watched.id);
    writeFileSync(join(folder, 'FORMAT'), `${NEWER}\n`);
    await expectUntouched(folder, async () => {
      const watcher = watched.watch(rig, node.url);
      assert.equal(await watcher.finish(), 1);
      assert.match(watcher.output, NEWER_FORMAT);
    });

    writeFileSync(stored('package', 'FORMAT'), `${NEWER}\n`);
    await expectUntouched(stored('package'), async () => {
      await assert.rejects(attend(rentalOf(api, 'package'), stored('package')), NEWER_FORMAT);
      const [store, row] = [folderStore(stored('package')), [...readFiles(stored('package')).keys()].find((name) => name !== 'FORMAT')!];
      await assert.rejects(store.put(row, Uint8Array.of(0)), NEWER_FORMAT);
      await assert.rejects(store.delete(row), NEWER_FORMAT);
    });
  });

  step('the provider claims the intervals that it had stored, and they are paid at their tiers', async () => {
    await node.stop();
    restore(stored('provider'), providerFolder());
    node.flags.push('--keystore-path', stored('keystore'), '--provider-config', stored('provider.toml'));
    const api = await (await node.start()).api();

    for (const consumer of CONSUMERS) {
      const rental = rentalOf(api, consumer);
      const lease = await rental.closed();
      const fates = range(0, lease.intervals).map((sequence) => expected.leases[consumer].tiers.at(sequence) ?? 'missed');
      const { epochIntervals, claimEpochs } = lease.rules.cadence;
      const paid = (await rental.events<ClaimPaid>('leases.ClaimPaid')).sort((a, b) => a.index - b.index);
      assert.equal(lease.ending, 'Completed');
      assert.deepEqual(paid.map(({ tally }) => tally.counts), chunks(fates, epochIntervals * claimEpochs).map(countTiers));
      assert.deepEqual(moneyOf(lease), expectedMoney(lease, fates, { strict: await isStrict(api, lease) }));
    }
  });

  step('the provider refuses evidence of a newer format, untouched', async () => {
    await node.stop();
    restore(stored('provider'), providerFolder());
    writeFileSync(join(providerFolder(), 'FORMAT'), `${NEWER}\n`);
    await expectUntouched(providerFolder(), () => expectNoStart(NEWER_FORMAT));
  });

  step('the node refuses a chain database of a newer version, untouched', async () => {
    restore(stored('provider'), providerFolder());
    const database = chainDatabase(node.basePath);
    const metadata = join(database, 'metadata');
    writeFileSync(metadata, readFileSync(metadata, 'utf8').replace(/^version=\d+$/m, `version=${NEWER}`));
    await expectUntouched(database, () => expectNoStart(new RegExp(`version.*${NEWER}`, 'i')));
  });
}
