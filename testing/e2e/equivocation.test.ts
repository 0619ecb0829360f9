// Two processes that hold one validator's keys.

import assert from 'node:assert/strict';
import { u8aToHex } from '@polkadot/util';
import { ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { authorship, bestNumber, waitForBest } from '../../js/src/chain/blocks.ts';
import { waitForEvent } from '../../js/src/chain/events.ts';
import { read } from '../../js/src/chain/state.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import { suite } from './support/suite.ts';

const { rig, setUp, it } = suite();
let chain: string;

// Any author may take every slot, and no two can finalise, so each node can import the other's fork.
setUp(async () => {
  chain = await rig.spec('local', { clock: { config: { maxBlockSlots: 6 } } });
});

async function claimedSlots(node: Node): Promise<number[]> {
  const api = await node.api();
  const numbers = Array.from({ length: await bestNumber(api) }, (_, index) => index + 1);
  return Promise.all(numbers.map(async (number) => (await authorship(api, number)).slot));
}

it('a validator that seals two blocks for one slot is reported and removed', async () => {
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
  await Promise.all([one.stop(), other.stop()]);
});

it('a validator whose key votes for two forks is reported and removed', async () => {
  // Each makes a fork of its own before it votes. They have different author keys, so they seal no double block.
  const twin = async (author: string) => {
    const node = await rig.start(`twin-${author.slice(2)}`, '--chain', chain, '--validator', '--timekeeper', '--force-authoring', '--no-grandpa');
    await node.rpc('author_insertKey', 'auth', author, u8aToHex(sr25519(author).publicKey));
    await node.rpc('author_insertKey', 'gran', '//Dave', u8aToHex(ed25519('//Dave').publicKey));
    await waitForBest(await node.api(), 4);
    node.flags.pop();
    await node.restart();
    const round = () => node.rpc<{ best: { prevotes: { currentWeight: number } } }>('grandpa_roundState').catch(() => undefined);
    await waitFor('its vote', async () => (await round())?.best.prevotes.currentWeight === 1);
    return node;
  };
  const witness = await rig.start('witness', '--chain', chain, '--charlie');
  for (const node of await Promise.all(['//Alice', '//Bob'].map(twin))) await witness.rpc('system_addReservedPeer', node.address);

  const [api, dave] = [await witness.api(), sr25519('//Dave').address];
  const members = async () => (await read<[string, number][]>(api.query.validators.members())).map(([who]) => who);
  await waitFor('Dave to be removed', async () => !(await members()).includes(dave));
  assert.equal((await members()).length, 3);
  const { block, fields } = await waitForEvent(api, 'validators.DoubleVoteReported', 1);
  assert.deepEqual(fields, { who: dave, setId: 0, round: 1 });

  // Stock polkadot.js reads the block, though the report is a kind of transaction that it cannot make.
  const { extrinsics } = (await api.rpc.chain.getBlock(await api.rpc.chain.getBlockHash(block))).block;
  assert.deepEqual(extrinsics.map(({ method, isSigned }) => [method.method, isSigned]).at(-1), ['reportDoubleVote', false]);
  assert.match(JSON.stringify(extrinsics.toHuman()), /Prevote/);
});
