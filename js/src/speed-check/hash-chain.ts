// SHA-256 applied to its own output. A call of `node:crypto` costs several times as much as one such hash.

import { pause } from '../wait.ts';

/** The hashes between two turns of the event loop, which take a few milliseconds. */
const STRIDE = 8_192;
/** A stride is followed by a rest this many times as long, so all chains together take a fifth of a core at most. */
const REST = 4;

const PRIMES = Array.from({ length: 310 }, (_, place) => place + 2).filter((number, _, all) => all.every((other) => other >= number || number % other > 0));
/** SHA-256's constants are the first 32 bits of the fractions of the primes' roots. */
const fraction = (root: number) => Math.floor((root % 1) * 2 ** 32);
const INITIAL = Int32Array.from(PRIMES.slice(0, 8), (prime) => fraction(Math.sqrt(prime)));
const ROUNDS = Int32Array.from(PRIMES, (prime) => fraction(Math.cbrt(prime)));

const turn = (word: number, bits: number) => (word >>> bits) | (word << (32 - bits));

/** Replaces the first eight of a block's words with its hash. The next eight are the padding, and the rest is room. */
function hashInPlace(words: Int32Array): void {
  for (let at = 16; at < 64; at++) {
    const far = words[at - 15];
    const near = words[at - 2];
    words[at] = words[at - 16] + words[at - 7] + (turn(far, 7) ^ turn(far, 18) ^ (far >>> 3)) + (turn(near, 17) ^ turn(near, 19) ^ (near >>> 10));
  }
  let a = INITIAL[0], b = INITIAL[1], c = INITIAL[2], d = INITIAL[3], e = INITIAL[4], f = INITIAL[5], g = INITIAL[6], h = INITIAL[7];
  for (let at = 0; at < 64; at++) {
    const mixed = (h + ROUNDS[at] + words[at] + (turn(e, 6) ^ turn(e, 11) ^ turn(e, 25)) + (g ^ (e & (f ^ g)))) | 0;
    h = g;
    g = f;
    f = e;
    e = (d + mixed) | 0;
    d = c;
    c = b;
    b = a;
    a = (mixed + (turn(b, 2) ^ turn(b, 13) ^ turn(b, 22)) + ((b & c) | (d & (b | c)))) | 0;
  }
  words[0] = INITIAL[0] + a;
  words[1] = INITIAL[1] + b;
  words[2] = INITIAL[2] + c;
  words[3] = INITIAL[3] + d;
  words[4] = INITIAL[4] + e;
  words[5] = INITIAL[5] + f;
  words[6] = INITIAL[6] + g;
  words[7] = INITIAL[7] + h;
}

async function walk(start: Uint8Array, count: number, signal?: AbortSignal): Promise<Uint8Array> {
  const [bytes, words] = [Buffer.from(start), new Int32Array(64)];
  words.set([...Array.from(INITIAL, (_, place) => bytes.readInt32BE(4 * place)), 1 << 31, 0, 0, 0, 0, 0, 0, 256]);
  for (let left = count; left > 0; left -= STRIDE) {
    signal?.throwIfAborted();
    const began = performance.now();
    for (let some = Math.min(left, STRIDE); some > 0; some--) hashInPlace(words);
    await pause(REST * (performance.now() - began), signal);
  }
  words.subarray(0, 8).forEach((word, place) => bytes.writeInt32BE(word, 4 * place));
  return bytes;
}

let queue: Promise<unknown> = Promise.resolve();

/** 32 bytes, hashed `count` times. A process works on one chain at a time. */
export function hashChain(start: Uint8Array, count: number, signal?: AbortSignal): Promise<Uint8Array> {
  const end = queue.then(() => walk(start, count, signal));
  queue = end.catch(() => undefined);
  return end;
}
