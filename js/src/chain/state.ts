// Reading storage as plain data.

import type { ApiPromise } from '@polkadot/api';
import type { ApiDecoration } from '@polkadot/api/types';
import type { Codec } from '@polkadot/types/types';

/** An integer as polkadot.js puts it in JSON: a number, or hex once it is large. `BigInt` reads both. */
export type Integer = number | string;

/** The chain at its best block, or at a given one. */
export type State = Pick<ApiDecoration<'promise'>, 'query'>;

/** A query's result as JSON. An absent value is `null`. */
export async function read<T>(query: Promise<Codec>): Promise<T> {
  return (await query).toJSON() as T;
}

/** The state after block `number` of the best chain. */
export async function stateAt(api: ApiPromise, number: number): Promise<State> {
  return api.at(await api.rpc.chain.getBlockHash(number));
}
