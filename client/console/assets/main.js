// Keeps the page up to date, and acts on what the reader does.

import { getStatus, Refusal } from './api.js';
import { clockView, timekeepersView } from './clock.js';
import { byId, h, patch } from './dom.js';
import { visible } from './format.js';
import { loadLeases, loadProviders, pagers } from './panels.js';
import { badge, foreign } from './parts.js';
import { currentRoute, linkToMatch } from './route.js';

/** @import { Status } from './api.js' */

const REFRESH_MS = 1_000;

/** The node's last answer, when that came, and when its best block was first seen. @type {{status: Status, at: Date, since: number} | undefined} */
let known;
/** Counts refreshes, so that a slow one cannot draw over a later one. */
let latest = 0;
let timer = 0;

/** @param {Status} status */
function showStatus(status) {
  const now = performance.now();
  known = { status, at: new Date(), since: known?.status.best.number === status.best.number ? known.since : now };
  document.title = visible(status.chain);
  patch(byId('clock-view'), clockView(status, now - known.since));
  patch(byId('timekeepers-view'), timekeepersView(status));
}

/** @param {PromiseRejectedResult} [failure] */
function showConnection(failure) {
  const reason = /** @type {unknown} */ (failure?.reason);
  const refused = reason instanceof Refusal;
  const state = failure ? badge(refused ? 'Error' : 'Offline', 'bad') : badge('Live', 'good');
  patch(byId('chain'), known ? foreign(known.status.chain) : null, state);
  const problem = refused ? ['The node answered with an error: ', foreign(reason.message), '. '] : ['The node is unreachable. '];
  const age = known && !refused ? `This is what it said at ${known.at.toLocaleTimeString()}. ` : '';
  patch(byId('connection'), failure ? h('p', {}, h('b', {}, problem), `${age}The page keeps trying.`) : null);
}

async function refresh() {
  clearTimeout(timer);
  const turn = ++latest;
  const answers = await Promise.allSettled([getStatus(), loadProviders(), loadLeases(currentRoute())]);
  if (turn !== latest) return;
  // A hidden page asks for nothing more until it is shown again.
  timer = setTimeout(() => void (document.hidden || refresh()), REFRESH_MS);

  const [status, providers, leases] = answers;
  if (status.status === 'fulfilled') showStatus(status.value);
  showConnection(answers.find((answer) => answer.status === 'rejected'));
  if (!known) return;
  if (providers.status === 'fulfilled') patch(byId('providers-view'), providers.value(known.status.best));
  if (leases.status === 'fulfilled') patch(byId('leases-view'), leases.value(known.status.best));
}

/** Empties a list, so that the old one is never taken for the one that was asked for. @param {string} list */
function reload(list) {
  patch(byId(`${list}-view`), h('p.loading', {}, 'Asking the node…'));
  byId(`${list}-title`).focus();
  void refresh();
}

addEventListener('hashchange', () => {
  pagers.leases.rewind();
  reload('leases');
});

document.addEventListener('visibilitychange', () => void (document.hidden || refresh()));

document.addEventListener('click', ({ target }) => {
  if (!(target instanceof HTMLButtonElement)) return;
  const { jump, turn, after } = target.dataset;
  if (jump) byId(`${jump}-title`).focus();
  if (turn === 'leases' || turn === 'providers') {
    pagers[turn].turn(after);
    reload(turn);
  }
});

byId('search').addEventListener('submit', (event) => {
  event.preventDefault();
  location.hash = linkToMatch(/** @type {HTMLInputElement} */ (byId('query')).value.trim());
});

void refresh();
