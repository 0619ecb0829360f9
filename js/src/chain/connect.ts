// Connecting with stock polkadot.js: the runtime's metadata describes every type.

import { ApiPromise, WsProvider } from '@polkadot/api';
import { within } from '../wait.ts';

export const DEFAULT_URL = 'ws://127.0.0.1:9944';

/** Connects once. Left to itself, polkadot.js would try for ever without a word. */
export async function connect(url: string): Promise<ApiPromise> {
  const provider = new WsProvider(url, false);
  const opened = new Promise((resolve, reject) => {
    provider.on('connected', resolve);
    provider.on('error', () => reject(new Error(`No chain answers at ${url}. Start one with scripts/dev.`)));
  });
  await provider.connect();
  try {
    await within(`an answer from ${url}`, opened, 30_000);
    return await ApiPromise.create({ provider, noInitWarn: true, throwOnConnect: true });
  } catch (error) {
    await provider.disconnect();
    throw error;
  }
}
