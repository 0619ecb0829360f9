// The tree of a Compose file. Its mappings are `Map`s, in which a key such as `__proto__` is like any other.

import { byBytes } from '../manifest/names.ts';

export type Variables = Map<string, string>;

/** A number, in decimal however it was written. */
export class Numeral {
  constructor(readonly text: string) {}
}

/** `!reset`, which lasts until the files are merged. */
export const RESET = Symbol('!reset');

/** `!override`, likewise. */
export class Override {
  constructor(readonly inner: Value) {}
}

export type Mapping = Map<string, Value>;

/** `true` and `false` are texts. */
export type Value = null | string | Numeral | Value[] | Mapping | typeof RESET | Override;

export const textIn = (value: Value): string | undefined => (value instanceof Numeral ? value.text : typeof value === 'string' ? value : undefined);

/** The value itself, or what its `!override` stands before. */
export const bare = (value: Value): Value => (value instanceof Override ? bare(value.inner) : value);

/** Changes a value, and leaves its `!override` before it. */
export function underTag(value: Value, change: (value: Value) => Value): Value {
  return value instanceof Override ? new Override(underTag(value.inner, change)) : change(value);
}

export function mappingIn(value: Value): Mapping | undefined {
  const inner = bare(value);
  return inner instanceof Map ? inner : undefined;
}

/** It is null if it is absent. */
export const valueAt = (value: Value, key: string): Value => mappingIn(value)?.get(key) ?? null;

/** In the binaries' order, so that both name the same fault first. */
export const sorted = <T>(map: Map<string, T>): [string, T][] => [...map].sort(([a], [b]) => byBytes(a, b));

/** Text before and after the first separator, or all of it before. */
export function splitOnce(text: string, separator: string): [string, string?] {
  const at = text.indexOf(separator);
  return at < 0 ? [text] : [text.slice(0, at), text.slice(at + separator.length)];
}

export interface Extent {
  values: number;
  bytes: number;
  depth: number;
}

export function extentOf(tagged: Value): Extent {
  const value = bare(tagged);
  const sum = { values: 1, bytes: Buffer.byteLength(textIn(value) ?? ''), depth: 0 };
  for (const [key, item] of value instanceof Map || Array.isArray(value) ? value.entries() : []) {
    const { values, bytes, depth } = extentOf(item);
    sum.values += values;
    sum.bytes += bytes + (typeof key === 'string' ? Buffer.byteLength(key) : 0);
    sum.depth = Math.max(sum.depth, depth + 1);
  }
  return sum;
}
