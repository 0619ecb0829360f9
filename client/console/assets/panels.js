// The two lists. Each loader asks the node, and gives a function that draws the answer.

import { getLease, getLeases, getProviders, Refusal } from './api.js';
import { h } from './dom.js';
import { leaseCard, leaseList, noLeases, noLeasesOfProvider, noSuchLease } from './leases.js';
import { Pager } from './pager.js';
import { account, empty, foreign } from './parts.js';
import { noProviders, providerList } from './providers.js';

/** @import { Block } from './api.js' */
/** @import { Child } from './dom.js' */
/** @import { Route } from './route.js' */
/** @typedef {(best: Block) => Child[]} Drawing */

export const pagers = { leases: new Pager(), providers: new Pager() };

const emptiedPage = () => empty('Nothing is left on this page', 'What was here has left the chain.');

/** @param {Child[]} what */
const scope = (...what) => h('p.scope', {}, h('a', { href: '#' }, '← All leases'), h('span', {}, what));

/** @returns {Promise<Drawing>} */
export async function loadProviders() {
  const { after } = pagers.providers;
  const { providers, next } = await getProviders(after);
  const none = after ? emptiedPage : noProviders;
  return () => [providers.length > 0 ? providerList(providers) : none(), pagers.providers.view('providers', next)];
}

/** @param {string | null} provider @returns {Promise<Drawing>} */
async function loadPage(provider) {
  const { after } = pagers.leases;
  const { leases, next } = await getLeases(after, provider);
  const noneAtAll = provider ? noLeasesOfProvider : noLeases;
  const none = after ? emptiedPage : noneAtAll;
  return (best) => [
    provider && scope('From ', account(provider)),
    (after ?? next) && h('p.note', {}, 'Pages go by hash, so the newest lease can be on any of them.'),
    leases.length > 0 ? leaseList(leases, best) : none(),
    pagers.leases.view('leases', next),
  ];
}

/** @param {Route} route @returns {Promise<Drawing>} */
export async function loadLeases(route) {
  if (route.kind === 'malformed') {
    return () => [scope(), empty('That is not a lease or a provider', 'A lease is 0x and 64 hex digits, and a provider is an SS58 account.')];
  }
  try {
    if (route.kind !== 'lease') return await loadPage(route.kind === 'provider' ? route.id : null);
    const lease = await getLease(route.id);
    return (best) => [scope(), leaseCard(lease, best, true)];
  } catch (error) {
    // These two are about what the reader asked for. Any other is the node's trouble.
    if (route.kind === 'all' || !(error instanceof Refusal) || ![400, 404].includes(error.status)) throw error;
    return () => [scope(), error.status === 404 ? noSuchLease() : empty('The node cannot look that up', foreign(error.message))];
  }
}
