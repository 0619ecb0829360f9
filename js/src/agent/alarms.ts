// When a notice is due, by the rules in `client/agent/src/alarms.rs`. Each compares how things are with what has been
// told, so it makes no difference whether anything was watching when they changed.

import type { Ending, Lease } from '../chain/leases.ts';
import type { Standing } from '../chain/standing.ts';
import type { ConsumerEvent, Pulse } from '../consumer/events.ts';
import { printable } from '../input.ts';
import { SECOND, seconds } from '../time.ts';
import type { Fault, News } from './notice.ts';

/** A provider is not called silent sooner than this, however short the intervals. */
const LEAST_SILENCE_SECS = 10;
/** So many speed checks in a row that cannot be run are told. */
const UNCHECKED_IN_A_ROW = 3;
const FAULTS: Partial<Record<Ending, Fault>> = { ForceSettled: 'vanished', Stale: 'unanswered', ChallengeLost: 'challengeLost', Equivocation: 'equivocation' };

/** A lease in a final block, whose time is `now`. */
export interface Sight {
  lease: Lease;
  standing: Partial<Standing>;
  now: bigint;
}

/** The conditions that have been told, and not been seen to end. */
export interface Raised {
  raised: string[];
}

/** What has been told of one lease. */
export interface Told extends Raised {
  createdAt: number;
  refunded: bigint;
  missed: number;
  /** Its length when its end was told. */
  endingAt?: number;
}

/** How many intervals in a row have gone wrong, and how many speed checks could not be run. */
export type Streaks = Record<'failed' | 'unserved' | 'slow' | 'unchecked', number>;

export const noStreaks = (): Streaks => ({ failed: 0, unserved: 0, slow: 0, unchecked: 0 });

export const nothingTold = ({ createdAt }: Lease): Told => ({ raised: [], createdAt, refunded: 0n, missed: 0 });

/** Notes whether a condition holds, and gives `news` if that is a change. */
export function note(told: Raised, name: string, holds: boolean, ...news: News[]): News[] {
  if (told.raised.includes(name) === holds) return [];
  told.raised = holds ? [...told.raised, name] : told.raised.filter((other) => other !== name);
  return news;
}

const once = (told: Told, fault: Fault, which: number | string = '') => note(told, `${fault}${which}`, true, { event: 'providerFault', fault });
const endOf = ({ start, intervals, rules }: Lease) => start + seconds(intervals * rules.cadence.intervalSecs);

export const isRunning = ({ lease, now }: Sight): boolean => lease.status === 'Active' && endOf(lease) > now;

/** A running lease's order to renew, with what the lease has cost, and its next term at the last price. */
function orderOf({ lease: { status, ending, terms, rules }, standing: { renewal } }: Sight) {
  if (!renewal || status !== 'Active' || ending !== null) return undefined;
  const { cost, intervals } = terms[terms.length - 1];
  const [spent, next] = [terms.reduce((sum, term) => sum + term.cost, 0n), (cost * BigInt(Math.ceil(renewal.durationSecs / rules.cadence.intervalSecs))) / BigInt(intervals)];
  return { ...renewal, spent, next, isExhausted: spent + next > renewal.budget };
}

export const isBudgetSpent = (sight: Sight): boolean => orderOf(sight)?.isExhausted ?? false;

/** What the lease's next renewal will take from its account. */
export function nextCost(sight: Sight): bigint {
  const order = orderOf(sight);
  return order && !order.isExhausted && isRunning(sight) ? order.next : 0n;
}

/** The time left, if the lease nears an end that its renter has not asked for and no order puts off. */
export function timeLeft(sight: Sight): bigint | undefined {
  const [{ lease, standing, now }, order] = [sight, orderOf(sight)];
  const left = endOf(lease) - now;
  if (lease.status !== 'Active' || lease.ending === 'EndedEarly' || left < 0n) return undefined;
  if (lease.ending !== null) return left;
  if (left > seconds(86_400) || left > (endOf(lease) - lease.start) / 4n) return undefined;
  if (!order) return left;
  const { intervalSecs, epochIntervals, claimEpochs } = lease.rules.cadence;
  const lead = seconds(Math.min(Math.floor(order.durationSecs / 2), intervalSecs * epochIntervals * claimEpochs));
  // An order that is half its lead late is being refused, for whatever cause.
  return left > (order.isExhausted || standing.unattended ? 2n * lead : lead / 2n) ? undefined : left;
}

