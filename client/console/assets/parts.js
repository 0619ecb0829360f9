// Small pieces that several views use.

import { h } from './dom.js';
import { abridged, amount, visible } from './format.js';

/** @import { Child, Children } from './dom.js' */

/** Text that a stranger wrote. `bdi` keeps its direction from spreading. @param {string} text */
export const foreign = (text) => h('bdi', {}, visible(text));

/** A whole hash or account, which one click selects. @param {string} id */
export const identifier = (id) => h('code.identifier', {}, id);

/** An account in short, with a mark by which to know it again. @param {string} address */
export function account(address) {
  const hue = [...address].reduce((sum, char) => (sum * 31 + char.charCodeAt(0)) % 359, 0);
  return h('span.account', { title: address, style: `--hue: ${hue}` }, abridged(address));
}

/** @param {string} micro @param {'XUSD' | 'XE'} unit */
export const money = (micro, unit = 'XUSD') => h('span.money', {}, amount(micro), ' ', h('small', {}, unit));

/** @param {string} text @param {'good' | 'busy' | 'bad' | 'plain'} tone */
export const badge = (text, tone) => h(`span.badge.${tone}`, {}, text);

/** @param {string} className @param {([string, ...Children] | false)[]} rows Each is a name, then its value. */
export function facts(className, rows) {
  const items = rows
    .filter((row) => row !== false)
    .map(([name, ...value]) => h('div', { 'data-key': name }, h('dt', {}, name), h('dd', {}, ...value)));
  return h(`dl.${className}`, {}, items);
}

/** @param {string} title @param {Child[]} advice */
export const empty = (title, ...advice) => h('div.empty', {}, h('h3', {}, title), h('p', {}, advice));

/** @param {string} text */
export const command = (text) => h('code.command', {}, text);
