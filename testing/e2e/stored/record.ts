// `scripts/record-fixture`

import { cpSync, existsSync, writeFileSync } from 'node:fs';
import { isDeepStrictEqual, parseArgs } from 'node:util';
import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { ed25519, sr25519 } from '../../../js/src/chain/accounts.ts';
import { bestNumber, waitForFinalized } from '../../../js/src/chain/blocks.ts';
import type { ClaimPaid } from '../../../js/src/chain/leases.ts';
import { countersign, folderStore } from '../../../js/src/index.ts';
import { runProgram, unless } from '../../rig/program.ts';
import { tenure } from '../../rig/binary.ts';
import type { Node } from '../../rig/node.ts';
import { Rig } from '../../rig/rig.ts';
import { builtRuntime } from '../../rig/spec.ts';
import { watcherFolder } from '../../rig/watcher.ts';
import { type Interval, intervalFormat } from '../../../js/src/uptime/heartbeat.ts';
import { countTiers } from '../../../js/src/uptime/summary.ts';
import { heartbeatsAt } from '../support/heartbeat-log.ts';
import { marketSpec, providerConfig, range, Rental, UNSCALED, waitForSeller } from '../support/market.ts';
import { anonymous, expectAnonymous } from './anonymous.ts';
import { archiveDatabase } from './database.ts';
import { type Expected, fixtureFolder, inChain, pack, PROVIDER, PROVIDER_SECRET, readFiles, type RecordedLease } from './fixture.ts';

const USAGE = `Usage: scripts/record-fixture

Runs a chain, a provider and both kinds of consumer, stops them in mid-lease, and writes what they
stored to fixtures/stored/SPEC_VERSION/. It takes about two minutes, on a machine that is not busy.`;

const [INTERVAL_SECS, EPOCH, CLAIM, INTERVALS] = [2, 2, 8, 20];
/** The first claim is paid before the stop, and the rest is not claimed. The driver and the probes fail to order. */
const TIERS: Interval['tier'][] = [...range(0, CLAIM).map(() => 'strong' as const), 'strong', 'weak', 'missed', 'strong', 'strong'];
/** The provider's evidence names each workload's folder. From here, that name is the same on any machine. */
const BASE_PATH = '/proc/self/cwd/node';

/** A shell command that fails in the intervals of `tier`, given a lease's JSON. */
const failingIn = (tier: Interval['tier']) => `jq -e '(${JSON.stringify(TIERS)}[.sequence] // "missed") != "${tier}"'`;

async function startNode(rig: Rig, chain: string): Promise<Node> {
  const keystore = ['--keystore-path', rig.path('keystore')];
  await tenure('key', 'insert', '--chain', chain, ...keystore, '--key-type', 'prov', '--scheme', 'ed25519', '--suri', PROVIDER_SECRET);
  const config = providerConfig(rig, { driver: ['/bin/sh', '-c', `[ "$1" != health ] || ${failingIn('missed')}`, 'driver'] });
  const flags = ['--dev', '--chain', chain, '--base-path', BASE_PATH, ...keystore, ...config, ...UNSCALED];
  return (await rig.node('node', { flags, ownIdentity: true, cwd: rig.folder })).start();
}

/** Waits until a lease is as `TIERS` has it. */
async function served(node: Node, rental: Rental): Promise<RecordedLease> {
  const { block, fields } = await rental.event<ClaimPaid>('leases.ClaimPaid');
  await Promise.all([waitForFinalized(rental.api, block), rental.reach(TIERS.length)]);
  const unclaimed = (await heartbeatsAt(node, rental.id, CLAIM)) ?? [];
  const tiers = range(CLAIM, TIERS.length).map((sequence) => unclaimed.find(({ heartbeat }) => heartbeat.sequence === sequence)?.tier ?? 'missed');
  if (!isDeepStrictEqual([fields.tally.counts, tiers], [countTiers(TIERS.slice(0, CLAIM)), TIERS.slice(CLAIM)])) {
    throw new Error('A heartbeat was late. Try again on a machine that is less busy.');
  }
  const { id, secret } = rental;
  return { id, block: rental.block, secret, tiers: TIERS, unclaimed: unclaimed.map((interval) => u8aToHex(intervalFormat(interval))) };
}

