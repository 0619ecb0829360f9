// Nobody splits the chain with transactions, on the released runtime or on this one.

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ApiPromise } from '@polkadot/api';
import { sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, finalizedNumber, waitForBest, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { send } from '../../js/src/chain/send.ts';
import { read } from '../../js/src/chain/state.ts';
import { bootnodes, startValidators } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import { AS_RELEASED, RELEASED, storedRuntime } from './stored/fixture.ts';
import { batches, remark, signed } from './support/hungry.ts';
import { suite } from './support/suite.ts';

const [EVE, FERDIE] = ['//Eve', '//Ferdie'].map(sr25519);

const { rig, it } = suite();

const nonceOf = async (api: ApiPromise, { address }: { address: string }) => (await read<{ nonce: number }>(api.query.system.account(address))).nonce;

async function expectOneChain(nodes: Node[], number: number): Promise<void> {
  const hashes = new Set<string>();
  for (const node of nodes) {
    await waitForFinalized(await node.api(), number);
    hashes.add(await node.rpc('chain_getBlockHash', number));
  }
  assert.equal(hashes.size, 1);
}

it('on the released runtime, a second node imports whatever the author seals', async () => {
  // An author has a third of a block's time to fill it, and needs seconds for these.
  const chain = await rig.spec('dev', { ...AS_RELEASED, clock: { config: { slotMillis: 1_500 } } }, storedRuntime(RELEASED));
  const author = await rig.start('author', '--chain', chain, '--alice', '--timekeeper', '--force-authoring');
  const importer = await rig.start('importer', '--chain', chain, ...bootnodes([author]));
  const api = await author.api();
  assert.equal(api.runtimeVersion.specVersion.toNumber(), RELEASED);
  await waitForBest(await importer.api(), 1);

  const sameShape = Array.from({ length: 6 }, () => batches(14, 5_100));
  const manyShapes = [1, 2, 4, 8, 16, 32].map((factor) => batches(14 * factor, Math.floor(5_100 / factor)));
  for (const calls of [sameShape, [...Array.from({ length: 6 }, () => remark(0)), ...manyShapes]]) {
    // The first goes last, so that all are ready at once.
    const first = await nonceOf(api, EVE);
    for (const [place, call] of [...calls.entries()].reverse()) await author.rpc('author_submitExtrinsic', signed(api, EVE, first + place, call));
    // Each is included and pays, since none is too much by itself.
    await waitFor('all of them to land', async () => {
      assert.doesNotMatch(importer.process.output, /Verification failed|Error importing/);
      return (await nonceOf(api, EVE)) === first + calls.length;
    });
  }
  const last = await bestNumber(api);
  await waitForBest(await importer.api(), last);
  assert.equal(await importer.rpc('chain_getBlockHash', last), await author.rpc('chain_getBlockHash', last));
  assert.match(author.process.output, /Leaving transactions out of block \d+, which nobody could import/);
  await Promise.all([author.stop(), importer.stop()]);
});

it('under a flood of the worst transactions, the local network finalises one chain and a fifth node warps in', async () => {
  const validators = Object.values(await startValidators(rig));
  const [alice, api] = [validators[0], await validators[0].api()];
  await waitForFinalized(api, 1);
  await assert.rejects(alice.rpc('author_submitExtrinsic', signed(api, EVE, 0, batches(7, 5_100))), /Invalid Transaction/);

  // The first five are just within the bound, each in other sizes. The last two are refused.
  const within = [1, 4, 16, 64, 256].map((outer) => batches(outer, Math.floor(2_000 / outer)));
  const calls = [...within, remark(1 << 18), batches(14, 5_100), batches(1, 100_000)];
  const stop = new AbortController();
  const flood = (async () => {
    for (let sent = 0; !stop.signal.aborted; sent++) {
      const node = validators[Math.floor(sent / calls.length) % validators.length];
      const nonce = await node.rpc<number>('system_accountNextIndex', EVE.address);
      // A node may not have heard of the last one yet.
      await node.rpc('author_submitExtrinsic', signed(api, EVE, nonce, calls[sent % calls.length])).catch(() => sleep(100));
    }
  })();

  try {
    await waitFor('the flood to reach the blocks', async () => (await nonceOf(api, EVE)) >= 12);
    const fifth = await rig.start('fifth', '--chain', 'local', '--sync', 'warp', ...bootnodes(validators));
    await fifth.process.waitForLine(/State sync is complete/);
    const honest = await send(api, FERDIE, api.tx.system.remark('0x01'), 'finalized');
    const landed = await nonceOf(api, EVE);
    await expectOneChain([...validators, fifth], Math.max(honest.block, await finalizedNumber(api)) + 5);
    await waitFor('the flood to go on', async () => (await nonceOf(api, EVE)) > landed);
    for (const node of validators) assert.doesNotMatch(node.process.output, /Leaving transactions out|Verification failed/);
  } finally {
    stop.abort();
    await flood;
  }
});
