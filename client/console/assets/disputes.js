// What has been raised against a lease, in sentences.

import { h } from './dom.js';
import { deadline } from './format.js';
import { account, foreign, money } from './parts.js';

/** @import { Challenge, Lease, Review } from './api.js' */

/** @param {Challenge} challenge @param {number} best */
function challengeItem({ claim, target, by, bond, deadline: due, audit }, best) {
  const asked = [' asks for ', foreign(target), ` of claim ${claim}`];
  const sentence = audit ? ['The chain', ...asked, '. '] : [account(by), ...asked, ', on a bond of ', money(bond), '. '];
  return h(
    audit ? 'li' : 'li.urgent',
    { 'data-key': `${audit ? 'audit' : 'challenge'} ${claim} ${target}` },
    h('b', {}, audit ? 'Audit' : 'Challenge'),
    h('p', {}, sentence, h('span', {}, `The provider must answer by ${deadline(due, best)}.`)),
  );
}

/** @param {Review} review @param {number} best */
function reviewItem({ claim, epoch, contested_by, verdict, deadline: due, decided }, best) {
  return h(
    due === null ? 'li' : 'li.urgent',
    { 'data-key': `review ${epoch}` },
    h('b', {}, contested_by ? 'Contest' : 'Review'),
    h(
      'p',
      {},
      `Epoch ${epoch} of claim ${claim}`,
      contested_by ? [' is contested by ', account(contested_by), '. '] : '. ',
      verdict && `Sentinels found it ${verdict}. `,
      decided && 'It is decided.',
      due !== null && h('span', {}, `The provider must open it by ${deadline(due, best)}.`),
    ),
  );
}

/** Sentinels review every epoch of a healthy lease, which is no news. @param {Challenge | Review} dispute */
const isRoutine = (dispute) => dispute.kind === 'review' && dispute.contested_by === null && dispute.verdict !== 'down';

/** @param {(Challenge | Review)[]} disputes @param {number} best */
const items = (disputes, best) =>
  disputes.map((dispute) => (dispute.kind === 'challenge' ? challengeItem(dispute, best) : reviewItem(dispute, best)));

/** @param {HTMLElement[]} entries @param {string} label */
const list = (entries, label) => entries.length > 0 && h('ul.disputes', { 'aria-label': label }, entries);

/** @param {Lease} lease @param {number} best */
export function disputesView({ disputes, accuser, ending }, best) {
  const entries = items(disputes.filter((dispute) => !isRoutine(dispute)), best);
  if (accuser) {
    const proof = ending === 'Equivocation' ? 'showed two heartbeats for one interval' : 'made a challenge that went unanswered';
    entries.unshift(h('li.urgent', {}, h('b', {}, 'Slashed'), h('p', {}, account(accuser), ` ${proof}. The provider loses its stake.`)));
  }
  return list(entries, 'Disputes');
}

/** @param {Lease} lease @param {number} best */
export const routineReviews = ({ disputes }, best) => list(items(disputes.filter(isRoutine), best), 'Other reviews');
