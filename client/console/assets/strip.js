// A lease's uptime as a strip: what is paid, each open claim, what is unclaimed, and what is to come.

import { h } from './dom.js';
import { counted, duration, integer, secondsBetween } from './format.js';

/** @import { Lease, Tier } from './api.js' */
/** @typedef {Partial<Record<Tier | 'unclaimed' | 'future', number>>} Counts */
/** @typedef {{name: string, state: 'paid' | 'open' | 'disputed' | 'pending', counts: Counts}} Part */

const KINDS = /** @type {const} */ (['strong', 'medium', 'weak', 'unrewarded', 'missed', 'unclaimed', 'future']);

/** The kinds that occur in any of these, with their sums. @param {Counts[]} all */
function tally(...all) {
  return KINDS.map((kind) => {
    const count = all.reduce((sum, counts) => sum + (counts[kind] ?? 0), 0);
    return { kind, count, text: `${integer(count)} ${kind === 'future' ? 'to come' : kind}` };
  }).filter(({ count }) => count > 0);
}

/** @param {Counts[]} all */
const total = (...all) => tally(...all).reduce((sum, { count }) => sum + count, 0);

/** @param {Counts} counts */
export const inWords = (counts) => tally(counts).map(({ text }) => text).join(', ');

/** @param {Lease} lease @param {string | null} now @returns {Part[]} */
function partsOf({ paid, claims, disputes, start, intervals, interval_secs }, now) {
  const covered = total(paid, ...claims.map(({ uptime }) => uptime));
  const passed = start && now ? Math.floor(secondsBetween(start, now) / interval_secs) : 0;
  const unclaimed = Math.max(0, Math.min(passed, intervals) - covered);
  /** @type {Part[]} */
  const parts = [
    { name: 'paid out', state: 'paid', counts: paid },
    ...claims.map(/** @returns {Part} */ ({ index, uptime }) => {
      const disputed = disputes.some(({ claim, deadline }) => claim === index && deadline !== null);
      return { name: `claim ${index}`, state: disputed ? 'disputed' : 'open', counts: uptime };
    }),
    { name: 'unclaimed', state: 'pending', counts: { unclaimed } },
    { name: 'to come', state: 'pending', counts: { future: intervals - covered - unclaimed } },
  ];
  return parts.filter(({ counts }) => total(counts) > 0);
}

/** @param {Part} part */
function described({ name, state, counts }) {
  if (state === 'pending') return inWords(counts);
  return `${name}${state === 'paid' ? '' : ` (${state})`}: ${inWords(counts)}`;
}

/** @param {Part} part */
function partView(part) {
  const runs = tally(part.counts).map(({ kind, count }) => h(`span.${kind}`, { style: `--count: ${count}` }));
  return h(
    `div.part.${part.state}`,
    { 'data-key': part.name, title: described(part), style: `--count: ${total(part.counts)}; --runs: ${runs.length}` },
    h('div.runs', {}, runs),
    h('div.caption', {}, h('span', {}, part.name)),
  );
}

/** @param {Lease} lease @param {string | null} now The chain's time, since the reader's clock may be wrong. */
export function stripView(lease, now) {
  const parts = partsOf(lease, now);
  const sums = tally(...parts.map(({ counts }) => counts));
  return h(
    'div.uptime',
    {},
    h('div.strip', { role: 'img', 'aria-label': `Uptime: ${parts.map(described).join('; ')}` }, parts.map(partView)),
    h(
      'ul.sums',
      {},
      sums.map(({ kind, text }) => h('li', { 'data-key': kind }, h(`span.swatch.${kind}`), text)),
      h('li.note', {}, `${counted(lease.intervals, 'interval')} of ${duration(lease.interval_secs)}`),
    ),
  );
}
