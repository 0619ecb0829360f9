// Providers, with their scores, prices and room.

import { h } from './dom.js';
import { dateTime, duration, integer, rounded } from './format.js';
import { account, badge, command, empty, facts, foreign, identifier, money } from './parts.js';
import { linkTo } from './route.js';

/** @import { Provider, Resources } from './api.js' */

/** @type {[keyof Resources, string][]} */
const RESOURCES = [['vcpus', 'vCPUs'], ['memory_gib', 'GiB memory'], ['disk_gib', 'GiB disk']];

/** @param {Provider} provider */
function standing({ open, hourly_price, certificate }) {
  if (!open) return badge('Withdrawn', 'plain');
  if (hourly_price === null) return badge(certificate ? 'Certificate lapsed' : 'Not certified', 'busy');
  return badge('Open', 'good');
}

/** @param {Provider} provider */
function room({ free, capacity }) {
  const rows = RESOURCES.map(([resource, unit]) =>
    h(
      'li',
      { style: `--share: ${free[resource] / Math.max(1, capacity[resource])}` },
      `${integer(free[resource])} of ${integer(capacity[resource])} ${unit} free`,
    ),
  );
  return h('ul.room', {}, rows);
}

/** @param {Provider} provider */
function providerCard(provider) {
  const { provider: address, certificate, hourly_price, record } = provider;
  return h(
    'article.card.provider',
    { 'data-key': address },
    h('header', {}, h('h3', {}, account(address)), standing(provider)),
    facts('figures', [
      ['Score', h('b', {}, certificate ? rounded(certificate.score) : 'None'), h('span', {}, foreign(certificate?.tier ?? 'no certificate'))],
      [
        'Price an hour',
        h('b', {}, hourly_price === null ? 'None' : money(hourly_price)),
        h('span', {}, hourly_price === null ? 'needs a valid certificate' : '1 vCPU, 1 GiB, 1 GiB disk'),
      ],
    ]),
    room(provider),
    h(
      'p.note',
      {},
      h('a', { href: linkTo('provider', address) }, 'Its leases'),
      `: ${integer(record.served)} served, ${integer(record.missed)} with a forfeit, ${integer(record.slashed)} slashed`,
    ),
    h(
      'details',
      {},
      h('summary', {}, 'Offer and certificate'),
      facts('rows', [
        ['Account', identifier(address)],
        ['Endpoint', h('div.verbatim', {}, foreign(provider.endpoint))],
        ['Multiplier', `× ${provider.multiplier}`],
        ['Terms', `${duration(provider.min_duration_secs)} to ${duration(provider.max_duration_secs)}`],
        certificate !== null && ['Benchmark', `Workload ${certificate.workload_version} in ${rounded(certificate.seconds)} s`],
        certificate !== null && ['Expiry', dateTime(certificate.expires_at)],
      ]),
    ),
  );
}

/** @param {Provider[]} providers */
export const providerList = (providers) => h('div.cards', {}, providers.map(providerCard));

export const noProviders = () =>
  empty('No providers yet', 'A node started with ', command('--provider'), ' benchmarks its machine, and then makes its offer here.');
