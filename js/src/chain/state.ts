// Reading storage as plain data.

import type { ApiPromise } from '@polkadot/api';
import type { ApiDecoration } from '@polkadot/api/types';
import type { Option, UInt } from '@polkadot/types';
import type { RuntimeVersion } from '@polkadot/types/interfaces';
import type { Codec } from '@polkadot/types/types';
import { historyOf } from './history.ts';

/** An integer as polkadot.js puts it in JSON: a number, or hex once it is large. `BigInt` reads both. */
export type Integer = number | string;

/** The chain at its best block, or at a given one. */
export type State = Pick<ApiDecoration<'promise'>, 'query'>;

/** A query's result as JSON. An absent value is `null`. */
export async function read<T>(query: Promise<Codec>): Promise<T> {
  return (await query).toJSON() as T;
}

/** Whether this is a balance (`u128`, compact or not) or a time (`i64`). */
function isWide(value: Codec): value is UInt {
  return 'toBigInt' in value && ((value as UInt).bitLength() > 64 || value.toRawType() === 'i64');
}

function plainOf(value: Codec): unknown {
  if (isWide(value)) return value.toBigInt();
  if ('isSome' in value) return value.isSome ? plainOf((value as Option<Codec>).unwrap()) : null;
  if (Array.isArray(value)) return Array.from(value as Codec[], plainOf);
  if (!('defKeys' in value && value instanceof Map)) return value.toJSON();
  return Object.fromEntries([...(value as Map<string, Codec>)].map(([name, field]) => [fieldName(name), plainOf(field)]));
}

/** polkadot.js puts an underscore after a name that it uses itself, such as `hash`. */
export const fieldName = (name: string): string => name.replace(/_$/, '');

/** A value as JSON would have it, but with its balances and times as BigInt. */
export const plain = <T>(value: Codec): T => plainOf(value) as T;

/** The state after block `number` of the best chain. */
export async function stateAt(api: ApiPromise, number: number): Promise<State> {
  const hash = await api.rpc.chain.getBlockHash(number);
  const history = await historyOf(api);
  // polkadot.js takes a block's runtime from its parent's state. A node's oldest state, such as a warp's target, has only its own.
  return history.at(hash).catch(async (error: unknown) => {
    const own = await api.rpc('state_getRuntimeVersion', hash.toHex()).catch(() => Promise.reject(error as Error));
    return history.at(hash, api.createType<RuntimeVersion>('RuntimeVersion', own));
  });
}
