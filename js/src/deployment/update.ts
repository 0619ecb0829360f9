// Handing a running deployment a new manifest.

import { messageOf } from '../input.ts';
import { type Channel, LIFETIME_MS } from '../machine/channel.ts';
import { CallFailed } from '../uptime/dial.ts';

/** No reply, or that of a provider that may be at work on an earlier try. */
const OPEN_ENDED = [undefined, 503];

/** It is safe to repeat, so it is sent again for as long as the provider can be busy with a try whose connection was lost. */
export async function sendUpdate(channel: Channel, manifest: string, signal?: AbortSignal, retryMs = LIFETIME_MS): Promise<void> {
  try {
    await channel.ask({ to: 'update', manifest }, { signal, timeoutMs: LIFETIME_MS, retry: OPEN_ENDED, retryMs });
  } catch (cause) {
    if (!(cause instanceof CallFailed && OPEN_ENDED.includes(cause.status))) throw cause;
    throw new Error(`The provider may have the update all the same, and it is safe to send it again. ${messageOf(cause)}`, { cause });
  }
}
