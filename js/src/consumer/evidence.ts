// One lease's rows in a store.

import { u8aToHex } from '@polkadot/util';
import { TooLarge } from '../files.ts';
import { messageOf } from '../input.ts';
import { bool, decode, format, type Format, list, oneOf, u32 } from '../scale.ts';
import { RECORD_LENGTH } from '../speed-check/rules.ts';
import { type Interval, intervalFormat, type SignedHeartbeat, signedHeartbeatFormat } from '../uptime/heartbeat.ts';
import type { Store } from './store.ts';

/** In a `slow` interval the workload was up, so a contest would lose its bond. */
export type ProbeResult = 'failed' | 'passed' | 'slow';

const FOR_EVER = 2 ** 32 - 1;
const WAY_OUT = 'Put back a copy of it, or go on without: no money is lost.';

const heartbeatsFormat = list(signedHeartbeatFormat, 2);
const pairFormat = format(heartbeatsFormat, (take) => {
  const pair = heartbeatsFormat.read(take);
  if (pair.length < 2) throw new RangeError('it lacks a heartbeat');
  return pair;
});

/** What is lost with a row, and from which interval on the rest can be trusted to be whole. */
interface Stake {
  words: string;
  wholeFrom?: number;
}

const stakeIn = (sequence: number): Stake => ({ words: `What happened up to interval ${sequence} is no longer challenged, nor confirmed or contested unseen.`, wholeFrom: sequence + 1 });

export interface Row<T> {
  get(): Promise<T | undefined>;
  put(value: T): Promise<void>;
  delete(): Promise<void>;
  /** For a value that is well formed, and cannot be what was put. */
  distrust(cause: string): Promise<undefined>;
}

/** A row that is damaged is told of once, and counts as one that only another watcher knows. */
export class Evidence {
  private readonly damaged = new Set<string>();

  constructor(
    private readonly store: Store,
    private readonly lease: Uint8Array,
    private readonly warn: (message: string) => void = () => undefined,
  ) {}

  /** The best evidence for an interval. */
  interval(sequence: number): Row<Interval> {
    return this.row(`interval-${sequence}`, intervalFormat, stakeIn(sequence));
  }

  /** How the probe went, for an interval that the consumer was there for. */
  probe(sequence: number): Row<ProbeResult> {
    return this.row(`probe-${sequence}`, oneOf('result', ['failed', 'passed', 'slow']), stakeIn(sequence));
  }

  /** Whether each of the newest speed checks that count has passed. */
  checks(): Row<boolean[]> {
    return this.row('checks', list(bool, RECORD_LENGTH), { words: 'The speed checks are counted anew.' });
  }

  /** Two heartbeats that the provider signed for one interval. */
  conflict(): Row<SignedHeartbeat[]> {
    return this.row('conflict', pairFormat, { words: 'It proved that the provider signed twice, which cannot be reported without it.' });
  }

  /** Whether another watcher may know more of this interval. */
  async isShared(sequence: number): Promise<boolean> {
    return sequence < ((await this.shared().get()) ?? 0);
  }

  async share(until: number): Promise<void> {
    if (!(await this.isShared(until - 1))) await this.shared().put(Math.min(until, FOR_EVER));
  }

  /** The first interval that has not been dropped. */
  async first(): Promise<number> {
    return (await this.pruned().get()) ?? 0;
  }

  /** Drops the intervals and probes before `until`. */
  async prune(until: number): Promise<void> {
    const from = await this.first();
    for (let sequence = from; sequence < until; sequence++) {
      await this.interval(sequence).delete();
      await this.probe(sequence).delete();
    }
    if (until > from) await this.pruned().put(until);
  }

  /** Drops every row of a lease that had at most this many intervals. */
  async clear(intervals: number): Promise<void> {
    await this.prune(intervals);
    await this.conflict().delete();
    await this.checks().delete();
    await this.shared().delete();
    await this.pruned().delete();
  }

  private pruned(): Row<number> {
    return this.row('pruned', u32, { words: 'It only said which evidence is dropped already.' });
  }

  /** The first interval that is not shared. */
  private shared(): Row<number> {
    const row = this.row('shared', u32, { words: 'Until it is removed, nothing is challenged, nor confirmed or contested unseen.' });
    return { ...row, get: async () => (await row.get()) ?? (this.damaged.has('shared') ? FOR_EVER : undefined) };
  }

  private row<T>(name: string, layout: Format<T>, { words, wholeFrom }: Stake): Row<T> {
    const key = `${u8aToHex(this.lease, -1, false)}-${name}`;
    const distrust = async (cause: string) => {
      if (!this.damaged.has(name)) this.warn(`${this.store.placeOf?.(key) ?? `The store's ${key}`} is damaged. ${cause} ${words} ${WAY_OUT}`);
      this.damaged.add(name);
      if (wholeFrom !== undefined) await this.share(wholeFrom);
      return undefined;
    };
    const get = async () => {
      let stored: Uint8Array | undefined;
      try {
        stored = await this.store.get(key);
        const value = stored ? decode('It', layout, stored) : undefined;
        this.damaged.delete(name);
        return value;
      } catch (cause) {
        // A store that fails may do better next time.
        if (!stored && !(cause instanceof TooLarge)) throw cause;
        return distrust(stored ? messageOf(cause) : 'It is far too large.');
      }
    };
    return { get, distrust, put: (value) => this.store.put(key, layout(value)), delete: () => this.store.delete(key) };
  }
}
