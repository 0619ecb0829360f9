// Finality stalls between a lease's request and its acceptance, for longer than a claim can wait.

import assert from 'node:assert/strict';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import type { Lease } from '../../js/src/chain/leases.ts';
import { read } from '../../js/src/chain/state.ts';
import { waitFor } from '../../js/src/wait.ts';
import { tenure } from '../rig/binary.ts';
import { bootnodes } from '../rig/network.ts';
import { marketSpec, marketSuite, Rental, UNSCALED, waitForSeller } from './support/market.ts';

const AUTHOR = sr25519('//Alice').address;
const INTERVALS = 8;

const { rig, it } = marketSuite();

it('a provider claims in time and is paid, though its acceptance is not final until after that', async () => {
  // The one vote is cast by a node of its own, so that finality can stop while blocks go on.
  const keystore = ['--keystore-path', rig.path('keystore')];
  const session = { keys: [[AUTHOR, AUTHOR, { author: AUTHOR, grandpa: ed25519('//Bob').address }]] };
  const [chain] = await Promise.all([marketSpec(rig, {}, { session }), tenure('key', 'insert', ...keystore, '--key-type', 'gran', '--scheme', 'ed25519', '--suri', '//Bob')]);
  const node = await rig.start('dev', '--dev', '--chain', chain, ...UNSCALED);
  const voter = await rig.start('voter', '--chain', chain, '--validator', ...keystore, ...bootnodes([node]));
  const api = await node.api();
  await waitForSeller(api, DEV_PROVIDER);

  const rental = await Rental.create(api, sr25519('//Bob'), DEV_PROVIDER, { durationSecs: 2 * INTERVALS });
  const finalStatus = async () => {
    const { query } = await api.at(await api.rpc.chain.getFinalizedHead());
    return (await read<Lease | null>(query.leases.leases(rental.id)))?.status;
  };
  await waitFor('the request to be final', finalStatus);
  voter.process.signal('SIGSTOP');
  await rental.event('uptimeClaims.Claimed');
  assert.equal(await finalStatus(), 'Requested');

  voter.process.signal('SIGCONT');
  const { ending } = await rental.closed();
  assert.deepEqual(await rental.paidFates(), Array(INTERVALS).fill('weak'));
  assert.equal(ending, 'Completed');
});