/** Runs a lease for each consumer, and stops the consumers in mid-lease. */
async function attend(rig: Rig, node: Node, api: ApiPromise): Promise<Expected> {
  await waitForSeller(api, PROVIDER);
  const rent = (consumer: string) =>
    Rental.create(api, sr25519(consumer), PROVIDER, { durationSecs: INTERVALS * INTERVAL_SECS, secret: `${consumer}//heartbeat` });
  const [watched, attended] = await Promise.all([rent('//Bob'), rent('//Charlie')]);

  writeFileSync(rig.path('probe'), `#!/bin/sh\n${failingIn('weak')}\n`, { mode: 0o755 });
  const watcher = watched.watch(rig, node.url, '--probe', rig.path('probe'));
  const stop = new AbortController();
  const attending = countersign(api, {
    lease: attended.id,
    key: ed25519(attended.secret),
    store: folderStore(rig.path('fixture', 'package')),
    probe: ({ sequence }) => TIERS[sequence] !== 'weak',
    signal: stop.signal,
  });
  const both = Promise.all([served(node, watched), served(node, attended)]);
  await Promise.race([both, attending]);
  stop.abort();
  await Promise.allSettled([attending, watcher.stop()]);
  cpSync(watcherFolder(rig, watched.id), rig.path('fixture', 'watcher'), { recursive: true });

  const [first, second] = await both;
  const number = await bestNumber(api);
  for (const rental of [watched, attended]) {
    if ((await rental.state()).claimed !== CLAIM) throw new Error('The stop came after the second claim. Try again on a machine that is less busy.');
  }
  return { head: { number, hash: await node.rpc('chain_getBlockHash', number) }, leases: { watcher: first, package: second } };
}

async function record(rig: Rig): Promise<string> {
  const runtime = anonymous(await builtRuntime());
  // The chain spec has it in hex, where the check of the files would not see a path.
  expectAnonymous('The runtime', runtime);
  const cadence = { intervalSecs: INTERVAL_SECS, epochIntervals: EPOCH, claimEpochs: CLAIM / EPOCH };
  // A test runs this chain for a while before it lets the provider claim.
  const chain = await marketSpec(rig, { cadence, disputeBlocks: 3, graceBlocks: 3_600 }, {}, runtime);
  const node = await startNode(rig, chain);
  const api = await node.api();
  const version = api.runtimeVersion.specVersion.toNumber();
  if (existsSync(fixtureFolder(version))) throw new Error(`${fixtureFolder(version)} is recorded already, and later builds must open it as it is.`);

  const expected = await attend(rig, node, api);
  await node.stop();
  const blocks = rig.path('fixture', 'blocks.bin');
  await tenure('export-blocks', '--chain', chain, '--base-path', node.basePath, '--binary', '--to', `${expected.head.number}`, blocks);
  archiveDatabase(node.basePath, rig.path('fixture'));
  const copies = {
    'chain.json': chain,
    provider: inChain(node.basePath, 'provider', 'evidence'),
    'provider.toml': rig.path('provider.toml'),
    keystore: rig.path('keystore'),
  };
  for (const [name, source] of Object.entries(copies)) cpSync(source, rig.path('fixture', name), { recursive: true });
  writeFileSync(rig.path('fixture', 'expected.json'), `${JSON.stringify(expected, null, 2)}\n`);

  const files = readFiles(rig.path('fixture'));
  for (const [name, content] of files) expectAnonymous(name, content);
  pack(version, files);
  return fixtureFolder(version);
}

await runProgram(USAGE, async (interrupted) => {
  parseArgs({});
  const rig = new Rig();
  try {
    console.log(await unless(interrupted, record(rig)));
  } finally {
    await rig.close();
  }
});
