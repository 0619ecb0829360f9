// One validator of four, and a timekeeper in a process of its own.

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { sr25519 } from '../../js/src/chain/accounts.ts';
import { authorship, bestNumber, waitForAuthorship, waitForBest } from '../../js/src/chain/blocks.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { waitFor, waitUntilStill } from '../../js/src/wait.ts';
import { suite } from './support/suite.ts';

// Two elections to a block, so that most blocks find neither of the elected at home.
const CLOCK = { slotMillis: 50, maxBlockSlots: 12 };
const SLOT_LIMIT_MS = CLOCK.slotMillis * CLOCK.maxBlockSlots;

const { rig, setUp, it } = suite();
let author: Node, timekeeper: Node;

setUp(async () => {
  const chain = await rig.spec('local', { clock: { config: CLOCK } });
  author = await rig.start('author', '--chain', chain, '--alice', '--force-authoring');
  timekeeper = await rig.node('timekeeper', { flags: ['--chain', chain, '--timekeeper', ...bootnodes([author])] });
  author.flags.push(...bootnodes([timekeeper]));
});

it('a validator makes no blocks until there is a timekeeper', async () => {
  const api = await author.api();
  assert.equal(await waitUntilStill('the chain', () => bestNumber(api), 6 * SLOT_LIMIT_MS), 0);
  assert.equal(await author.metric('tenure_pot_slot'), 0);

  await timekeeper.start();
  await waitForAuthorship(api, 'the first block', 1, () => true);
});

it('a validator takes the last slot of the limit when every elected author is away', async () => {
  const api = await author.api();
  const block = await waitForAuthorship(api, 'a block out of turn', 2, ({ rank }) => rank > 0);
  assert.equal(block.author, sr25519('//Alice').address);
  assert.equal(block.slot - (await authorship(api, block.number - 1)).slot, CLOCK.maxBlockSlots);
});

it('the chain resumes by itself after its authors were down for ten slot limits', async () => {
  await author.kill();
  // The outage itself, not a wait for anything.
  await sleep(10 * SLOT_LIMIT_MS);
  const api = await timekeeper.api();
  const last = await authorship(api, await bestNumber(api));
  const ranOnTo = await timekeeper.metric('tenure_pot_slot');
  assert.ok(ranOnTo > last.slot + CLOCK.maxBlockSlots, 'the clock ran past what one block can carry');

  await author.start();
  await waitForAuthorship(api, 'the chain to pass the clock of the outage', last.number + 1, ({ slot }) => slot > ranOnTo);
});

it('an author takes every turn that a burst of proofs opens', async () => {
  await Promise.all([author.stop(), timekeeper.stop()]);
  const chain = await rig.spec('dev', { clock: { config: { slotMillis: CLOCK.slotMillis } } });
  const fast = await rig.start('fast', '--chain', chain, '--timekeeper');
  await waitFor('ten turns to be proven', async () => (await fast.metric('tenure_pot_slot')) === 64);

  const api = await (await rig.start('late', '--chain', chain, '--alice', ...bootnodes([fast]))).api();
  await waitForBest(api, 10);
  const numbers = Array.from({ length: 10 }, (_, index) => index + 1);
  assert.deepEqual(await Promise.all(numbers.map(async (number) => (await authorship(api, number)).slot / 6)), numbers);
});
