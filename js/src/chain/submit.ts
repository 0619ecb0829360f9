// Signing a transaction with a nonce and a birth that hold, and handing it to the pool.

import type { ApiPromise } from '@polkadot/api';
import type { SignerOptions, SubmittableExtrinsic } from '@polkadot/api/types';
import type { ExtrinsicStatus } from '@polkadot/types/interfaces';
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

/** Hears each status of a transaction, with its signed bytes in hex. */
export type Watch = (status: ExtrinsicStatus, signed: string) => void;

/** Resolves once the pool has `call`. `signal` ends `watch`, and withholds a call that has not gone yet. */
export function submit(api: ApiPromise, signer: Account, call: Call, watch: Watch, signal: AbortSignal): Promise<void> {
  const abandoned = new Promise((resolve) => signal.addEventListener('abort', resolve));
  const turn = turns.get(api) ?? Promise.resolve();
  const submitted = turn.then(async () => {
    const signed = (await call.signAsync(signer, await signingOptions(api, signer))).toHex();
    // Its sender has been told of a time-out, and may have sent another.
    signal.throwIfAborted();
    const stop = await api.rpc.author.submitAndWatchExtrinsic(call, (status) => watch(status, signed));
    void abandoned.then(stop);
  });
  // polkadot.js waits for a first status for ever, though none comes once the connection has dropped.
  turns.set(api, Promise.race([submitted.catch(() => undefined), abandoned]));
  return submitted;
}
