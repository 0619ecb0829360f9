// A place in a list that the node serves a page at a time.

import { h } from './dom.js';

export class Pager {
  /** The node only pages forwards, so the way back is remembered here. @type {string[]} */
  #trail = [];

  /** What the current page comes after. */
  get after() {
    return this.#trail.at(-1) ?? null;
  }

  /** Goes to the page after `cursor`, or without one to the page before. @param {string} [cursor] */
  turn(cursor) {
    if (cursor === undefined) this.#trail.pop();
    else this.#trail.push(cursor);
  }

  rewind() {
    this.#trail = [];
  }

  /** @param {string} list @param {string | null} next */
  view(list, next) {
    if (this.after === null && next === null) return null;
    return h(
      'nav.pager',
      { 'aria-label': `Pages of ${list}` },
      h('button', this.after === null ? { disabled: '' } : { 'data-turn': list }, 'Previous'),
      h('span', {}, `Page ${this.#trail.length + 1}`),
      h('button', next === null ? { disabled: '' } : { 'data-turn': list, 'data-after': next }, 'Next'),
    );
  }
}
