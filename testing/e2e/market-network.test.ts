// A lease on the `local` network, with a provider that is neither validator nor timekeeper.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { connect } from 'node:net';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import type { ClaimPaid } from '../../js/src/chain/leases.ts';
import type { Integer } from '../../js/src/chain/state.ts';
import { bootnodes, startProvider, startValidators } from '../rig/network.ts';
import { waitFor } from '../../js/src/wait.ts';
import { marketSuite, Rental, waitForSeller, workloadFolders } from './support/market.ts';
import { expectedMoney, type Fate, moneyOf } from './support/payouts.ts';

const CLAIM_LENGTHS = [8, 8, 2];
const DURATION_SECS = 36;

const { rig, it } = marketSuite();

function greetingAt(address: string): Promise<string | undefined> {
  const [host, port] = address.split(':');
  return text(connect(Number(port), host)).catch(() => undefined);
}

it('a lease of several claims goes from request to payout with only a watcher, and its workload is stopped', async () => {
  // Finality among five nodes on a busy machine needs a longer lead-in.
  const chain = await rig.spec('local', { leases: { params: { rules: { leadInSecs: 12, disputeBlocks: 6 } } } });
  const validators = await startValidators(rig, chain);
  const provider = await startProvider(rig, chain, bootnodes(Object.values(validators)));
  const api = await validators.alice.api();
  await waitForSeller(api, DEV_PROVIDER);

  const rental = await Rental.create(api, sr25519('//Bob'), DEV_PROVIDER, { durationSecs: DURATION_SECS });
  const watcher = rental.watch(rig, validators.dave.url);
  await rental.nextReport('countersigned');
  const address = readFileSync(join(workloadFolders(provider.basePath)[0], 'address'), 'utf8');
  assert.match((await greetingAt(address)) ?? '', /workload/);
  assert.equal(await watcher.finish(), 0);

  const lease = await rental.closed();
  const paid = (await rental.events<ClaimPaid>('leases.ClaimPaid')).sort((a, b) => a.index - b.index);
  assert.deepEqual([lease.ending, paid.length], ['Completed', CLAIM_LENGTHS.length]);
  const fates = paid.flatMap(({ tally: { counts }, index }) => {
    const served = Object.entries(counts).flatMap(([tier, count]) => Array<Fate>(count).fill(tier as Fate));
    return [...served, ...Array<Fate>(CLAIM_LENGTHS[index] - served.length).fill('missed')];
  });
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
  assert.deepEqual(workloadFolders(provider.basePath), []);
});
