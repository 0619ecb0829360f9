// Heights, and who made a block.

import type { ApiPromise } from '@polkadot/api';
import { hexToU8a } from '@polkadot/util';
import { MILLISECOND } from '../time.ts';
import { waitFor } from '../wait.ts';
import { type Integer, read, type State, stateAt } from './state.ts';

const ENGINE_ID = 'tnre';

export async function bestNumber(api: ApiPromise): Promise<number> {
  return (await api.rpc.chain.getHeader()).number.toNumber();
}

export async function finalizedNumber(api: ApiPromise): Promise<number> {
  // Raw, since polkadot.js would ask for the parent's state, which a node that has just warped lacks.
  const header = (await api.rpc('chain_getHeader', await api.rpc('chain_getFinalizedHead'))) as { number: string } | null;
  if (!header) throw new Error('The node lacks its own final block.');
  return Number(header.number);
}

/** The timestamp of the block that left this state. */
export async function timeOf({ query }: State): Promise<bigint> {
  return BigInt(await read<Integer>(query.timestamp.now())) * MILLISECOND;
}

export async function waitForBest(api: ApiPromise, number: number): Promise<void> {
  await waitFor(`block ${number}`, async () => (await bestNumber(api)) >= number);
}

export async function waitForFinalized(api: ApiPromise, number: number): Promise<void> {
  await waitFor(`block ${number} to be final`, async () => (await finalizedNumber(api)) >= number);
}

/** The proof-of-time output of a block's slot, while the chain remembers that block. */
export async function outputOf({ query }: State, number: number): Promise<Uint8Array | undefined> {
  const record = await read<{ output: string } | null>(query.clock.history(number));
  return record ? hexToU8a(record.output) : undefined;
}

export interface Authorship {
  number: number;
  slot: number;
  author: string;
  /** 0 if the slot elected this author. */
  rank: number;
}

/** Reads the slot claim in a block's header. */
export async function authorship(api: ApiPromise, number: number): Promise<Authorship> {
  const header = await api.rpc.chain.getHeader(await api.rpc.chain.getBlockHash(number));
  const item = header.digest.logs.find((log) => log.isPreRuntime && log.asPreRuntime[0].toUtf8() === ENGINE_ID);
  if (!item) throw new Error(`Block ${number} claims no slot`);
  // A version byte, then the slot, the author's place among the parent's validators, and its rank.
  const claim = Buffer.from(item.asPreRuntime[1]);
  const validators = await read<string[]>((await stateAt(api, number - 1)).query.session.validators());
  const slot = Number(claim.readBigUInt64LE(1));
  return { number, slot, author: validators[claim.readUInt32LE(9)], rank: claim.readUInt32LE(13) };
}

/** The first block from number `from` on that `wanted` accepts, made already or not. */
export function waitForAuthorship(
  api: ApiPromise,
  what: string,
  from: number,
  wanted: (block: Authorship) => boolean,
): Promise<Authorship> {
  let next = from;
  return waitFor(what, async () => {
    for (const best = await bestNumber(api); next <= best; next++) {
      const block = await authorship(api, next);
      if (wanted(block)) return block;
    }
    return undefined;
  });
}
