// Transactions that decode to far more than their length. They are made as bytes, since polkadot.js
// would take seconds over each.

import type { ApiPromise } from '@polkadot/api';
import { compactAddLength, compactToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { blake2AsU8a } from '@polkadot/util-crypto';
import type { Account } from '../../../js/src/chain/accounts.ts';

const [BATCH, WITH_WEIGHT, REMARK] = [Uint8Array.of(33, 0), Uint8Array.of(33, 5), Uint8Array.of(0, 0)];

export const remark = (bytes: number): Uint8Array => u8aConcat(REMARK, compactAddLength(new Uint8Array(bytes)));

const batch = (call: Uint8Array, count: number) => u8aConcat(BATCH, compactToU8a(count), Buffer.alloc(call.length * count, call));

/** Batches of empty remarks within a batch. It declares no weight, and fails when it is run. */
export const batches = (outer: number, inner: number): Uint8Array => u8aConcat(WITH_WEIGHT, batch(batch(remark(0), inner), outer), [0, 0]);

/** A transaction of an sr25519 account, in hex, that never expires. */
export function signed(api: ApiPromise, account: Account, nonce: number, call: Uint8Array): string {
  const { specVersion, transactionVersion } = api.runtimeVersion;
  const extra = u8aConcat([0], compactToU8a(nonce), [0, 0]);
  const payload = u8aConcat(call, extra, specVersion.toU8a(), transactionVersion.toU8a(), api.genesisHash, api.genesisHash, [0]);
  const signature = account.sign(payload.length > 256 ? blake2AsU8a(payload) : payload);
  return u8aToHex(compactAddLength(u8aConcat([0x84, 0], account.publicKey, [1], signature, extra, call)));
}
