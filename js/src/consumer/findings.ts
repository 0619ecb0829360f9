// What a lease's evidence says of past intervals, by the rules in `client/watcher/src/journal`.

import type { SpeedCheckMode } from '../speed-check/rules.ts';
import { isEndorsed } from '../uptime/heartbeat.ts';
import type { Evidence } from './evidence.ts';

/** What to do about intervals that passed while the consumer was away: sign them as medium, contest their epochs, or leave them weak. */
export type Review = 'confirm' | 'contest' | 'ignore';

/** What the consumer objects to. */
export interface Policy {
  /** `confirm` by default. */
  review?: Review;
  /** Whether to contest weak intervals in which the probe failed. */
  contestFailures?: boolean;
  /** Ends the lease once the probe has failed for longer than this. That needs `delegateLease`. */
  giveUpSecs?: number;
  /** Whether to report a second heartbeat, challenge a false claim and cancel a notice without cause. Only `watchLeases` does by default. */
  disputes?: boolean;
  /** `try` by default. With `require`, a speed check that cannot be run is a failure. */
  speedCheck?: SpeedCheckMode;
  /** The mean time between two speed checks. By default it is ten intervals, and at least 200 s. */
  speedCheckSecs?: number;
}

export class Findings {
  constructor(
    private readonly evidence: Evidence,
    readonly policy: Policy,
  ) {}

  /** Whether another watcher may know more of this interval. */
  isShared(sequence: number): Promise<boolean> {
    return this.evidence.isShared(sequence);
  }

  /** Whether any watcher is known to have signed it. */
  async isSigned(sequence: number): Promise<boolean> {
    const known = await this.evidence.interval(sequence).get();
    return known !== undefined && isEndorsed(known);
  }

  /** Whether the policy contests it. Once it is claimed, one with no heartbeat counts as weak: the provider may have claimed what it never showed. */
  async objectsTo(sequence: number, isClaimed: boolean): Promise<boolean> {
    const known = await this.evidence.interval(sequence).get();
    if (known ? isEndorsed(known) : !isClaimed) return false;
    const probed = await this.evidence.probe(sequence).get();
    return probed ? probed === 'failed' && this.policy.contestFailures === true : this.policy.review === 'contest' && !(await this.isShared(sequence));
  }

  /** Those that are not signed. There is no answer unless it was there for them all, since another watcher may have the same key. */
  async unsigned(sequences: number[]): Promise<number[] | undefined> {
    const unsigned: number[] = [];
    for (const sequence of sequences) {
      if (await this.isSigned(sequence)) continue;
      if (!(await this.evidence.probe(sequence).get())) return undefined;
      unsigned.push(sequence);
    }
    return unsigned;
  }

  async hasSignedAny(sequences: number[]): Promise<boolean> {
    for (const sequence of sequences) if (await this.isSigned(sequence)) return true;
    return false;
  }

  /** Whether the newest `count` heartbeats before interval `until` are all weak. */
  async endsInWeakRun(until: number, count: number): Promise<boolean> {
    let run = 0;
    for (let [sequence, first] = [until - 1, await this.evidence.first()]; sequence >= first && run < count; sequence--) {
      const known = await this.evidence.interval(sequence).get();
      if (known && isEndorsed(known)) return false;
      if (known) run++;
    }
    return run === count;
  }
}
