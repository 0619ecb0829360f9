// A node whose database has failed does not stay up and do nothing.

import assert from 'node:assert/strict';
import { bestNumber, waitForBest } from '../../js/src/chain/blocks.ts';
import { fillable, withFullDisk } from '../rig/disk.ts';
import type { Node } from '../rig/node.ts';
import { suite } from './support/suite.ts';

const { rig, setUp, it } = suite();
let node: Node;
let stored: string;

setUp(async () => {
  // A voter would end the node when it cannot store a vote, but one that has fallen behind casts none.
  node = await (await rig.node('dev', { flags: ['--dev', '--no-grandpa'], command: fillable() })).start();
  await waitForBest(await node.api(), 3);
  stored = await node.rpc('chain_getBlockHash', 1);
});

it('a node stops with the cause after a failed write, though the disk has room again', async () => {
  await withFullDisk(node.process);
  assert.equal(await node.process.finish(), 1);
  assert.match(node.process.output, /Cannot write to the chain database: .*File too large.*start the node again/);
  assert.doesNotMatch(node.process.output, /panicked/);
});

it('it then goes on with the same chain', async () => {
  await node.restart();
  assert.equal(await node.rpc('chain_getBlockHash', 1), stored);
  const api = await node.api();
  await waitForBest(api, (await bestNumber(api)) + 1);
});
