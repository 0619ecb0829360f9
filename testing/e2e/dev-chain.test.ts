// The chain that `scripts/dev` starts: its blocks, its RPC and its timekeepers.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import { hexToU8a, u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_TIMEKEEPERS, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { authorship, bestNumber, finalizedNumber, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { certificateOf } from '../../js/src/chain/certificates.ts';
import { passMotion } from '../rig/council.ts';
import { send } from '../../js/src/chain/send.ts';
import { read } from '../../js/src/chain/state.ts';
import { type Attestation, isGenuine, nowNanos, registration, SECOND } from '../rig/attestations.ts';
import { script } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { suite } from './support/suite.ts';

const [ALICE, BOB, CHARLIE] = DEV_TIMEKEEPERS;
const hex = ({ publicKey }: { publicKey: Uint8Array }) => u8aToHex(publicKey);

const { rig, setUp, it } = suite();
let node: Node, api: ApiPromise;

setUp(async () => {
  node = await (await rig.node('dev', { command: [script('dev')], flags: [] })).start();
  api = await node.api();
});

it('the dev chain authors and finalises blocks', async () => {
  await waitForFinalized(api, 2);
  const [first, second] = [await authorship(api, 1), await authorship(api, 2)];
  assert.equal(second.author, sr25519('//Alice').address);
  assert.ok(second.slot > first.slot);
});

it('the node gathers a quorum of distinct, genuine and current attestations', async () => {
  const [identifier, asked] = [randomAsHex(32), nowNanos()];
  const quorum = await node.rpc<Attestation[]>('timekeeper_gather', identifier);
  assert.ok(new Set(quorum.map(({ publicKey }) => publicKey)).size >= 2);
  for (const attestation of quorum) {
    assert.ok(DEV_TIMEKEEPERS.map(hex).includes(attestation.publicKey as `0x${string}`));
    assert.ok(isGenuine(attestation, hexToU8a(identifier)));
    assert.ok(asked - SECOND <= BigInt(attestation.timestamp) && BigInt(attestation.timestamp) <= nowNanos() + SECOND);
  }
});

for (const method of ['timekeeper_attest', 'timekeeper_gather']) {
  it(`${method} answers once for an identifier, whatever its case, and says when to retry`, async () => {
    const digits = `ab${randomAsHex(31).slice(2)}`;
    const spellings = [digits, digits, digits.toUpperCase()];
    const outcomes = await Promise.allSettled(spellings.map((spelling) => node.rpc(method, `0x${spelling}`)));
    const refusals = outcomes.filter((outcome) => outcome.status === 'rejected');
    assert.equal(refusals.length, 2);
    for (const { reason } of refusals) assert.match(String(reason), /retry in ([1-9]|[12]\d|30) s/);
    await assert.doesNotReject(node.rpc(method, randomAsHex(32)));
  });

  it(`${method} refuses an identifier that is not 32 bytes of hex`, async () => {
    for (const identifier of [randomAsHex(31), randomAsHex(33), `0x${'z'.repeat(64)}`, '']) {
      await assert.rejects(node.rpc(method, identifier), /identifier: /);
    }
  });
}

it('one council member cannot change the timekeepers', async () => {
  await assert.rejects(send(api, sr25519('//Bob'), api.tx.sys.setTimekeepers([hex(BOB)], 1)), { code: 'BadOrigin' });
});

it('the attestations of a timekeeper that the council removed no longer count', async () => {
  const provider = ed25519('//Eve');
  await send(api, provider, await registration(api, provider, [BOB, CHARLIE]));
  const before = await certificateOf(api, provider.address);
  assert.equal(before?.workloadVersion, 3);

  const keys = [ALICE, BOB, ed25519('//Dave')].map(hex);
  await passMotion(api, api.tx.sys.setTimekeepers(keys, 2));
  assert.deepEqual(await read(api.query.sys.timekeepers()), { keys, threshold: 2 });

  await assert.rejects(send(api, provider, await registration(api, provider, [BOB, CHARLIE])), {
    code: 'sys.NotEnoughAttestations',
  });
  assert.deepEqual(await certificateOf(api, provider.address), before);
  await send(api, provider, await registration(api, provider, [ALICE, BOB]));
  assert.notDeepEqual(await certificateOf(api, provider.address), before);

  const quorum = await node.rpc<Attestation[]>('timekeeper_gather', randomAsHex(32));
  assert.deepEqual(quorum.map(({ publicKey }) => publicKey).sort(), [ALICE, BOB].map(hex).sort());
});

it('the only author resumes its chain after a restart, with no proofs in memory', async () => {
  const [best, finalized] = [await bestNumber(api), await finalizedNumber(api)];
  const hash = await node.rpc<string>('chain_getBlockHash', finalized);
  api = await (await node.restart()).api();
  await waitForFinalized(api, best + 2);
  assert.equal(await node.rpc('chain_getBlockHash', finalized), hash);
});
