// Attestations and workload 3 certificates made by hand, for accounts that no node holds.

import { createHash, randomBytes } from 'node:crypto';
import type { ApiPromise } from '@polkadot/api';
import { compactAddLength, hexToU8a, stringToU8a, u8aToHex } from '@polkadot/util';
import { ed25519Verify } from '@polkadot/util-crypto';
import type { Account } from '../chain/accounts.ts';
import type { Call } from '../chain/send.ts';
import { type Integer, read } from '../chain/state.ts';

/** As the RPC methods give it, and as calls take it. */
export interface Attestation {
  publicKey: string;
  /** Unix nanoseconds, in decimal. */
  timestamp: string;
  signature: string;
}

export const SECOND = 1_000_000_000n;

export const nowNanos = (): bigint => BigInt(Date.now()) * 1_000_000n;

export const sha256 = (...parts: Uint8Array[]): Uint8Array => createHash('sha256').update(Buffer.concat(parts)).digest();

/** The hash of a tag and a SCALE-encoded value. */
export const tagged = (tag: string, ...value: Uint8Array[]): Uint8Array =>
  sha256(compactAddLength(stringToU8a(tag)), ...value);

function bigEndian(time: bigint): Buffer {
  const bytes = Buffer.alloc(8);
  bytes.writeBigInt64BE(time);
  return bytes;
}

export function attest(timekeeper: Account, identifier: Uint8Array, time = nowNanos()): Attestation {
  const signature = timekeeper.sign(sha256(identifier, bigEndian(time)));
  return { publicKey: u8aToHex(timekeeper.publicKey), timestamp: `${time}`, signature: u8aToHex(signature) };
}

export function isGenuine({ publicKey, timestamp, signature }: Attestation, identifier: Uint8Array): boolean {
  return ed25519Verify(sha256(identifier, bigEndian(BigInt(timestamp))), signature, publicKey);
}

/** The Merkle root of two attestations of one time. */
function rootOf(pair: Attestation[]): Uint8Array {
  const leaves = pair
    .toSorted((a, b) => Buffer.compare(hexToU8a(a.publicKey), hexToU8a(b.publicKey)))
    .map(({ publicKey, timestamp, signature }) =>
      sha256(Uint8Array.of(0), hexToU8a(publicKey), bigEndian(BigInt(timestamp)).reverse(), hexToU8a(signature)),
    );
  return sha256(Uint8Array.of(1), ...leaves);
}

/** A call that registers a one-second run of workload 3, whose result the chain does not check. */
export async function registration(api: ApiPromise, provider: Account, timekeepers: [Account, Account]): Promise<Call> {
  type Params = { benchmark: { iterations: Integer }; validitySecs: number };
  const { benchmark, validitySecs } = await read<Params>(api.query.certificates.parameters());
  const [endMedian, workProof] = [nowNanos(), randomBytes(32)];
  const startMedian = endMedian - SECOND;
  const finished = tagged('tenure/benchmark-end/1', provider.publicKey, workProof);
  const start = timekeepers.map((key) => attest(key, provider.publicKey, startMedian));
  const end = timekeepers.map((key) => attest(key, finished, endMedian));

  const certificate = api.createType('TenureWorkloadCertificate', {
    provider: u8aToHex(provider.publicKey),
    seed: u8aToHex(sha256(bigEndian(startMedian), provider.publicKey)),
    workloadVersion: 3,
    iterations: benchmark.iterations,
    workProof: u8aToHex(workProof),
    score: SECOND,
    startAttestationRoot: u8aToHex(rootOf(start)),
    endAttestationRoot: u8aToHex(rootOf(end)),
    startMedian,
    endMedian,
    issuedAt: startMedian,
    expiresAt: startMedian + BigInt(validitySecs) * SECOND,
  });
  const signature = u8aToHex(provider.sign(tagged('tenure/certificate/1', certificate.toU8a())));
  return api.tx.certificates.register({ certificate, signature }, start, end);
}
