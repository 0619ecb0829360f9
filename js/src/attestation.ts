// Timestamps that timekeepers sign, and the time that a quorum of them proves.

import { u8aCmp, u8aToHex } from '@polkadot/util';
import { InvalidProof, sha256, signedBy } from './crypto.ts';
import { badInput, type Bytes, bytesOf, countOf, hashOf, messageOf, nanosOf } from './input.ts';
import { merkleRoot } from './merkle.ts';
import { i64 } from './scale.ts';
import { nowNanos, seconds } from './time.ts';

const MAX_ATTESTATIONS = 20;
const MAX_SKEW = seconds(600);

/** As calls take it. */
export interface Attestation {
  publicKey: string;
  timestamp: bigint;
  signature: string;
}

/** An attestation in any of its spellings, the RPC methods' too. */
export interface AttestationLike {
  publicKey: Bytes;
  timestamp: bigint | string;
  signature: Bytes;
}

export interface Timekeepers {
  keys: Bytes[];
  threshold: number;
}

export interface Quorum {
  /** Those that counted, in order of time and then of key. */
  attestations: Attestation[];
  /** The lower middle time, which one liar cannot make later. */
  lower: bigint;
  /** The upper middle time, which one liar cannot make earlier. */
  upper: bigint;
  root: string;
}

/** What a timekeeper signs. The time is big-endian here, and only here. */
export const attestationPayload = (identifier: Bytes, timestamp: bigint | string): Uint8Array =>
  sha256(bytesOf('identifier', identifier, 32), i64(nanosOf('timestamp', timestamp)).reverse());

/** Checks the signature alone. It says nothing about trust in the key. */
export function verifyAttestation(identifier: Bytes, entry: AttestationLike): Attestation {
  const [key, signature] = [bytesOf('publicKey', entry.publicKey, 32), bytesOf('signature', entry.signature, 64)];
  const timestamp = nanosOf('timestamp', entry.timestamp);
  if (!signedBy(key, attestationPayload(identifier, timestamp), signature)) {
    throw new InvalidProof("The timekeeper's signature does not hold.");
  }
  return { publicKey: u8aToHex(key), timestamp, signature: u8aToHex(signature) };
}

function summarise(counted: Attestation[]): Quorum {
  const attestations = counted.toSorted((a, b) => Number(a.timestamp - b.timestamp) || u8aCmp(a.publicKey, b.publicKey));
  const leaves = attestations.map(({ publicKey, timestamp, signature }) =>
    sha256(Uint8Array.of(0), bytesOf('publicKey', publicKey), i64(timestamp), bytesOf('signature', signature)),
  );
  const root = u8aToHex(merkleRoot(leaves, (left, right) => sha256(Uint8Array.of(1), left, right)));
  const [lower, upper] = [leaves.length - 1, leaves.length].map((twice) => attestations[twice >> 1].timestamp);
  return { attestations, lower, upper, root };
}

/** Judges a list as a block stamped `now` would. A bad entry is skipped, and named if there is no quorum. */
export function verifyQuorum(identifier: Bytes, entries: AttestationLike[], timekeepers: Timekeepers, now = nowNanos()): Quorum {
  const [subject, time] = [bytesOf('identifier', identifier, 32), nanosOf('now', now)];
  const trusted = new Set(timekeepers.keys.map((key) => hashOf('A timekeeper key', key)));
  const { threshold } = timekeepers;
  if (countOf('threshold', threshold) <= trusted.size / 2 || threshold > trusted.size) {
    throw badInput('threshold', `above half of the ${trusted.size} keys, and at most all of them`, threshold);
  }
  if (entries.length > MAX_ATTESTATIONS) throw new InvalidProof(`A list holds at most ${MAX_ATTESTATIONS} attestations.`);

  const counted = new Map<string, Attestation>();
  const skipped: string[] = [];
  for (const [place, entry] of entries.entries()) {
    try {
      const attestation = verifyAttestation(subject, entry);
      const { publicKey, timestamp } = attestation;
      if (!trusted.has(publicKey)) throw new InvalidProof('Its key is not a timekeeper.');
      if (counted.has(publicKey)) throw new InvalidProof('Its key has counted already.');
      if (timestamp < time - MAX_SKEW || timestamp > time + MAX_SKEW) throw new InvalidProof('Its time is over ten minutes off.');
      counted.set(publicKey, attestation);
    } catch (cause) {
      skipped.push(` Entry ${place}: ${messageOf(cause)}`);
    }
  }
  if (counted.size < threshold) throw new InvalidProof(`A quorum needs ${threshold} attestations, and has ${counted.size}.${skipped.join('')}`);
  return summarise([...counted.values()]);
}
