// Reading past blocks with the types that they were made with.
//
// At an upgrade polkadot.js replaces a connection's types in place, and then decodes with the new ones
// every older block that it has read before. It learns of the upgrade from a subscription, so past
// blocks are read through a second API that has none, over the same connection.

import { ApiPromise } from '@polkadot/api';
import type { ApiOptions } from '@polkadot/api/types';
import { API_OPTIONS } from './options.ts';

type Provider = NonNullable<ApiOptions['provider']>;

const histories = new WeakMap<ApiPromise, Promise<ApiPromise>>();

function unsupported(): never {
  throw new Error('A past state can only be read.');
}

function callsOnly(api: ApiPromise): Provider {
  return {
    hasSubscriptions: false,
    isClonable: false,
    // Or the API would wait for an event. A call fails if the connection is down.
    isConnected: true,
    send: <T>(method: string, params: unknown[]) => api.rpc(method, ...(params as never[])) as Promise<T>,
    clone: unsupported,
    connect: unsupported,
    disconnect: unsupported,
    on: unsupported,
    subscribe: unsupported,
    unsubscribe: unsupported,
  };
}

/** An API for the past blocks of `api`'s chain. It has nothing to disconnect. */
export function historyOf(api: ApiPromise): Promise<ApiPromise> {
  let history = histories.get(api);
  if (!history) {
    const metadata = { [`${api.genesisHash.toHex()}-${api.runtimeVersion.specVersion.toString()}`]: api.runtimeMetadata.toHex() };
    history = ApiPromise.create({ ...API_OPTIONS, provider: callsOnly(api), metadata });
    histories.set(api, history);
    history.catch(() => histories.delete(api));
  }
  return history;
}
