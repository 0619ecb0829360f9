// SCALE for the formats that no metadata describes. Unlike polkadot.js, it never pads short input.

import { isUtf8 } from 'node:buffer';
import { compactAddLength, compactToU8a, stringToU8a, u8aConcat } from '@polkadot/util';
import { badInput } from './input.ts';

/** Gives the next `length` bytes of the input. */
type Take = (length: number) => Uint8Array;

/** A layout, written once for both directions. Calling it encodes a value. */
export interface Format<T> {
  (value: T): Uint8Array;
  read(take: Take): T;
}

export const format = <T>(encode: (value: T) => Uint8Array, read: (take: Take) => T): Format<T> =>
  Object.assign((value: T) => encode(value), { read });

/** Reads all of `input` as one value. `what` names it in an error. */
export function decode<T>(what: string, layout: Format<T>, input: Uint8Array): T {
  let offset = 0;
  const take = (length: number) => {
    if (offset + length > input.length) throw new RangeError('it ends too soon');
    return Uint8Array.from(input.subarray(offset, (offset += length)));
  };
  try {
    const value = layout.read(take);
    if (offset < input.length) throw new RangeError('bytes follow its end');
    return value;
  } catch (cause) {
    throw cause instanceof RangeError ? new TypeError(`${what} is malformed: ${cause.message}.`) : cause;
  }
}

export const bytes = (length: number): Format<Uint8Array> =>
  format(
    (value) => {
      if (value instanceof Uint8Array && value.length === length) return value;
      throw badInput('A field', `${length} bytes`, value);
    },
    (take) => take(length),
  );

export const hash = bytes(32);
export const signature = bytes(64);

function unsigned(length: number): Format<number> {
  const encode = (value: number) => {
    if (!Number.isInteger(value) || value < 0 || value >= 256 ** length) throw badInput('A field', `a u${8 * length}`, value);
    return Uint8Array.from({ length }, (_, place) => value >>> (8 * place));
  };
  return format(encode, (take) => take(length).reduceRight((sum, byte) => sum * 256 + byte, 0));
}

export const u8 = unsigned(1);
export const u16 = unsigned(2);
export const u32 = unsigned(4);

export const i32 = format<number>(
  (value) => u32(value >>> 0),
  (take) => u32.read(take) | 0,
);

function wide(name: 'u64' | 'i64', wrap: (value: bigint) => bigint): Format<bigint> {
  const encode = (value: bigint) => {
    if (typeof value !== 'bigint' || wrap(value) !== value) throw badInput('A field', `a BigInt that fits ${name}`, value);
    return Uint8Array.from({ length: 8 }, (_, place) => Number((value >> BigInt(8 * place)) & 0xffn));
  };
  return format(encode, (take) => wrap(take(8).reduceRight((sum, byte) => sum * 256n + BigInt(byte), 0n)));
}

export const u64 = wide('u64', (value) => BigInt.asUintN(64, value));
export const i64 = wide('i64', (value) => BigInt.asIntN(64, value));

/** A compact integer of at most `max`, which is below 2^30. Only the shortest spelling is read. */
export const compact = (max: number): Format<number> =>
  format(compactToU8a, (take) => {
    const [first] = take(1);
    const length = 2 ** (first & 3);
    const value = length > 4 ? Infinity : Math.floor((first + 256 * unsigned(length - 1).read(take)) / 4);
    if (value > max) throw new RangeError(`a count is above ${max}`);
    if (compactToU8a(value).length !== length) throw new RangeError('a count is not in its shortest form');
    return value;
  });

/** At most `max` bytes, after their count. */
export const blob = (max: number): Format<Uint8Array> => format(compactAddLength, (take) => take(compact(max).read(take)));

/** At most `max` bytes of UTF-8. */
export const text = (max: number): Format<string> =>
  format(
    (value) => compactAddLength(stringToU8a(value)),
    (take) => {
      const encoded = Buffer.from(blob(max).read(take));
      if (!isUtf8(encoded)) throw new RangeError('some text is not UTF-8');
      return encoded.toString();
    },
  );

/** An enum without fields, whose codes are the places of `names`. */
export const oneOf = <Name extends string>(what: string, names: readonly Name[]): Format<Name> =>
  format(
    (name) => {
      if (!names.includes(name)) throw badInput(`The ${what}`, `one of ${names.join(', ')}`, name);
      return u8(names.indexOf(name));
    },
    (take) => {
      const code = u8.read(take);
      if (code >= names.length) throw new RangeError(`there is no ${what} ${code}`);
      return names[code];
    },
  );

/** The fields, in the order in which they are written here. */
export function struct<T>(fields: { [Name in keyof T]: Format<T[Name]> }): Format<T> {
  const names = Object.keys(fields) as (keyof T)[];
  return format(
    (value) => u8aConcat(...names.map((name) => fields[name](value[name]))),
    (take) => Object.fromEntries(names.map((name) => [name, fields[name].read(take)])) as T,
  );
}

export const list = <T>(item: Format<T>, max = 0xffff): Format<T[]> =>
  format(
    (items) => u8aConcat(compactToU8a(items.length), ...items.map(item)),
    (take) => Array.from({ length: compact(max).read(take) }, () => item.read(take)),
  );

const truth = oneOf('flag', ['false', 'true']);

export const bool = format<boolean>(
  (value) => truth(value ? 'true' : 'false'),
  (take) => truth.read(take) === 'true',
);

const presence = oneOf('option', ['none', 'some']);

export const optional = <T>(item: Format<T>): Format<T | undefined> =>
  format(
    (value) => (value === undefined ? presence('none') : u8aConcat(presence('some'), item(value))),
    (take) => (presence.read(take) === 'some' ? item.read(take) : undefined),
  );
