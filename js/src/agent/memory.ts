// What has been told of one account, and the notices that wait. They are one row, so a crash can neither lose a notice nor make a second.

import type { Store } from '../consumer/store.ts';
import { messageOf, printable } from '../input.ts';
import { pause, unless, within } from '../wait.ts';
import type { Raised, Told } from './alarms.ts';
import type { Notice } from './notice.ts';

/** Beyond that the oldest are dropped. */
const MAX_WAITING = 10_000;
const ATTEMPT_MS = 10_000;
const PAUSE_MS = { first: 1_000, longest: 60_000 };
const POLL_MS = 250;

export interface Remembered extends Raised {
  leases: Record<string, Told>;
  waiting: Notice[];
}

const encode = (state: Remembered) => JSON.stringify(state, (_, value: unknown) => (typeof value === 'bigint' ? { bigint: String(value) } : value));

function decode(stored: Uint8Array): Remembered | undefined {
  try {
    const state = JSON.parse(Buffer.from(stored).toString(), (_, value: { bigint?: string } | null) => (value?.bigint ? BigInt(value.bigint) : value)) as Remembered;
    const isWhole = [state, ...Object.values(state.leases)].every(({ raised }) => Array.isArray(raised)) && Array.isArray(state.waiting);
    return isWhole ? state : undefined;
  } catch {
    return undefined;
  }
}

export class Memory {
  private saved = '';
  /** The notices that the store has. No other goes out. */
  private kept = new Set<Notice>();
  private writing: Promise<unknown> = Promise.resolve();

  private constructor(
    private readonly store: Store,
    private readonly key: string,
    private readonly warn: (message: string) => void,
    readonly state: Remembered,
  ) {}

  static async load(store: Store, key: string, warn: (message: string) => void): Promise<Memory> {
    const stored = await store.get(key);
    const state = stored && decode(stored);
    if (stored && !state) {
      const place = store.placeOf?.(key) ?? `The store's ${key}`;
      warn(`${place} is damaged: it is cut short or altered. It held which notices were sent, so some will come again, and any that waited are lost. It is written anew.`);
    }
    return new Memory(store, key, warn, state ?? { raised: [], leases: {}, waiting: [] });
  }

  queue(notices: Notice[]): void {
    const { waiting } = this.state;
    waiting.push(...notices);
    if (waiting.splice(0, waiting.length - MAX_WAITING).length > 0) this.warn(`${MAX_WAITING} notices wait to be delivered, so the oldest are dropped.`);
  }

  /** Writes what has changed. */
  save(): Promise<void> {
    const written = this.writing.then(async () => {
      const [text, kept] = [encode(this.state), new Set(this.state.waiting)];
      if (text !== this.saved) await this.store.put(this.key, Buffer.from(text));
      [this.saved, this.kept] = [text, kept];
    });
    this.writing = written.catch(() => undefined);
    return written;
  }

  /** Hands out the notices in order, each until `take` resolves, and ends only by the signal. */
  async deliver(take: (notice: Notice) => unknown, signal: AbortSignal, counts = { delivered: 0, failed: 0 }): Promise<never> {
    for (let pauseMs = PAUSE_MS.first; ; ) {
      const notice = this.state.waiting.at(0);
      if (!notice || !this.kept.has(notice)) {
        await pause(POLL_MS, signal);
        continue;
      }
      try {
        await within('it to be taken', unless(signal, Promise.resolve(take({ ...notice }))), ATTEMPT_MS);
        if (this.state.waiting[0] === notice) this.state.waiting.shift();
        pauseMs = PAUSE_MS.first;
        counts.delivered++;
      } catch (cause) {
        signal.throwIfAborted();
        counts.failed++;
        this.warn(`A notice was not delivered, and waits: ${printable(messageOf(cause))}`);
        await pause(pauseMs, signal);
        pauseMs = Math.min(2 * pauseMs, PAUSE_MS.longest);
      }
    }
  }
}
