// How a later file changes an earlier one, and a service the one that it extends.

import { bare, RESET, type Value } from '../value.ts';

const untagAll = (items: Value[]) => items.filter((item) => item !== RESET).map(untag);

/** A copy of what a value comes to where there is nothing before it. */
export function untag(tagged: Value): Value {
  const value = bare(tagged);
  if (Array.isArray(value)) return untagAll(value);
  if (value instanceof Map) return new Map([...value].filter(([, item]) => item !== RESET).map(([key, item]) => [key, untag(item)]));
  return value === RESET ? null : value;
}

/** Whether a later value takes the earlier one's place, even if it is a list or null. */
function isReplaced([top, , key, inner, ...deeper]: string[]): boolean {
  if (top !== 'services' || deeper.length > 0) return false;
  return inner === undefined ? key === 'command' || key === 'entrypoint' : key === 'environment' || (key === 'healthcheck' && inner === 'test');
}

/** It uses `earlier` up. `keys` lead to both values. Lists are joined, and whoever reads one lets its later entries win. */
export function merge(earlier: Value, later: Value, keys: string[] = []): Value {
  if (isReplaced(keys)) return untag(later);
  if (later === null) return earlier;
  if (earlier instanceof Map && later instanceof Map) {
    for (const [key, value] of later) {
      if (value === RESET) earlier.delete(key);
      else earlier.set(key, merge(earlier.get(key) ?? null, value, [...keys, key]));
    }
    return earlier;
  }
  if (!Array.isArray(earlier) || !Array.isArray(later)) return untag(later);
  for (const item of untagAll(later)) earlier.push(item);
  return earlier;
}
