// Checking one slot of the proof of time: AES-128 applied to its own output.

import { createCipheriv } from 'node:crypto';
import { setImmediate as breathe } from 'node:timers/promises';
import { blake3 } from '@noble/hashes/blake3';
import { u8aEq, u8aToHex } from '@polkadot/util';
import { InvalidProof } from './crypto.ts';
import { badInput, type Bytes, bytesOf } from './input.ts';

const CHECKPOINTS = 8;
const BLOCK_BYTES = 16;
/** The encryptions between two turns of the event loop. */
const STRIDE = 65_536;

export interface SlotProof {
  seed: Bytes;
  iterations: number;
  checkpoints: Bytes[];
}

/** CBC over zeros feeds each output back in as the next input, so the whole loop runs in native code. */
async function encryptRepeatedly(key: Uint8Array, start: Uint8Array, count: number): Promise<Uint8Array> {
  const cipher = createCipheriv('aes-128-cbc', key, start).setAutoPadding(false);
  const zeros = new Uint8Array(BLOCK_BYTES * Math.min(count, STRIDE));
  let block = start;
  for (let left = count; left > 0; left -= STRIDE) {
    block = cipher.update(zeros.subarray(0, BLOCK_BYTES * left)).subarray(-BLOCK_BYTES);
    await breathe();
  }
  return block;
}

/** Checks a slot's checkpoints by doing its work again, and gives its output and its randomness. */
export async function verifyCheckpoints(proof: SlotProof): Promise<{ output: string; randomness: string }> {
  const { iterations } = proof;
  if (!Number.isSafeInteger(iterations) || iterations <= 0 || iterations % (2 * CHECKPOINTS) !== 0) {
    throw badInput('iterations', 'a positive multiple of 16', iterations);
  }
  if (proof.checkpoints?.length !== CHECKPOINTS) throw badInput('checkpoints', `a list of ${CHECKPOINTS}`, proof.checkpoints);
  const checkpoints = proof.checkpoints.map((checkpoint, place) => bytesOf(`Checkpoint ${place}`, checkpoint, BLOCK_BYTES));
  let block = bytesOf('seed', proof.seed, BLOCK_BYTES);
  const key = blake3(block).subarray(0, BLOCK_BYTES);

  for (const [place, checkpoint] of checkpoints.entries()) {
    block = await encryptRepeatedly(key, block, iterations / CHECKPOINTS);
    if (!u8aEq(block, checkpoint)) throw new InvalidProof(`Checkpoint ${place} does not follow from the value before it.`);
  }
  return { output: u8aToHex(block), randomness: u8aToHex(blake3(block)) };
}
