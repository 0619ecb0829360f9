// Reading a guest's console.

import type { ApiPromise } from '@polkadot/api';
import type { Account } from '../chain/accounts.ts';
import { surviving } from '../chain/connect.ts';
import type { WaitOptions } from '../chain/follow.ts';
import { leaseById } from '../chain/leases.ts';
import type { Bytes } from '../input.ts';
import { blob, decode, struct, u64 } from '../scale.ts';
import { CallFailed } from '../uptime/dial.ts';
import { pause } from '../wait.ts';
import { type AskOptions, type Channel, openChannel } from './channel.ts';
import { PlainText } from './plain-text.ts';
import { isOver } from './site.ts';

const PAGE_BYTES = 8 * 1_024;
/** One reading ends after this much, since a console may never run dry. */
const READING = { pages: 1_024, ms: 30_000 };
const POLL_MS = 1_000;
const OUTAGE_MS = 60_000;
/** A provider's answers before it has begun the machine, and after it has stopped it. */
const NO_MACHINE = [404, 409];

const pageFormat = struct({ next: u64, bytes: blob(PAGE_BYTES) });

/** A place in a console's output. What it reads is safe for a terminal. */
export class ConsoleReader {
  private from = 0n;
  private readonly plain = new PlainText();

  constructor(private readonly channel: Pick<Channel, 'ask'>) {}

  /** What has been written since the last reading. A status among `empty` means that there is no more for now. */
  async read(options?: AskOptions, empty: (number | undefined)[] = []): Promise<string> {
    const deadline = performance.now() + READING.ms;
    let text = '';
    for (let pages = 0; pages < READING.pages && performance.now() < deadline; pages++) {
      const page = await this.channel.ask({ to: 'logs', from: this.from }, options).catch((error) => {
        if (!(error instanceof CallFailed && empty.includes(error.status))) throw error;
      });
      if (!page) break;
      const { next, bytes } = decode("The provider's log", pageFormat, page);
      this.from = next;
      if (bytes.length === 0) break;
      text += this.plain.strip(bytes);
    }
    return text;
  }
}

/** What the provider still has of the guest's console, without control sequences. */
export async function readLogs(api: ApiPromise, consumer: Account, lease: Bytes, { signal }: WaitOptions = {}): Promise<string> {
  const { channel } = await openChannel(api, consumer, lease);
  return new ConsoleReader(channel).read({ signal });
}

/** Yields the same, and then whatever is written, until the lease is over. */
export async function* followLogs(api: ApiPromise, consumer: Account, lease: Bytes, { signal }: WaitOptions = {}): AsyncGenerator<string, void> {
  const { channel } = await openChannel(api, consumer, lease);
  const reader = new ConsoleReader(channel);
  for (;;) {
    const over = await surviving(api, async () => isOver(api, await leaseById(api, channel.id)), signal);
    const text = await reader.read({ signal, retry: [undefined], retryMs: OUTAGE_MS }, NO_MACHINE);
    if (text) yield text;
    if (over) return;
    await pause(POLL_MS, signal);
  }
}
