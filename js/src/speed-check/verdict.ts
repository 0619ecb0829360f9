// Whether an answer is right and in time, as `client/speed-check/src/answer.rs` has it.

import { randomInt } from 'node:crypto';
import { sha256 } from '../crypto.ts';
import { u32 } from '../scale.ts';
import { type Answer, HASH_BYTES, SAMPLES, type Unanswered } from './exchange.ts';
import { hashChain } from './hash-chain.ts';
import { ALLOWED_MILLIS, PIECES, type SpeedReport, vcpusOf } from './rules.ts';

/** How many pieces are done again. An answer that leaves out a tenth of the work escapes them with a chance of 0.9^32. */
const RECOMPUTED = 32;
const PAD_ENTRIES = 8_192;
const PADS = ['memory', 'disk'];

const numbered = (seed: Uint8Array, number: number) => sha256(seed, u32(number));
const hashAt = ({ body }: Answer, place: number) => body.subarray(HASH_BYTES * place, HASH_BYTES * (place + 1));

function hasSample(answer: Answer, sample: number): boolean {
  const { job, pads, nonce } = answer;
  return !pads[sample >> 1] || hashAt(answer, sample).equals(numbered(job.lease, nonce.readUInt16LE(2 * sample) % PAD_ENTRIES));
}

/** The two ends of pieces that are drawn at random. */
function drawPieces(answer: Answer): [start: Uint8Array, end: Buffer][] {
  const [{ pieces }, drawn] = [answer.job, new Set<number>()];
  while (drawn.size < Math.min(RECOMPUTED, answer.chains * pieces)) drawn.add(randomInt(answer.chains * pieces));
  return [...drawn].map((piece) => [piece % pieces === 0 ? numbered(answer.nonce, piece / pieces) : hashAt(answer, SAMPLES + piece - 1), hashAt(answer, SAMPLES + piece)]);
}

async function flawIn(answer: Answer, signal?: AbortSignal): Promise<string | undefined> {
  if (!answer.digest.equals(sha256(answer.body))) return 'The answer is not the one that was timed.';
  for (let sample = 0; sample < SAMPLES; sample++) if (!hasSample(answer, sample)) return `The ${PADS[sample >> 1]} has lost what was written to it.`;
  for (const [start, end] of drawPieces(answer)) if (!end.equals(await hashChain(start, answer.job.hashes, signal))) return 'The hashes are wrong.';
  return undefined;
}

/** There is none if this process was too busy to tell whether a right answer came in time. */
export async function judge(answer: Answer | Unanswered, signal?: AbortSignal): Promise<SpeedReport | undefined> {
  const allowedMillis = ALLOWED_MILLIS;
  if ('verdict' in answer) return { ...answer, millis: null, allowedMillis, vcpus: 0, hashesPerSec: null };
  const [{ job, chains, millis, waited }, flaw] = [answer, await flawIn(answer, signal)];
  const isSlow = job.held && millis > allowedMillis;
  if (!flaw && isSlow && waited) return undefined;
  const cause = flaw ?? (isSlow ? `A certified second of work took ${millis} ms, and ${allowedMillis} are allowed.` : null);
  const hashesPerSec = flaw ? null : Math.floor((job.hashes * PIECES * 1_000) / Math.max(millis, 1));
  return { verdict: cause ? 'failed' : 'passed', cause, millis, allowedMillis, vcpus: vcpusOf(job, chains), hashesPerSec };
}
