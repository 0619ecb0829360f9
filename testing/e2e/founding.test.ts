// docs/guides/found.md, from an empty folder to a chain with the live preset.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import { hexToU8a, u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { ed25519 } from '../../js/src/chain/accounts.ts';
import { authorship, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { read } from '../../js/src/chain/state.ts';
import { type Attestation, isGenuine } from '../rig/attestations.ts';
import type { Node } from '../rig/node.ts';
import { guide } from './support/pages.ts';
import { Reader } from './support/reader.ts';
import { suite } from './support/suite.ts';

const { rig, setUp, it } = suite();
let founder: Reader, node: Node, api: ApiPromise, iterations: number;

setUp(async () => {
  founder = await Reader.of(rig, guide('found'));
  await founder.readTo('Start the node');
  iterations = Number(founder.variable('ITERATIONS'));
  node = founder.ownNode;
  api = await node.api();
});

it('a chain founded with new keys finalises the blocks of its founder', async () => {
  await waitForFinalized(api, 1);
  assert.equal((await authorship(api, 1)).author, founder.key('account').ss58Address);
  const schedule = await read<{ iterations: number }>(api.query.clock.slotSchedule());
  assert.equal(schedule.iterations, iterations);
  assert.equal(await read(api.query.sudo.key()), null);
});

it('the founder signs timestamps with the key in its keystore', async () => {
  const identifier = randomAsHex(32);
  const attestation = await node.rpc<Attestation>('timekeeper_attest', identifier);
  assert.equal(attestation.publicKey, founder.key('time').publicKey);
  assert.ok(isGenuine(attestation, hexToU8a(identifier)));
});

it("the doctor finds the founder's keys in order", async () => {
  assert.match(await founder.readTo('Check the node'), /ok +keys .*among the timekeepers.*ok +keys .*among the validators/s);
  assert.deepEqual(Reader.unread.get(guide('found')), []);
});

it('nobody can use a well-known account there', async () => {
  for (const command of [['fund', '--key-file', 'account.json'], ['balance', '--dev-key', 'bob']]) {
    await founder.cli.refuses(2, /for development and local chains/, ...command);
  }
});

it("the council refuses a timekeeper by its account's address, and votes it in by a key that answers", async () => {
  const [own, secret] = [founder.key('time').publicKey, randomAsHex(32)];
  const propose = (key: string) => ['timekeepers', 'propose', own, key, '--key-file', 'account.json'];
  await founder.cli.refuses(1, /does not answer.*1 of the keys answer, and a quorum is 2.*--force/s, ...propose(ed25519(randomAsHex(32)).address));

  const newcomer = u8aToHex(ed25519(secret).publicKey);
  await node.rpc('author_insertKey', 'time', secret, newcomer);
  await founder.cli.text(...propose(newcomer));
  assert.deepEqual(await read(api.query.sys.timekeepers()), { keys: [own, newcomer], threshold: 2 });
});
