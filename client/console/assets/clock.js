// The slot, the newest blocks and finality, and the timekeepers.

import { h } from './dom.js';
import { counted, dateTime, duration, integer, secondsBetween } from './format.js';
import { command, empty, facts, identifier } from './parts.js';

/** @import { Status } from './api.js' */

const DIAL_SLOTS = 60;
const RIBBON_BLOCKS = 28;
/** Ten blocks' worth in every preset. */
const STALL_SLOTS = 60;
const LAGGING_BLOCKS = 20;

/** @param {Status} status */
function ribbon({ best, finalized }) {
  const numbers = Array.from({ length: Math.min(RIBBON_BLOCKS, best.number + 1) }, (_, back) => best.number - back);
  const blocks = numbers.map((number) => h(number > finalized.number ? 'li' : 'li.final', { 'data-key': `${number}` }, integer(number)));
  return h('ol.ribbon', { 'aria-hidden': 'true' }, blocks);
}

/** @param {Status} status */
function finalityLag({ best, finalized }) {
  if (best.number <= finalized.number) return 'Level with the best block';
  const time = best.time && finalized.time ? `, ${duration(secondsBetween(finalized.time, best.time))}` : '';
  return `${counted(best.number - finalized.number, 'block')} behind${time}`;
}

/** @param {Status} status @param {number} stillMs For how long the best block has been the same. */
export function clockView(status, stillMs) {
  const { best, finalized, slot, slot_millis, iterations } = status;
  /** @param {number} value @param {string} note */
  const figure = (value, note) => [h('b', {}, integer(value)), h('span', {}, note)];
  return [
    h('div.dial', { style: `--turn: ${((slot % DIAL_SLOTS) + 1) / DIAL_SLOTS}turn` }),
    facts('figures', [
      ['Slot', figure(slot, `${integer(iterations)} AES iterations every ${integer(slot_millis)} ms`)],
      ['Best block', figure(best.number, best.time ? dateTime(best.time) : 'No block since genesis')],
      ['Finalised', figure(finalized.number, finalityLag(status))],
    ]),
    ribbon(status),
    stillMs > STALL_SLOTS * slot_millis &&
      h('p.warning', {}, `No new block for ${duration(stillMs / 1_000)}. The chain has halted, or this node has lost its peers.`),
    best.number - finalized.number > LAGGING_BLOCKS &&
      h('p.warning', {}, 'Finality is lagging. Providers accept no lease until its request is final.'),
  ];
}

/** @param {Status} status */
export function timekeepersView({ timekeepers, validators }) {
  if (!timekeepers) {
    return empty('No timekeepers', 'Nothing can be certified or leased until the council calls ', command('sys.setTimekeepers'), '.');
  }
  const { keys, threshold } = timekeepers;
  return h(
    'div.card',
    {},
    h('p', {}, h('b', {}, `${threshold} of ${keys.length}`), ' must sign to date a benchmark or a lease.'),
    h('ul.keys', {}, keys.map((key) => h('li', { 'data-key': key, title: key }, identifier(key)))),
    h('p.note', {}, `Blocks come from ${counted(validators, 'validator')}.`),
  );
}
