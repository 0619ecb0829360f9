// One lease's rows in a store.

import { u8aToHex } from '@polkadot/util';
import { decode, type Format, list, oneOf, u32 } from '../scale.ts';
import { type Interval, intervalFormat, type SignedHeartbeat, signedHeartbeatFormat } from '../uptime/heartbeat.ts';
import type { Store } from './store.ts';

export type ProbeResult = 'failed' | 'passed';

export interface Row<T> {
  get(): Promise<T | undefined>;
  put(value: T): Promise<void>;
  delete(): Promise<void>;
}

export class Evidence {
  constructor(
    private readonly store: Store,
    private readonly lease: Uint8Array,
  ) {}

  /** The best evidence for an interval. */
  interval(sequence: number): Row<Interval> {
    return this.row(`interval-${sequence}`, intervalFormat);
  }

  /** How the probe went, for an interval that the consumer was there for. */
  probe(sequence: number): Row<ProbeResult> {
    return this.row(`probe-${sequence}`, oneOf('result', ['failed', 'passed']));
  }

  /** Two heartbeats that the provider signed for one interval. */
  conflict(): Row<SignedHeartbeat[]> {
    return this.row('conflict', list(signedHeartbeatFormat));
  }

  /** Drops the intervals and probes before `until`. */
  async prune(until: number): Promise<void> {
    const mark = this.pruned();
    const from = (await mark.get()) ?? 0;
    for (let sequence = from; sequence < until; sequence++) {
      await this.interval(sequence).delete();
      await this.probe(sequence).delete();
    }
    if (until > from) await mark.put(until);
  }

  /** Drops every row of a lease that had at most this many intervals. */
  async clear(intervals: number): Promise<void> {
    await this.prune(intervals);
    await this.conflict().delete();
    await this.pruned().delete();
  }

  private pruned(): Row<number> {
    return this.row('pruned', u32);
  }

  private row<T>(name: string, layout: Format<T>): Row<T> {
    const key = `${u8aToHex(this.lease, -1, false)}-${name}`;
    return {
      get: async () => {
        const stored = await this.store.get(key);
        return stored ? decode(`The store's ${key}`, layout, stored) : undefined;
      },
      put: (value) => this.store.put(key, layout(value)),
      delete: () => this.store.delete(key),
    };
  }
}
