// Waiting for conditions. The time-outs only end a hang, so they allow for a very busy machine.

import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';

export const PATIENCE_MS = 180_000;
const POLL_MS = 200;

type NotYet = undefined | null | false;

/** Rests, or throws the signal's own reason as soon as it aborts. */
export async function pause(ms: number, signal?: AbortSignal): Promise<void> {
  await sleep(ms, undefined, { signal }).catch(() => signal?.throwIfAborted());
}

/** Polls until `probe` gives a value. An error from it ends the wait. */
export async function waitFor<T>(
  what: string,
  probe: () => T | NotYet | Promise<T | NotYet>,
  timeoutMs = PATIENCE_MS,
): Promise<T> {
  const deadline = performance.now() + timeoutMs;
  for (;;) {
    const value = await probe();
    if (value !== undefined && value !== null && value !== false) return value;
    if (performance.now() > deadline) throw new Error(`Timed out waiting for ${what}`);
    await sleep(POLL_MS);
  }
}

/** Waits until `read` has given one value for `quietMs`, which is how to see that something has stopped. */
export async function waitUntilStill<T>(what: string, read: () => Promise<T>, quietMs: number): Promise<T> {
  let last = { value: await read(), since: performance.now() };
  await waitFor(`${what} to stand still`, async () => {
    const value = await read();
    if (!isDeepStrictEqual(value, last.value)) last = { value, since: performance.now() };
    return performance.now() - last.since >= quietMs;
  });
  return last.value;
}

/** Settles as `work` does, unless that takes too long. */
export async function within<T>(what: string, work: Promise<T>, timeoutMs = PATIENCE_MS): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => reject(new Error(`Timed out waiting for ${what}`)), timeoutMs);
  });
  try {
    return await Promise.race([work, late]);
  } finally {
    clearTimeout(timer);
  }
}

/** Settles as `work` does, or throws the signal's own reason as soon as it aborts. */
export function unless<T>(signal: AbortSignal, work: Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = () => reject(signal.reason as Error);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    void work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
