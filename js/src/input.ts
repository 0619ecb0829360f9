// Checks on what a caller passes. Left to itself, polkadot.js reads a missing field as zero.

import { inspect } from 'node:util';
import { u8aToHex } from '@polkadot/util';
import { decodeAddress } from '@polkadot/util-crypto';

/** Raw bytes, or hex with or without `0x`. */
export type Bytes = Uint8Array | string;

const MAX_SHOWN = 80;

/** Whether text may be a phrase, a seed, a key file or a URL with a token, perhaps mistyped or cut short. */
export const looksSecret = (text: string): boolean => text.trim().split(/\s+/, 8).length === 8 || /[0-9a-f]{24}|\/\/|\S\n\S/i.test(text);

/** A value that was given in the wrong place may be a secret, or hold one. */
function shown(value: unknown): string {
  if (value instanceof Uint8Array) return `${value.length} bytes`;
  if (Array.isArray(value)) return `a list of ${value.length}`;
  if (typeof value === 'object' && value !== null) return 'an object';
  if (typeof value === 'string' && looksSecret(value.slice(0, 16 * MAX_SHOWN))) return `this text of ${value.length} characters, which may be a secret`;
  return inspect(value, { maxStringLength: MAX_SHOWN, breakLength: Infinity }).replace(/\p{C}/gu, '?');
}

export function badInput(name: string, wanted: string, value: unknown): TypeError {
  return new TypeError(`${name} must be ${wanted}, not ${shown(value)}.`);
}

export function bytesOf(name: string, value: Bytes, length?: number): Uint8Array {
  const isHex = typeof value === 'string' && /^(0x)?[0-9a-f]*$/i.test(value) && value.length % 2 === 0;
  const bytes = isHex ? Uint8Array.from(Buffer.from(value.replace(/^0x/i, ''), 'hex')) : value;
  if (bytes instanceof Uint8Array && bytes.length === (length ?? bytes.length)) return bytes;
  throw badInput(name, `${length === undefined ? '' : `${length} `}bytes, raw or in hex`, value);
}

/** A hash or a key, as `0x` and lower-case hex. */
export const hashOf = (name: string, value: Bytes): string => u8aToHex(bytesOf(name, value, 32));

/** The key behind an account. */
export function accountOf(name: string, value: string): Uint8Array {
  try {
    return bytesOf(name, decodeAddress(value), 32);
  } catch {
    throw badInput(name, 'an SS58 address, or a 32-byte key in 0x hex', value);
  }
}

export function countOf(name: string, value: number): number {
  if (Number.isInteger(value) && value >= 0 && value < 2 ** 32) return value;
  throw badInput(name, 'a whole number from 0 to 4294967295', value);
}

export function flagOf(name: string, value = false): boolean {
  if (typeof value !== 'boolean') throw badInput(name, 'true or false', value);
  return value;
}

/** A callback that may be left out. One that is none would otherwise fail only once money has moved. */
export function listenerOf<T>(name: string, value: T): T {
  if (value === undefined || value === null || typeof value === 'function') return value;
  throw badInput(name, 'a function', value);
}

export function listOf<T>(name: string, value: readonly T[], least: number, most: number): readonly T[] {
  const isList: boolean = Array.isArray(value);
  if (isList && value.length >= least && value.length <= most) return value;
  throw badInput(name, `a list of ${least} to ${most} items`, value);
}

/** Text, or a file's bytes in UTF-8 or UTF-16, with no byte order mark and with LF line ends. No error shows it. */
export function textOf(name: string, value: string | Uint8Array, maxKib = Infinity): string {
  if (typeof value !== 'string' && !(value instanceof Uint8Array)) throw new TypeError(`${name} must be text, or the bytes of a file.`);
  if (value.length > 1_024 * maxKib) throw new TypeError(`${name} is larger than ${maxKib} KiB.`);
  return (typeof value === 'string' ? value : decoded(name, value)).replace(/^\uFEFF+/, '').replace(/\r\n?/g, '\n');
}

function decoded(name: string, bytes: Uint8Array): string {
  // These files begin with an ASCII character, which gives unmarked UTF-16 away.
  const [first, second] = bytes;
  const encoding = first === 0xfe || first === 0 ? 'utf-16be' : first === 0xff || second === 0 ? 'utf-16le' : 'utf-8';
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw new TypeError(`${name} is not valid ${encoding.toUpperCase()}: save it as UTF-8.`);
  }
}

export function amountOf(name: string, value: bigint): bigint {
  if (typeof value === 'bigint' && BigInt.asUintN(128, value) === value) return value;
  throw badInput(name, 'a BigInt of millionths, from 0 to 2^128 - 1', value);
}

/** A number cannot hold today's nanoseconds, so one is refused rather than rounded. */
export function nanosOf(name: string, value: bigint | string): bigint {
  const time = typeof value === 'string' && /^-?\d{1,19}$/.test(value) ? BigInt(value) : value;
  if (typeof time === 'bigint' && BigInt.asIntN(64, time) === time) return time;
  throw badInput(name, 'signed 64-bit nanoseconds, as a BigInt or in decimal text', value);
}

/** A name as the command line's JSON spells it. */
export const snakeCase = (name: string): string => name.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`);

/** A stranger's text, cut short and made safe for a terminal. */
export const printable = (text: string): string => text.slice(0, 256).replace(/\p{C}/gu, '?');

/** Node.js leaves the message empty where every address of a host has failed, as it may in a caller's probe. */
export function messageOf(error: unknown): string {
  if (error instanceof AggregateError && error.message === '') return error.errors.map(messageOf).join('; ');
  if (error instanceof TypeError && error.message === 'fetch failed' && error.cause) return `fetch failed: ${messageOf(error.cause)}`;
  return error instanceof Error ? error.message : String(error);
}
