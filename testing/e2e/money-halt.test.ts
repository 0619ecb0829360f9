// The chain halts across the ends of two leases. Its one author is stopped, and the provider's node runs on.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { ApiPromise } from '@polkadot/api';
import { ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { renewLease } from '../../js/src/chain/leases.ts';
import { standingOf } from '../../js/src/chain/standing.ts';
import { read } from '../../js/src/chain/state.ts';
import { accessOf } from '../../js/src/machine/access.ts';
import { waitFor } from '../../js/src/wait.ts';
import { tenure } from '../rig/binary.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { Cli, isolated } from './support/cli.ts';
import { beginOf, marketSpec, marketSuite, Rental, UNSCALED, waitForSeller, workloadFolders } from './support/market.ts';

const PROVIDER = ed25519('//Eve');
/** One claim, so that none is made before the halt. */
const [INTERVALS, TERM_SECS] = [12, 24];
const NANOS_IN_MS = 1_000_000n;

const { rig, setUp, it } = marketSuite();
let author: Node, provider: Node, api: ApiPromise;

/** A placeholder that was started anew would listen elsewhere. */
function addressOf({ id }: Rental): string {
  const [folder] = workloadFolders(provider.basePath).filter((path) => path.endsWith(id));
  return readFileSync(join(folder, 'address'), 'utf8');
}

setUp(async () => {
  const keystore = ['--keystore-path', rig.path('keystore')];
  // The reprieve is a quarter of the grace period.
  const rules = { cadence: { epochIntervals: INTERVALS / 2 }, graceBlocks: 240 };
  const [chain] = await Promise.all([marketSpec(rig, rules), tenure('key', 'insert', ...keystore, '--key-type', 'prov', '--scheme', 'ed25519', '--suri', '//Eve')]);
  author = await rig.node('author', { flags: ['--dev', '--chain', chain] });
  [provider] = await Promise.all([rig.start('provider', '--chain', chain, '--provider', ...keystore, ...UNSCALED, ...bootnodes([author])), author.start()]);
  api = await provider.api();
  await waitForSeller(api, PROVIDER);
  await waitFor('its limit on renewals', () => read(api.query.leases.renewalLimits(PROVIDER.address)));
});

it('leases that ended in a halt are renewed, by an order and by hand, and their workloads run on', async () => {
  const [bob, dave] = ['//Bob', '//Dave'].map(sr25519);
  const rentals = await Promise.all([
    Rental.create(api, bob, PROVIDER, { durationSecs: TERM_SECS, renew: { budget: 1_000_000n } }),
    Rental.create(api, dave, PROVIDER, { durationSecs: TERM_SECS }),
  ]);
  const ends = await Promise.all(rentals.map(async (rental) => beginOf(await rental.accepted(), INTERVALS)));
  await rentals[0].reach(0);
  const addresses = rentals.map(addressOf);

  author.process.signal('SIGSTOP');
  await waitFor('both ends to be well past', () => ends.every((end) => Date.now() > Number(end / NANOS_IN_MS) + 8_000));
  assert.deepEqual(await Promise.all(rentals.map(async (rental) => (await rental.state()).intervals)), [INTERVALS, INTERVALS]);
  author.process.signal('SIGCONT');
  await rentals[1].reach(INTERVALS);
  const cli = new Cli(isolated(rig.path('consumer')), rig.path()).with({ TENURE_RPC: provider.url });
  await cli.refuses(1, /ended in a halt of the chain, so `tenure lease renew/, 'lease', 'logs', rentals[1].id, '--dev-key', 'dave');
  await assert.rejects(accessOf(api, rentals[1].id), /halt of the chain, so renewLease may still work/);
  await renewLease(api, dave, rentals[1].id, { durationSecs: 120, maxCost: 1_000_000n });

  for (const rental of rentals) {
    await rental.event('leases.Renewed');
    const { gaps } = await standingOf(api, rental.id);
    assert.ok(gaps.intervals >= 4, `the gap has ${gaps.intervals} intervals`);
    const { fields } = await rental.event<{ counts: { weak: number } }>('uptimeClaims.Claimed');
    assert.ok(fields.counts.weak > 0);
  }
  assert.deepEqual(rentals.map(addressOf), addresses);
});
