// The reader's place, as views read and change it.

import { Cell, useCell } from './cell.ts';
import { type Fields, linkTo, placeOf } from './link.ts';

/** Safari refuses more than 100 changes of the address in ten seconds, which a held key would reach. */
const WRITE_MS = 150;

export interface Link {
  key: string;
  value: string;
  get: (name: string) => string | null;
  /** A link to this view with these fields changed. Null or nothing removes one. */
  with: (changes: Fields) => string;
  /** Changes fields in place, for what is typed: the focus stays, and the history does not grow. */
  set: (changes: Fields) => void;
}

const fragment = new Cell('');
let views: string[] = [];
let pause: ReturnType<typeof setTimeout> | undefined;

/** How often the reader has followed a link, or gone back. */
export const moves = new Cell(0);

export function followAddress(keys: string[]): void {
  views = keys;
  fragment.set(location.hash);
  addEventListener('hashchange', () => {
    fragment.set(location.hash);
    moves.set(moves.value + 1);
  });
}

export function go(href: string): void {
  location.hash = href;
}

function changed(from: string, changes: Fields): string {
  const { key, value, fields } = placeOf(from, views);
  return linkTo(key, value, { ...fields, ...changes });
}

function write(): void {
  const written = fragment.value;
  history.replaceState(null, '', written);
  const address = location.hash;
  pause = setTimeout(() => {
    pause = undefined;
    if (fragment.value !== written && location.hash === address) write();
  }, WRITE_MS);
}

function set(changes: Fields): void {
  fragment.set(changed(fragment.value, changes));
  if (pause === undefined) write();
}

export function useLink(): Link {
  const current = useCell(fragment);
  const { key, value, fields } = placeOf(current, views);
  return { key, value, get: (name) => (Object.hasOwn(fields, name) ? fields[name] : null), with: (changes) => changed(current, changes), set };
}
