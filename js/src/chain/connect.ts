// Connecting with stock polkadot.js: the runtime's metadata describes every type.

import { ApiPromise, WsProvider } from '@polkadot/api';
import { pause, within } from '../wait.ts';
import { API_OPTIONS } from './options.ts';

export const DEFAULT_URL = 'ws://127.0.0.1:9944';
const RECONNECT_MS = 1_000;
const OUTAGE_MS = 60_000;

export class NoChain extends Error {}

/** Fails if nothing answers, where polkadot.js would try for ever without a word. A connection that drops later is made again. */
export async function connect(url = DEFAULT_URL): Promise<ApiPromise> {
  const provider = new WsProvider(url, RECONNECT_MS);
  const opened = new Promise((resolve, reject) => {
    const stop = provider.on('error', () => {
      stop();
      // At once, or the provider would log the failure and try again.
      provider.disconnect().catch(reject);
      reject(new NoChain(`No chain answers at ${url}.`));
    });
    provider.on('connected', () => resolve(stop()));
  });
  try {
    await within(`an answer from ${url}`, opened, 30_000);
    return await ApiPromise.create({ ...API_OPTIONS, provider });
  } catch (error) {
    await provider.disconnect();
    throw error;
  }
}

/** polkadot.js logs every request that it cannot send, so a loop asks this first. */
export function expectConnected(api: ApiPromise): void {
  if (!api.isConnected) throw new Error('The connection to the node is down.');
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
      if (api.isConnected || performance.now() > deadline) throw error;
      await pause(RECONNECT_MS, signal);
    }
  }
}
