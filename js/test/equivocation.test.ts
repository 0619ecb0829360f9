// Two processes that hold one validator's keys.

import assert from 'node:assert/strict';
import { sr25519 } from '../src/chain/accounts.ts';
import { authorship, bestNumber } from '../src/chain/blocks.ts';
import { waitForEvent } from '../src/chain/events.ts';
import { read } from '../src/chain/state.ts';
import type { Node } from '../src/rig/node.ts';
import { waitFor } from '../src/wait.ts';
import { suite } from './support/suite.ts';

const { rig, it } = suite();

async function claimedSlots(node: Node): Promise<number[]> {
  const api = await node.api();
  const numbers = Array.from({ length: await bestNumber(api) }, (_, index) => index + 1);
  return Promise.all(numbers.map(async (number) => (await authorship(api, number)).slot));
}

it('a validator that seals two blocks for one slot is reported and removed', async () => {
  // Alice may take every slot, and cannot finalise alone, so each twin can import the other's fork.
  const chain = await rig.spec('local', { clock: { config: { maxBlockSlots: 6 } } });
  const flags = ['--chain', chain, '--alice', '--timekeeper', '--force-authoring'];
  const [one, other] = await Promise.all([rig.start('one', ...flags), rig.start('other', ...flags)]);

  // While they are apart, neither can see the other's block and hold back its own.
  await waitFor('both to seal a block for one slot', async () => {
    const [ours, theirs] = await Promise.all([claimedSlots(one), claimedSlots(other)]);
    return ours.some((slot) => theirs.includes(slot));
  });
  await one.rpc('system_addReservedPeer', other.address);

  const [api, alice] = [await one.api(), sr25519('//Alice').address];
  const members = () => read<[string, number][]>(api.query.validators.members());
  await waitFor('a validator to be removed', async () => (await members()).length === 3);
  const { fields } = await waitForEvent<{ who: string }>(api, 'validators.EquivocationReported', 1);
  assert.equal(fields.who, alice);
});
