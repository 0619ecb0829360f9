// Leases, each as a card.

import { disputesView, routineReviews } from './disputes.js';
import { h } from './dom.js';
import { abridged, counted, dateTime, deadline, duration, integer, secondsBetween } from './format.js';
import { account, badge, command, empty, facts, foreign, identifier, money } from './parts.js';
import { linkTo } from './route.js';
import { inWords, stripView } from './strip.js';

/** @import { Block, Claim, Ending, Lease } from './api.js' */

const STATUSES = /** @type {const} */ ({
  requested: ['Requested', 'busy'],
  active: ['Active', 'good'],
  settled: ['Settled', 'busy'],
  closed: ['Closed', 'plain'],
});

/** @type {Record<Ending, string>} */
const ENDINGS = {
  Cancelled: 'Cancelled by the consumer',
  Declined: 'Declined by the provider',
  Stale: 'Not accepted in time',
  Completed: 'Ran its term',
  EndedEarly: 'Ended early by the consumer',
  WeakLimit: 'Passed its weak limit',
  Contested: 'The provider left after a contest',
  ForceSettled: 'Settled by force',
  ChallengeLost: 'The provider lost a challenge',
  Equivocation: 'The provider signed twice',
};

/** @param {Lease} lease @param {string | null} now */
function progress({ status, ending, start, end }, now) {
  if (status === 'requested') return 'Waiting for the provider';
  const notes = ending ? [ENDINGS[ending]] : [];
  if (status === 'settled') notes.push('Waiting for payout');
  if (status === 'active' && start && end && now) {
    const [untilStart, untilEnd] = [secondsBetween(now, start), secondsBetween(now, end)];
    if (untilStart > 0) notes.push(`Starts in ${duration(Math.ceil(untilStart))}`);
    else notes.push(untilEnd > 0 ? `${duration(Math.ceil(untilEnd))} left` : 'Waiting for settlement');
  }
  return notes.join(' · ');
}

/** @param {Lease} lease */
function ledgerView({ cost, ledger }) {
  /** @type {[string, string, ('XUSD' | 'XE')?][]} */
  const entries = [
    ['Held', ledger.held],
    ['Burned', ledger.burned],
    ['Refunded', ledger.refunded],
    ['Minted', ledger.minted, 'XE'],
    ['Stake', ledger.stake],
    ['Forfeited', ledger.forfeited],
    ['Bounty', ledger.bounty],
  ];
  const moved = entries.filter(([, micro]) => micro !== '0');
  return facts('ledger', [
    ['Cost', money(cost)],
    ...moved.map(/** @returns {[string, Node]} */ ([name, micro, unit]) => [name, money(micro, unit)]),
  ]);
}

/** @param {Claim} claim @param {number} best @returns {[string, ...(Node | string)[]]} */
function claimRow({ index, first, intervals, uptime, value, closes_at, countersigned }, best) {
  return [
    `Claim ${index}`,
    `Intervals ${integer(first)} to ${integer(first + intervals - 1)}: ${inWords(uptime)}. Worth `,
    money(value),
    `${countersigned ? ', and countersigned' : ''}. `,
    h('span', {}, `Its dispute window ends with ${deadline(closes_at, best)}.`),
  ];
}

/** @param {Lease} lease @param {number} best @param {boolean} open */
function detailsView(lease, best, open) {
  return h(
    'details',
    open ? { open: '' } : {},
    h('summary', {}, 'Details'),
    facts('rows', [
      ['Lease', identifier(lease.lease)],
      ['Consumer', identifier(lease.consumer)],
      ['Provider', identifier(lease.provider)],
      lease.accuser !== null && ['Accuser', identifier(lease.accuser)],
      ['Requested', `In block ${integer(lease.created_at)}`],
      lease.start !== null && ['Start', dateTime(lease.start)],
      lease.end !== null && ['End', dateTime(lease.end)],
      ['Claimed', `${integer(lease.claimed)} of ${counted(lease.intervals, 'interval')}`],
      ...lease.claims.map((claim) => claimRow(claim, best)),
      lease.workload !== '' && ['Workload', h('div.verbatim', { tabindex: '0' }, foreign(lease.workload))],
    ]),
    routineReviews(lease, best),
  );
}

/** @param {Lease} lease @param {Block} best @param {boolean} open Whether its details begin open. */
export function leaseCard(lease, best, open = false) {
  const [status, tone] = STATUSES[lease.status];
  const verb = lease.status === 'active' ? 'rents' : 'rented';
  const neverRan = lease.start === null && lease.status !== 'requested';
  return h(
    'article.card.lease',
    { 'data-key': lease.lease },
    h(
      'header',
      {},
      h('h3', {}, h('a', { href: linkTo('lease', lease.lease) }, abridged(lease.lease))),
      badge(status, lease.accuser ? 'bad' : tone),
      lease.hardened && badge('Hardened', 'plain'),
      h('p.progress', {}, progress(lease, best.time)),
    ),
    lease.workload !== '' && h('p.workload', {}, foreign(lease.workload)),
    h(
      'p.parties',
      {},
      [account(lease.consumer), ` ${lease.start === null ? 'asked for' : verb} `],
      `${counted(lease.vcpus, 'vCPU')}, ${integer(lease.memory_gib)}\u00a0GiB and ${integer(lease.disk_gib)}\u00a0GiB of disk from `,
      h('a', { href: linkTo('provider', lease.provider) }, account(lease.provider)),
    ),
    !neverRan && stripView(lease, best.time),
    disputesView(lease, best.number),
    ledgerView(lease),
    detailsView(lease, best.number, open),
  );
}

/** @param {Lease[]} leases @param {Block} best */
export function leaseList(leases, best) {
  // By age, which never changes, so that cards do not trade places under the reader.
  const newestFirst = leases.toSorted((a, b) => b.created_at - a.created_at);
  return h('div.cards', {}, newestFirst.map((lease) => leaseCard(lease, best)));
}

export const noLeases = () =>
  empty('No leases yet', 'Rent a machine with ', command('tenure lease create'), ', or play a lease on a development chain with ', command('scripts/demo'), '.');

export const noLeasesOfProvider = () => empty('This provider has no leases', 'Closed leases leave the chain after a while.');

export const noSuchLease = () =>
  empty('No such lease', 'Its request may not be in a block yet, or it closed long ago and has left the chain.');
