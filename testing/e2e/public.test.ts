// What wallets and strangers meet at a node whose RPC port is open.

import assert from 'node:assert/strict';
import { merkleizeMetadata } from '@polkadot-api/merkleize-metadata';
import type { ApiPromise } from '@polkadot/api';
import type { Bytes, Option } from '@polkadot/types';
import { compactAddLength, u8aConcat, u8aToHex } from '@polkadot/util';
import { createKeyMulti, randomAsHex, sortAddresses } from '@polkadot/util-crypto';
import { sr25519 } from '../../js/src/chain/accounts.ts';
import { xeOf } from '../../js/src/chain/money.ts';
import { send } from '../../js/src/chain/send.ts';
import { read } from '../../js/src/chain/state.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import { batches, signed } from './support/hungry.ts';
import { suite } from './support/suite.ts';

const [BOB, CHARLIE, DAVE, EVE] = ['//Bob', '//Charlie', '//Dave', '//Eve'].map(sr25519);

const { rig, setUp, it } = suite();
let node: Node, api: ApiPromise;

interface Answer {
  result?: unknown;
  error?: { code: number; message: string; data?: string };
}

async function post<T extends Answer | Answer[]>(body: unknown): Promise<T> {
  const init = { method: 'POST', headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  return (await fetch(`http://127.0.0.1:${node.ports.rpc}`, init)).json() as Promise<T>;
}

const request = (method: string, ...params: unknown[]) => ({ jsonrpc: '2.0', id: 1, method, params });
const batchOf = (count: number) => Array.from({ length: count }, () => request('system_name'));

async function metadata(version: number): Promise<Uint8Array> {
  return (await api.call.metadata.metadataAtVersion<Option<Bytes>>(version)).unwrap().toU8a(true);
}

setUp(async () => {
  node = await rig.start('node', '--chain', await rig.spec('dev'), '--alice', '--timekeeper', '--force-authoring', '--unsafe-rpc-external');
  api = await node.api();
});

it('a wallet that signs the hash of the metadata is accepted, and one that was shown other metadata is not', async () => {
  const hash = u8aToHex(merkleizeMetadata(await metadata(15), { decimals: 6, tokenSymbol: 'XE' }).digest());
  const submit = async (metadataHash: string) => (await api.tx.system.remark('0x').signAsync(DAVE, { mode: 1, metadataHash })).send();
  await assert.rejects(submit(randomAsHex(32)), /bad signature/);
  await submit(hash);
  await waitFor('it to land', async () => (await read<{ nonce: number }>(api.query.system.account(DAVE.address))).nonce === 1);
});

it('a view function that the metadata lists can be called', async () => {
  const { pallets } = api.registry.createType('Metadata', await metadata(16)).asLatest;
  const listed = pallets.find(({ name }) => name.eq('Assets'))?.viewFunctions.find(({ name }) => name.eq('get_metadata'));
  const input = u8aConcat(listed?.id.toU8a(true) ?? [], compactAddLength(Uint8Array.of(1, 0, 0, 0)));
  const answer = await node.rpc<string>('state_call', 'RuntimeViewFunction_execute_view_function', u8aToHex(input));
  assert.match(answer, new RegExp(`^0x00.*${Buffer.from('XUSD').toString('hex')}`));
});

it("the chain's runtime does not offer the checks that read all of its state", async () => {
  await assert.rejects(node.rpc('state_call', 'TryRuntime_on_runtime_upgrade', '0x01'), /not found/);
});

it('a proxy for leases cannot transfer, and two of a multisig can', async () => {
  const stranger = sr25519('//Stranger').address;
  const gift = () => api.tx.balances.transferKeepAlive(stranger, 50_000);
  await send(api, BOB, api.tx.proxy.addProxy(CHARLIE.address, 'Leases', 0));
  await assert.rejects(send(api, CHARLIE, api.tx.proxy.proxy(BOB.address, null, gift())), { code: 'system.CallFiltered' });
  await assert.rejects(send(api, CHARLIE, api.tx.proxy.proxy(BOB.address, null, api.tx.leases.endEarly(randomAsHex(32)))), { code: 'leases.UnknownLease' });

  const members = sortAddresses([BOB, CHARLIE, DAVE].map(({ address }) => address));
  const joint = createKeyMulti(members, 2);
  const approve = (by: typeof BOB, when: unknown) =>
    api.tx.multisig.asMulti(2, members.filter((member) => member !== by.address), when, gift(), { refTime: 1e9, proofSize: 1e6 });
  await send(api, BOB, api.tx.utility.batchAll([api.tx.balances.transferKeepAlive(joint, 1_000_000), approve(BOB, null)]));
  const { when } = await read<{ when: unknown }>(api.query.multisig.multisigs(joint, gift().method.hash));
  assert.equal((await xeOf(api, stranger)).free, 0n);
  await send(api, CHARLIE, approve(CHARLIE, when));
  assert.equal((await xeOf(api, stranger)).free, 50_000n);
});

it('the pool names what is wrong with a transaction', async () => {
  const deep = Uint8Array.from([...Array.from({ length: 100_000 }, () => [33, 0, 4]).flat(), 0, 0, 0]);
  for (const [call, cause] of [
    [batches(1, 5_100), 'Transaction would exhaust the block limits'],
    [batches(1, 100_000), 'Transaction call is not expected'],
    [deep, 'Transaction call is not expected'],
    [Uint8Array.of(255, 255), 'Transaction call is not expected'],
  ] as const) {
    const { error } = await post<Answer>(request('author_submitExtrinsic', signed(api, EVE, 0, call)));
    assert.deepEqual([error?.code, error?.data], [1010, cause]);
  }
});

it('an open port serves no unsafe method, and answers as the SDK does', async () => {
  assert.match((await post<Answer>(request('author_rotateKeys'))).error?.message ?? '', /unsafe/);
  assert.equal((await fetch(`http://127.0.0.1:${node.ports.rpc}/health`)).status, 200);
  const allowed = async (origin: string) =>
    (await fetch(`http://127.0.0.1:${node.ports.rpc}`, { method: 'OPTIONS', headers: { origin } })).headers.get('access-control-allow-origin');
  assert.deepEqual([await allowed('https://polkadot.js.org'), await allowed('https://stranger.example')], ['https://polkadot.js.org', null]);
});

it('an open port limits batches, and the calls of an address over all of its connections', async () => {
  assert.match((await post<Answer>(batchOf(101))).error?.message ?? '', /batch request was too large/);
  const refused = async () => (await Promise.all([1, 2, 3, 4].map(() => post<Answer[]>(batchOf(100))))).flat().find(({ error }) => error);
  assert.equal((await waitFor('a refusal', refused)).error?.code, -32_999);
  await waitFor('the allowance to return', async () => (await post<Answer>(request('system_name'))).result === 'Tenure');
});

it('the operator can lift both limits', async () => {
  node.flags.push('--rpc-no-limits');
  await node.restart();
  assert.equal((await post<Answer[]>(batchOf(3_000))).filter(({ result }) => result === 'Tenure').length, 3_000);
});
