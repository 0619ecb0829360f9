// A lease's uptime as the chain counts it: what is paid, each open claim, what is unclaimed, and what is to come.

import { counted, duration, integer, secondsBetween } from '../core/format.ts';
import { useHealth } from '../core/use-health.ts';
import { Section } from '../parts/index.ts';
import type { Lease, Tier } from './types.ts';

type Counts = Partial<Record<Tier | 'unclaimed' | 'future', number>>;

interface Part {
  name: string;
  state: 'paid' | 'open' | 'disputed' | 'pending';
  counts: Counts;
}

const KINDS = [
  ['strong', 'Strong', 'The consumer countersigned. Earns\u00a0100%.'],
  ['medium', 'Medium', 'Confirmed later, or by sentinels. Earns\u00a075%.'],
  ['weak', 'Weak', 'The provider signed alone. Earns\u00a050%.'],
  ['unrewarded', 'Unrewarded', 'Contested. Paid for, and earns nothing.'],
  ['missed', 'Missed', 'Refunded to the consumer.'],
  ['unclaimed', 'Unclaimed', 'Passed, and not yet claimed.'],
  ['future', 'To come', 'The rest of the term.'],
] as const;

/** The kinds that occur in any of these, with their sums. */
function tally(...all: Counts[]) {
  return KINDS.map(([kind, name]) => {
    const count = all.reduce((sum, counts) => sum + (counts[kind] ?? 0), 0);
    return { kind, count, text: `${integer(count)} ${name.toLowerCase()}` };
  }).filter(({ count }) => count > 0);
}

const total = (...all: Counts[]) => tally(...all).reduce((sum, { count }) => sum + count, 0);

export const inWords = (counts: Counts): string => tally(counts).map(({ text }) => text).join(', ');

function partsOf({ paid, claims, disputes, start, intervals, interval_secs }: Lease, now: string | null): Part[] {
  const covered = total(paid, ...claims.map(({ uptime }) => uptime));
  const passed = start && now ? Math.floor(secondsBetween(start, now) / interval_secs) : 0;
  const unclaimed = Math.max(0, Math.min(passed, intervals) - covered);
  const parts: Part[] = [
    { name: 'paid out', state: 'paid', counts: paid },
    ...claims.map(({ index, uptime }): Part => {
      const disputed = disputes.some(({ claim, deadline }) => claim === index && deadline !== null);
      return { name: `claim ${index}`, state: disputed ? 'disputed' : 'open', counts: uptime };
    }),
    { name: 'unclaimed', state: 'pending', counts: { unclaimed } },
    { name: 'to come', state: 'pending', counts: { future: intervals - covered - unclaimed } },
  ];
  return parts.filter(({ counts }) => total(counts) > 0);
}

function described({ name, state, counts }: Part): string {
  if (state === 'pending') return inWords(counts);
  return `${name}${state === 'paid' ? '' : ` (${state})`}: ${inWords(counts)}`;
}

function PartView(part: Part) {
  const runs = tally(part.counts);
  return (
    <div class={`part ${part.state}`} title={described(part)} style={{ '--count': total(part.counts), '--runs': runs.length }}>
      <div class="runs">{runs.map(({ kind, count }) => <span key={kind} class={kind} style={{ '--count': count }} />)}</div>
      <div class="caption"><span>{part.name}</span></div>
    </div>
  );
}

export function Strip({ lease }: { lease: Lease }) {
  const parts = partsOf(lease, useHealth().best?.time ?? null);
  return (
    <div class="uptime">
      <div class="strip" role="img" aria-label={`Uptime: ${parts.map(described).join('; ')}`}>
        {parts.map((part) => <PartView key={part.name} {...part} />)}
      </div>
      <ul class="sums">
        {tally(...parts.map(({ counts }) => counts)).map(({ kind, text }) => <li key={kind}><span class={`swatch ${kind}`} />{text}</li>)}
        <li class="note">{counted(lease.intervals, 'interval')} of {duration(lease.interval_secs)}</li>
      </ul>
    </div>
  );
}

export const Legend = ({ level }: { level: 2 | 3 }) => (
  <Section title="Reading a strip" level={level}>
    <div class="card">
      <dl class="legend">
        {KINDS.map(([kind, name, meaning]) => (
          <div key={kind}>
            <dt><span class={`swatch ${kind}`} />{name}</dt>
            <dd>{meaning}</dd>
          </div>
        ))}
      </dl>
      <p class="note">The chain counts intervals and does not keep their order, so each part of a strip is sorted by tier.</p>
    </div>
  </Section>
);
