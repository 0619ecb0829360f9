// Watching all of an account's leases, new ones too, and telling its renter what matters.

import { setMaxListeners } from 'node:events';
import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { encodeAddress } from '@polkadot/util-crypto';
import { nodesOf } from '../chain/connect.ts';
import { checkPolicy, tryStore } from '../consumer/countersign.ts';
import { sha256 } from '../crypto.ts';
import { accountOf, amountOf, badInput, countOf, listenerOf } from '../input.ts';
import { Agent } from './agent.ts';
import { Memory } from './memory.ts';
import { Monitor } from './monitor.ts';
import { USUAL, type WatchOptions } from './options.ts';

/** A warning that many leases have is given once in so long. */
const QUIET_MS = 60_000;

/** Gives each warning once in a while. If the listener throws, `fail` hears of it. */
function emitterOf(onEvent: WatchOptions['onEvent'], fail: (error: unknown) => void): NonNullable<WatchOptions['onEvent']> {
  const warned = new Map<string, number>();
  return (event) => {
    if (event.event === 'warning') {
      for (const [message, at] of warned) if (performance.now() - at > QUIET_MS) warned.delete(message);
      if (warned.has(event.message)) return;
      warned.set(event.message, performance.now());
    }
    try {
      onEvent?.(event);
    } catch (error) {
      fail(error);
    }
  };
}

/** Runs `countersign` for each of an account's leases, and gives notices, until `signal` aborts. It then resolves, once all has stopped. */
export async function watchLeases(api: ApiPromise, consumer: string, options: WatchOptions): Promise<void> {
  const key = accountOf('consumer', consumer);
  const { store, onNotice, notifyAfter = USUAL.notifyAfter, lowXusd = USUAL.lowXusd, lowXe = USUAL.lowXe } = options;
  if (typeof options.keys?.find !== 'function' || Array.isArray(options.keys)) throw badInput('keys', 'an object with find, such as keyFolder(path)', options.keys);
  if (countOf('notifyAfter', notifyAfter) === 0) throw badInput('notifyAfter', 'at least 1', notifyAfter);
  for (const name of ['settingsOf', 'onNotice', 'onEvent'] as const) listenerOf(name, options[name]);
  const limits = { notifyAfter, lowXusd: amountOf('lowXusd', lowXusd), lowXe: amountOf('lowXe', lowXe) };
  checkPolicy(options);
  await tryStore(store);

  const over = new AbortController();
  const [{ signal }, stop] = [over, () => over.abort(options.signal?.reason)];
  setMaxListeners(0, signal);
  const emit = emitterOf(options.onEvent, (error) => over.abort(error));
  const memory = await Memory.load(store, `${u8aToHex(sha256(api.genesisHash, key), -1, false)}-notices`, (message) => emit({ event: 'warning', message }));
  const monitor = new Monitor(() => nodesOf(api));
  const server = options.listen === undefined ? undefined : await monitor.serve(options.listen);
  if (options.signal?.aborted) return void server?.close();
  options.signal?.addEventListener('abort', stop);
  const agent = new Agent(api, encodeAddress(key), { ...options, ...limits, signal }, memory, monitor, emit);
  await Promise.allSettled([agent.run(), onNotice && memory.deliver(onNotice, signal, monitor.deliveries)]);
  server?.close().closeAllConnections();
  options.signal?.removeEventListener('abort', stop);
  await memory.save();
  if (!options.signal?.aborted) throw signal.reason;
}
