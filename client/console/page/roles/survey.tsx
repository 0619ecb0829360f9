// What the views of timekeepers, validators and members share.

import type { ComponentChildren } from 'preact';
import { useMemo } from 'preact/hooks';
import { integer, secondsAfter } from '../core/format.ts';
import { useHealth, useNow } from '../core/use-health.ts';
import { useReport } from '../core/use-report.ts';
import { Age, Badge, Loaded } from '../parts/index.ts';
import type { Margin, Survey } from './types.ts';
import { verdict } from './words.ts';

/** When the survey was made, and when each seat was last heard, by the server's clock. */
export interface Times {
  asked: string | null;
  heard: (name: string) => string | null;
}

interface Props<T> {
  path: string;
  waiting: string;
  children: (report: T, times: Times) => ComponentChildren;
}

export function Surveyed<T>({ path, waiting, children }: Props<T>) {
  const [report, now] = [useReport<Survey<T>>(path), useNow()];
  // The ages are as of their arrival, and must grow from there.
  const arrived = useMemo(() => now, [report.value, now === null]);
  const before = (millis?: number) => (arrived === null || millis === undefined ? null : secondsAfter(arrived, -millis / 1_000));
  return (
    <Loaded report={report}>
      {(survey) =>
        'age_ms' in survey ? children(survey.report, { asked: before(survey.age_ms), heard: (name) => before(survey.heard_ms[name]) }) : <p class="loading">{waiting}</p>
      }
    </Loaded>
  );
}

/** A node that has lost its peers hears nobody, through no fault of theirs. */
const useIsDeaf = () => useHealth().state === 'isolated';

interface MarginProps {
  margin: Margin;
  /** What the able ones do, such as "answer and agree". */
  doing: string;
  asked: string | null;
  children: ComponentChildren;
}

export function MarginCard({ margin: counts, doing, asked, children }: MarginProps) {
  const margin = useIsDeaf() ? { ...counts, unknown: counts.seats - counts.able } : counts;
  const [{ seats, needed, able, unknown }, { tone, text }] = [margin, verdict(margin)];
  const state = (place: number) => (place < able ? 'able' : place < able + unknown ? 'untold' : 'absent');
  return (
    <div class="card margin">
      <header>
        <p><b class="count">{integer(able)} of {integer(seats)}</b> {doing}</p>
        <Badge tone={tone}>{text}</Badge>
        {asked !== null && <span class="note">Asked <Age time={asked} /></span>}
      </header>
      <div class="seats" aria-hidden="true">
        {Array.from({ length: seats }, (_, place) => <span key={place} class={place + 1 === needed ? `${state(place)} threshold` : state(place)} />)}
      </div>
      <p>It takes <b>{integer(needed)}</b> {children}</p>
    </div>
  );
}

interface HeardProps {
  heard: boolean | null;
  last: string | null;
  /** The word for one that is heard. */
  yes: string;
}

export function Heard({ heard, last, yes }: HeardProps) {
  const isDeaf = useIsDeaf();
  if (heard) return <Badge tone="good">{yes}</Badge>;
  return (
    <>
      {heard === null || isDeaf ? <Badge tone="plain">Unknown</Badge> : <Badge tone="bad">Silent</Badge>}
      {last !== null && <span class="note"> last heard <Age time={last} /></span>}
    </>
  );
}
