// Leases on the `local` network, with a provider that is neither validator nor timekeeper.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import type { ApiPromise } from '@polkadot/api';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import type { Integer } from '../../js/src/chain/state.ts';
import { bootnodes, startProvider, startValidators, type Validators } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import { marketSuite, Rental, together, waitForSeller, workloadFolders } from './support/market.ts';
import { expectedMoney, moneyOf } from './support/payouts.ts';

const [CLAIMS, DURATION_SECS] = [3, 36];

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let validators: Validators, provider: Node, api: ApiPromise;

function greetingAt(address: string): Promise<string | undefined> {
  const [host, port] = address.split(':');
  return text(connect(Number(port), host)).catch(() => undefined);
}

setUp(async () => {
  // Finality among five nodes on a busy machine needs a longer lead-in, and older anchors.
  const chain = await rig.spec('local', { leases: { params: { rules: { leadInSecs: 12, freshnessSecs: 30, disputeBlocks: 6 } } } });
  validators = await startValidators(rig, chain);
  provider = await startProvider(rig, chain, bootnodes(Object.values(validators)));
  api = await validators.alice.api();
  await waitForSeller(api, DEV_PROVIDER);
});

alongside('a lease of several claims goes from request to payout with only a watcher, and its workload is stopped', async () => {
  const rental = await Rental.create(api, sr25519('//Bob'), DEV_PROVIDER, { durationSecs: DURATION_SECS });
  await rental.seenBy(validators.dave);
  const watcher = rental.watch(rig, validators.dave.url);
  await rental.nextReport('countersigned');
  const [folder] = workloadFolders(provider.basePath).filter((path) => path.endsWith(rental.id));
  const address = readFileSync(join(folder, 'address'), 'utf8');
  assert.match((await greetingAt(address)) ?? '', /workload/);
  assert.equal(await watcher.finish(), 0);

  const lease = await rental.closed();
  const fates = await rental.paidFates();
  assert.deepEqual([lease.ending, lease.claims, fates.length], ['Completed', CLAIMS, lease.intervals]);
  // A very busy machine may lose an interval or two, but not most of them.
  assert.ok(fates.filter((fate) => fate === 'strong').length > fates.length / 2, fates.join());
  // The provider's measured score scales the price.
  const [{ cost }] = await rental.events<{ cost: Integer }>('leases.Accepted');
  const money = expectedMoney(lease, fates, { cost: BigInt(cost) });
  assert.deepEqual(moneyOf(lease), money);
  assert.deepEqual(rental.reported('closed'), [
    { event: 'closed', reason: 'Completed', burned: `${money.burned}`, refunded: `${money.refunded}`, minted: `${money.minted}` },
  ]);

  await waitFor('the workload to stop', async () => (await greetingAt(address)) === undefined);
});

alongside("a hardened lease's weak intervals are paid, on attestations from the share that timekeepers keep for providers", async () => {
  const rental = await Rental.create(api, sr25519('//Charlie'), DEV_PROVIDER, { durationSecs: 16, hardened: true });
  assert.ok((await rental.closed()).ledger.minted > 0n);
  assert.ok((await rental.paidFates()).includes('weak'));

  const requests = (node: Node, way: 'in' | 'out') =>
    node.metric(`substrate_sub_libp2p_requests_${way}_success_total_count`, { protocol: `/${api.genesisHash.toHex().slice(2)}/attest_for_provider/1` });
  const counts = await Promise.all([requests(provider, 'out'), requests(validators.alice, 'in')]);
  assert.ok(counts.every((count) => count > 0), counts.join());
});

it('no workload is left', () => assert.deepEqual(workloadFolders(provider.basePath), []));
