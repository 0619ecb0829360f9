// Times that count on by themselves, by the server's clock.

import { dateTime, duration, secondsBetween } from '../core/format.ts';
import { useHealth, useNow } from '../core/use-health.ts';

/** How long ago a time was. Prefer `time`: a report's `seconds` stand still when the reports stop. */
export function Age(props: { time: string } | { seconds: number }) {
  const [now, { stale }] = [useNow(), useHealth()];
  if ('seconds' in props) return <span class="age">{duration(props.seconds)} {stale ? 'before this was read' : 'ago'}</span>;
  const date = dateTime(props.time);
  return <span class="age" title={date}>{now === null ? date : `${duration(secondsBetween(props.time, now))} ago`}</span>;
}

/** A term runs on while the chain or the node is down, but it may have been ended or renewed unseen. */
export function TimeLeft({ end, over = 'Its time is up' }: { end: string; over?: string }) {
  const [now, { stale }] = [useNow(), useHealth()];
  if (now === null) return <span class="time-left">Until {dateTime(end)}</span>;
  const left = secondsBetween(now, end);
  return (
    <span class="time-left" title={dateTime(end)}>
      {left > 0 ? `${duration(Math.ceil(left))} left` : over}
      {stale && ' by the clock, unconfirmed'}
    </span>
  );
}
