// The watcher's side of the exchange with the speed check's program, which `client/speed-check/src/wire.rs` describes.

import { randomBytes } from 'node:crypto';
import { setImmediate as breathe } from 'node:timers/promises';
import { u8aConcat } from '@polkadot/util';
import { messageOf } from '../input.ts';
import { u32 } from '../scale.ts';
import { pause, unless } from '../wait.ts';
import { ALLOWED_MILLIS, type Job, vcpusOf } from './rules.ts';

export const HASH_BYTES = 32;
/** Two from memory, and then two from the disk. */
export const SAMPLES = 4;
const MAGIC = 'TSC1';
const GREETING_BYTES = 10;
/** What a login shell may print before the greeting. */
const MAX_NOISE_BYTES = 4_096;
/** Until the greeting, and for all that follows it. */
const LIMITS = { setUpMs: 45_000, answerMs: 30_000 };

/** Bytes to and from the program. The output throws the cause if it ends badly. */
export interface Line {
  write(bytes: Uint8Array): void;
  output: AsyncIterator<Uint8Array, unknown>;
}

/** Gives a line, which is hung up once `signal` aborts. */
export type Dial = (signal: AbortSignal) => Line | Promise<Line>;

export interface Answer {
  job: Job;
  /** How many were run. */
  chains: number;
  /** Whether there is something to sample in memory, and on the disk. */
  pads: boolean[];
  nonce: Buffer;
  millis: number;
  /** Whether it may have been in time, and have waited for this process to turn to it. */
  waited: boolean;
  digest: Buffer;
  /** The samples, and then the end of each piece. */
  body: Buffer;
}

/** `unchecked` if it never began, which the renter's own image can cause. `failed` if it was stalled, or dropped once it had begun. */
export interface Unanswered {
  verdict: 'unchecked' | 'failed';
  cause: string;
}

class Reader {
  private held: Buffer = Buffer.alloc(0);

  constructor(private readonly output: Line['output']) {}

  async take(length: number): Promise<Buffer> {
    // What comes a byte at a time must not be copied again for each.
    const taken = Buffer.alloc(length);
    for (let filled = 0; filled < length; ) {
      if (this.held.length === 0) {
        const next = await this.output.next();
        if (next.done) throw new Error('it ended without a word');
        this.held = Buffer.from(next.value);
      }
      const copied = this.held.copy(taken, filled);
      [this.held, filled] = [this.held.subarray(copied), filled + copied];
    }
    return taken;
  }
}

async function meet(job: Job, dial: Dial, signal: AbortSignal) {
  const line = await dial(signal);
  const reader = new Reader(line.output);
  line.write(u8aConcat(job.lease, u32(0), u32(job.chains), u32(job.pieces)));
  let window = await reader.take(GREETING_BYTES);
  for (let noise = 0; window.toString('latin1', 0, 4) !== MAGIC || window[8] > 2 || window[9] > 2; noise++) {
    if (noise === MAX_NOISE_BYTES) throw new Error('something else answered');
    window = Buffer.concat([window.subarray(1), await reader.take(1)]);
  }
  return { line, reader, chains: window.readUInt32LE(4), pads: [window[8] > 0, window[9] > 0] };
}

async function hear(job: Job, nonce: Buffer, { line, reader, chains, pads }: Awaited<ReturnType<typeof meet>>, signal: AbortSignal): Promise<Answer> {
  const began = performance.now();
  line.write(u8aConcat(nonce, u32(job.hashes)));
  // The event loop reads all that has come between a timer and an immediate. So an answer is late for certain only after both.
  let isLate = false;
  void pause(ALLOWED_MILLIS - 1, signal).then(() => breathe()).then(() => (isLate = true), () => undefined);
  const digest = await reader.take(HASH_BYTES);
  const millis = Math.floor(performance.now() - began);
  const waited = millis > ALLOWED_MILLIS && !isLate;
  return { job, chains, pads, nonce, millis, waited, digest, body: await reader.take(HASH_BYTES * (SAMPLES + chains * job.pieces)) };
}

/** Has the program do a job. It throws only if `signal` aborts. */
export async function ask(job: Job, dial: Dial, signal?: AbortSignal, { setUpMs, answerMs, nonce = randomBytes(HASH_BYTES) }: typeof LIMITS & { nonce?: Buffer } = LIMITS): Promise<Answer | Unanswered> {
  signal?.throwIfAborted();
  const over = new AbortController();
  const abandon = () => over.abort();
  signal?.addEventListener('abort', abandon);
  let [hasBegun, timer] = [false, setTimeout(abandon, setUpMs)];
  try {
    const met = await unless(over.signal, meet(job, dial, over.signal));
    if (met.chains < job.leastChains || met.chains > job.chains) {
      return { verdict: 'unchecked', cause: `It would cover ${vcpusOf(job, met.chains)} of the lease's ${vcpusOf(job, job.chains)} vCPUs.` };
    }
    clearTimeout(timer);
    [hasBegun, timer] = [true, setTimeout(abandon, answerMs)];
    return await unless(over.signal, hear(job, nonce, met, over.signal));
  } catch (error) {
    signal?.throwIfAborted();
    if (over.signal.aborted) return { verdict: 'failed', cause: hasBegun ? `There was no whole answer within ${answerMs / 1_000} s.` : `It was not ready to start within ${setUpMs / 1_000} s.` };
    return hasBegun ? { verdict: 'failed', cause: 'It was broken off.' } : { verdict: 'unchecked', cause: `Its program did not start: ${messageOf(error)}` };
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abandon);
    over.abort();
  }
}
