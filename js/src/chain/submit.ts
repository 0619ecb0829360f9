// Signing a transaction with a nonce and a birth that hold, and handing it to the pool.

import type { ApiPromise } from '@polkadot/api';
import type { SignerOptions, SubmittableExtrinsic } from '@polkadot/api/types';
import type { ISubmittableResult } from '@polkadot/types/types';
import type { Account } from './accounts.ts';
import { bestNumber, finalizedNumber } from './blocks.ts';

export type Call = SubmittableExtrinsic<'promise'>;

/** Each connection's latest submission. They take turns, so that each nonce counts the one before. */
const turns = new WeakMap<ApiPromise, Promise<unknown>>();

async function signingOptions(api: ApiPromise, { address }: Account): Promise<Partial<SignerOptions>> {
  const period = Number(api.consts.system.blockHashCount.toString());
  // Once finality lags, polkadot.js would choose a recent block, and a reorg would void the signature.
  const birth = Math.max(await finalizedNumber(api), (await bestNumber(api)) - period / 2);
  return {
    blockHash: await api.rpc.chain.getBlockHash(birth),
    era: api.createType('ExtrinsicEra', { current: birth, period }),
    // Unlike polkadot.js's nonce of -1, this counts the signer's transactions in the pool.
    nonce: await api.rpc.system.accountNextIndex(address),
  };
}

/** Resolves once the pool has `call`, to a function that ends `watch`. */
export function submit(api: ApiPromise, signer: Account, call: Call, watch: (result: ISubmittableResult) => void): Promise<() => void> {
  const turn = turns.get(api) ?? Promise.resolve();
  const submitted = turn.then(async () => call.signAndSend(signer, await signingOptions(api, signer), watch));
  turns.set(api, submitted.catch(() => undefined));
  return submitted;
}
