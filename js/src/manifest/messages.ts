// Refusals, in the words of the binaries.

import { messageOf } from '../input.ts';

const MAX_SHOWN_BYTES = 256;
const ESCAPES: Record<string, string> = { '\0': '\\0', '\t': '\\t', '\n': '\\n', '\r': '\\r' };
const UNPRINTABLE = /(?! )[\p{C}\p{Z}\p{Grapheme_Extend}]/gu;

export function refuse(message: string): never {
  throw new TypeError(message);
}

export function demand(holds: boolean, otherwise: string): asserts holds {
  if (!holds) refuse(otherwise);
}

/** Does some work, and puts its place before the message if it is refused. */
export function placed<T>(place: () => string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    return refuse(`${place()}${messageOf(cause)}`);
  }
}

/** Someone else's text as the binaries show it: cut short, and with escapes for what a terminal would not print. */
export function shown(text: string): string {
  const start = text.trim().slice(0, MAX_SHOWN_BYTES + 1);
  const safe = start.replace(UNPRINTABLE, (character) => ESCAPES[character] ?? `\\u{${character.codePointAt(0)?.toString(16)}}`);
  if (Buffer.byteLength(safe) <= MAX_SHOWN_BYTES) return safe;
  return safe.slice(0, new TextEncoder().encodeInto(safe, new Uint8Array(MAX_SHOWN_BYTES)).read);
}
