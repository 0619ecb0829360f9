// Connecting with polkadot.js, for which the runtime's metadata describes every type.

import { ApiPromise } from '@polkadot/api';
import { listenerOf } from '../input.ts';
import { urlsOf } from '../rpc/address.ts';
import { Link } from '../rpc/link.ts';
import { NoChain, type NodeState } from '../rpc/roster.ts';
import { pause } from '../wait.ts';
import { API_OPTIONS } from './options.ts';

export { NoChain, type NodeState };

export const DEFAULT_URL = 'ws://127.0.0.1:9944';
const RETRY_MS = 250;
const OUTAGE_MS = 60_000;

const links = new WeakMap<ApiPromise, Link>();

export interface ConnectOptions {
  /** Hears of a node that is lost, stuck or left. By default that is a warning of the process, on stderr. */
  onWarning?: (message: string) => void;
}

/**
 * Fails if nothing answers, where polkadot.js would try for ever without a word. A connection that drops later is made again.
 * Of several nodes it uses the first that is current, and leaves one that is lost or stuck.
 */
export async function connect(url: string | readonly string[] = DEFAULT_URL, { onWarning }: ConnectOptions = {}): Promise<ApiPromise> {
  const provider = new Link(urlsOf(url), listenerOf('onWarning', onWarning) ?? ((message) => process.emitWarning(message, 'TenureWarning')));
  try {
    await provider.connect();
    const api = await ApiPromise.create({ ...API_OPTIONS, provider });
    links.set(api, provider);
    return api;
  } catch (error) {
    await provider.disconnect();
    throw error;
  }
}

/** How each of the connection's nodes was at the last look. It is empty for an API that `connect` did not make. */
export const nodesOf = (api: ApiPromise): NodeState[] => links.get(api)?.roster.states() ?? [];

/** Whether its owner has disconnected, so that it will not come back. */
export const isClosed = (api: ApiPromise): boolean => links.get(api)?.roster.isClosed ?? false;

/** polkadot.js logs every request that it cannot send, so a loop asks this first. */
export function expectConnected(api: ApiPromise): void {
  if (isClosed(api)) throw new NoChain('The connection was closed.');
  if (!api.isConnected) throw new NoChain(['The connection to the node is down.', ...nodesOf(api).map(({ text }) => text)].join(' '));
}

/**
 * Runs `reading` again if it fails for want of a connection that then returns within a minute, or if
 * the runtime is upgraded meanwhile: polkadot.js then changes its types under a read in flight.
 */
export async function surviving<T>(api: ApiPromise, reading: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const deadline = performance.now() + OUTAGE_MS;
  for (;;) {
    signal?.throwIfAborted();
    const version = api.runtimeVersion;
    try {
      expectConnected(api);
      const value = await reading();
      if (api.runtimeVersion === version) return value;
    } catch (error) {
      if (api.runtimeVersion !== version) continue;
      const isOutage = error instanceof NoChain || !api.isConnected;
      if (!isOutage || isClosed(api) || performance.now() > deadline) throw error;
      await pause(RETRY_MS, signal);
    }
  }
}
