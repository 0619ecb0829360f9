// When a lease was up, down or unsigned, by the evidence of one of its parties.

import type { ComponentChildren } from 'preact';
import { counted, dateTime, duration, integer, secondsBetween } from '../core/format.ts';
import { Age, Command, Foreign, Notice, Section } from '../parts/index.ts';
import type { Lease, Seen, Stretch, Timeline, Witnessed } from './types.ts';

/** So many are listed at once, and the earlier ones on demand. */
const LISTED = 6;

/** From well to ill. */
const SEEN: Record<Seen, string> = {
  strong: 'signed',
  medium: 'confirmed later',
  unknown: 'not known',
  weak: 'unsigned',
  failed: 'down: the probe failed',
  missed: 'down: no heartbeat',
};

const WITNESSES = {
  renter: 'By the evidence of your watchers, in this data folder. What they did not see is not known.',
  provider: 'By the provider’s own evidence, which this node keeps. It shows who signed, and not whether the workload worked.',
};

const isTrouble = (seen: Seen) => seen !== 'strong' && seen !== 'medium';

/** The kinds that occur in any of these, with their sums. */
function tally(...all: Stretch[]) {
  const sum = (seen: Seen) => all.reduce((total, { counts }) => total + (counts[seen] ?? 0), 0);
  return (Object.keys(SEEN) as Seen[]).map((seen) => ({ seen, count: sum(seen) })).filter(({ count }) => count > 0);
}

const inWords = (...all: Stretch[]) => tally(...all).map(({ seen, count }) => `${integer(count)} ${SEEN[seen]}`).join(', ');

/** A merged stretch has the colour of most of it, and a foot in that of its worst. */
function Marks({ stretch, whole }: { stretch: Stretch; whole: number }) {
  const kinds = tally(stretch);
  const [most, worst] = [kinds.reduce((one, other) => (other.count > one.count ? other : one)), kinds[kinds.length - 1]];
  const place = { '--from': stretch.first / whole, '--share': stretch.intervals / whole };
  const title = `${dateTime(stretch.from)} to ${dateTime(stretch.to)}: ${inWords(stretch)}`;
  return (
    <>
      <span class={most.seen} style={place} title={title} />
      {worst !== most && <span class={`${worst.seen} some`} style={place} title={title} />}
    </>
  );
}

function Trouble({ stretch, intervalSecs }: { stretch: Stretch; intervalSecs: number }) {
  const kinds = tally(stretch);
  const length = (count: number) => duration(count * intervalSecs);
  return (
    <li>
      <p>
        {kinds.filter(({ seen }) => isTrouble(seen)).map(({ seen, count }) => (
          <span key={seen}><span class={`swatch ${seen}`} /><b>{length(count)}</b> {SEEN[seen]} </span>
        ))}
      </p>
      <p class="note">{kinds.length > 1 ? 'At times between' : 'From'} {dateTime(stretch.from)} {kinds.length > 1 ? 'and' : 'to'} {dateTime(stretch.to)}</p>
    </li>
  );
}

function Troubles({ stretches, intervalSecs }: { stretches: Stretch[]; intervalSecs: number }) {
  const troubles = stretches.filter((stretch) => tally(stretch).some(({ seen }) => isTrouble(seen))).reverse();
  if (troubles.length === 0) return <p>Every one of these intervals has a heartbeat, and the renter’s signature.</p>;
  const list = (label: string, some: Stretch[]) => (
    <ul class="troubles" aria-label={label}>{some.map((stretch) => <Trouble key={stretch.first} stretch={stretch} intervalSecs={intervalSecs} />)}</ul>
  );
  return (
    <>
      {list('Down or unsigned, newest first', troubles.slice(0, LISTED))}
      {troubles.length > LISTED && (
        <details>
          <summary>{counted(troubles.length - LISTED, 'earlier time')}</summary>
          {list('Earlier times', troubles.slice(LISTED))}
        </details>
      )}
    </>
  );
}

function Track({ lease, timeline: { stretches, last_heartbeat, witness } }: { lease: Lease; timeline: Timeline }) {
  const [first, last] = [stretches.at(0), stretches.at(-1)];
  const beat = last_heartbeat ? <>The interval of the last heartbeat began <Age time={last_heartbeat} />.</> : 'No heartbeat has come yet.';
  if (!first || !last) return <p class="note">No interval is over yet. {beat}</p>;
  return (
    <>
      <div>
        <div class="track" role="img" aria-label={`Timeline of ${duration(secondsBetween(first.from, last.to))}: ${inWords(...stretches)}`}>
          {stretches.map((stretch) => <Marks key={stretch.first} stretch={stretch} whole={last.first + last.intervals} />)}
        </div>
        <p class="axis"><span>{dateTime(first.from)}</span> <span>{dateTime(last.to)}</span></p>
        <ul class="sums">
          {tally(...stretches).map(({ seen, count }) => <li key={seen}><span class={`swatch ${seen}`} />{integer(count)} {SEEN[seen]}</li>)}
          <li class="note">{counted(last.first + last.intervals, 'interval')}</li>
        </ul>
      </div>
      <Troubles stretches={stretches} intervalSecs={lease.interval_secs} />
      <p class="note">{beat} {WITNESSES[witness]} Payment goes by the chain’s counts, above.</p>
    </>
  );
}

/** `children` say where evidence may be found, if there is none. */
export function TimelineSection({ lease, from, children }: { lease: Lease; from: Witnessed; children: ComponentChildren }) {
  const { timeline, timeline_error } = from;
  return (
    <Section title="Timeline">
      <div class="card">
        {timeline_error && <Notice tone="bad">The evidence cannot be shown: <Foreign text={timeline_error} />.</Notice>}
        {timeline ? (
          <Track lease={lease} timeline={timeline} />
        ) : (
          <p>
            <b>Only the chain’s counts are known here.</b> They say how many intervals were signed or missed, once those are claimed, and not
            when. <span class="note">{children}</span>
          </p>
        )}
      </div>
    </Section>
  );
}

export const PublicTimeline = ({ lease }: { lease: Lease & Witnessed }) => (
  <TimelineSection lease={lease} from={lease}>
    The provider’s own node shows when, until the lease closes. So does <Command text="tenure console" />, where the renter has watched it.
  </TimelineSection>
);
