// What the routes of a lease's view might say.

import { at } from '../support/console-samples.ts';

type Counts = Partial<Record<'strong' | 'medium' | 'weak' | 'failed' | 'missed' | 'unknown', number>>;

export const details = (lease: object, changes: object = {}) => ({
  ...{ renewal: null, mandate: null, notice_ends: null, deposit: '0', renewing: null, timeline: null, timeline_error: null },
  ...lease,
  ...changes,
});

/** Of one-minute intervals, which end now. */
export function timeline(witness: 'renter' | 'provider', ...all: Counts[]) {
  const lengths = all.map((counts) => Object.values(counts).reduce((sum, count) => sum + count, 0));
  const before = (place: number) => lengths.slice(0, place).reduce((sum, length) => sum + length, 0);
  const time = (place: number) => at(60 * (before(place) - before(all.length)));
  const stretches = all.map((counts, place) => ({ first: before(place), intervals: lengths[place], from: time(place), to: time(place + 1), counts }));
  return { witness, last_heartbeat: at(-60), stretches };
}

export const own = (changes: object = {}) => ({
  ...{ has_heartbeat_key: true, has_consumer_key: true, watched: true, timeline: null, timeline_error: null },
  ...changes,
});

export const service = (name: string, changes: object = {}) => ({
  ...{ name, state: 'running', replicas: 1, ready: 1, restarts: 0, reason: '', ports: [], url: null },
  ...changes,
});