/** What follows from the chain. */
export function see(told: Told, sight: Sight): News[] {
  const [{ lease, standing }, order, left, news] = [sight, orderOf(sight), timeLeft(sight), [] as News[]];
  news.push(...(order?.isExhausted ? note(told, 'budget', true, { event: 'budgetEnding', budget: order.budget, spent: order.spent }) : note(told, 'budget', false)));
  if (left !== undefined && told.endingAt !== lease.intervals) {
    told.endingAt = lease.intervals;
    news.push({ event: 'leaseEnding', secondsLeft: Number(left / SECOND) });
  }

  const fault = lease.ending && FAULTS[lease.ending];
  if (fault) news.push(...once(told, fault));
  // Nobody is to blame for the gap after a halt.
  const missed = lease.missed - (standing.gaps?.intervals ?? 0);
  if (missed > told.missed && !fault) news.push({ event: 'providerFault', fault: 'missed' });
  told.missed = Math.max(told.missed, missed);

  const { burned, refunded } = lease.ledger;
  if (refunded > told.refunded) {
    news.push({ event: 'refund', amount: refunded - told.refunded, total: refunded });
    told.refunded = refunded;
  }
  if (lease.status === 'Closed') news.push(...note(told, 'closed', true, { event: 'leaseClosed', reason: lease.ending ?? '', burned, refunded }));
  return news;
}

/** What follows from a watcher's pulse, if trouble is told `after` so many intervals. */
export function feel(told: Told, pulse: Pulse, streaks: Streaks, after: number, { rules }: Lease): News[] {
  if (pulse.of === 'transaction') return [];
  if (pulse.of === 'falseHeartbeat') return once(told, 'falseHeartbeat');
  if (pulse.of === 'probe') {
    streaks.failed = pulse.cause === undefined ? 0 : streaks.failed + 1;
    streaks.slow = pulse.isSlow ? streaks.slow + 1 : 0;
    if (pulse.cause === undefined) return note(told, 'probe', false, { event: 'probeRecovered' });
    return streaks.failed >= after ? note(told, 'probe', true, { event: 'probeFailing', cause: printable(pulse.cause) }) : [];
  }
  streaks.unserved = pulse.served ? 0 : streaks.unserved + 1;
  if (pulse.served) return note(told, 'silent', false, { event: 'providerRecovered' });
  const isLong = streaks.unserved >= Math.max(after, Math.ceil(LEAST_SILENCE_SECS / rules.cadence.intervalSecs));
  return isLong ? note(told, 'silent', true, { event: 'providerFault', fault: 'silent' }) : [];
}

/** What follows from a watcher's event. */
export function hear(told: Told, event: ConsumerEvent, streaks: Streaks): News[] {
  if (event.event === 'tooSlow' || event.event === 'speedRecovered') return [event];
  if (event.event === 'speedChecked') {
    streaks.unchecked = event.verdict === 'unchecked' ? streaks.unchecked + 1 : 0;
    if (streaks.unchecked === 0) return note(told, 'unchecked', false);
    return streaks.unchecked >= UNCHECKED_IN_A_ROW ? note(told, 'unchecked', true, { event: 'speedUnchecked', cause: event.cause ?? '' }) : [];
  }
  if (event.event === 'falseClaim') return once(told, 'falseClaim', event.index);
  return event.event === 'equivocation' ? once(told, 'equivocation') : [];
}

export function funds(told: Raised, currency: 'XUSD' | 'XE', free: bigint, needed: bigint): News[] {
  return free < needed ? note(told, currency, true, { event: 'lowFunds', currency, free, needed }) : note(told, currency, false);
}
