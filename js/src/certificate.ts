// A provider's signed statement of how long its benchmark took.

import { u8aEq } from '@polkadot/util';
import { InvalidProof, signedBy, tagged } from './crypto.ts';
import { badInput, bytesOf, countOf, nanosOf } from './input.ts';
import { i64, u32, u64 } from './scale.ts';
import { SECOND } from './time.ts';

export interface Certificate {
  /** The provider's ed25519 key, in hex. */
  provider: string;
  seed: string;
  workloadVersion: number;
  iterations: number;
  workProof: string;
  /** One over the attested seconds, in billionths. */
  score: bigint;
  startAttestationRoot: string;
  endAttestationRoot: string;
  startMedian: bigint;
  endMedian: bigint;
  issuedAt: bigint;
  expiresAt: bigint;
}

export type SignedCertificate = Certificate & { hash: string; signature: string };

/** The certificate's name, and what its provider signs. */
export function certificateHash(certificate: Certificate): Uint8Array {
  const hash = (name: 'provider' | 'seed' | 'workProof' | `${'start' | 'end'}AttestationRoot`) => bytesOf(name, certificate[name], 32);
  const times = (['startMedian', 'endMedian', 'issuedAt', 'expiresAt'] as const).map((name) => i64(nanosOf(name, certificate[name])));
  const { workloadVersion, iterations, score } = certificate;
  if (!Number.isSafeInteger(iterations)) throw badInput('iterations', 'a whole number', iterations);
  const work = [u32(countOf('workloadVersion', workloadVersion)), u64(BigInt(iterations)), hash('workProof'), u64(score)];
  const roots = [hash('startAttestationRoot'), hash('endAttestationRoot')];
  return tagged('tenure/certificate/1', hash('provider'), hash('seed'), ...work, ...roots, ...times);
}

/** Checks that the provider signed this. Only the chain checks the work and the attestations behind it. */
export function verifyCertificate(signed: SignedCertificate): void {
  const hash = certificateHash(signed);
  if (!u8aEq(hash, bytesOf('hash', signed.hash, 32))) throw new InvalidProof("The certificate's fields do not give its hash.");
  if (!signedBy(bytesOf('provider', signed.provider), hash, bytesOf('signature', signed.signature, 64))) {
    throw new InvalidProof("The provider's signature does not hold.");
  }
}

/** Reads and verifies the JSON of `GET /certificate`. */
export function certificateFromJson(json: unknown): SignedCertificate {
  if (typeof json !== 'object' || json === null) throw badInput('A certificate', 'a JSON object', json);
  const field = <T = string>(name: string) => (json as Record<string, T>)[name];
  const time = (name: string) => nanosOf(name, field(name));
  const [startMedian, endMedian] = [time('start_median'), time('end_median')];
  if (endMedian <= startMedian) throw new InvalidProof('The benchmark does not end after its start.');
  const signed = {
    provider: field('provider'),
    seed: field('seed'),
    workloadVersion: field<number>('workload_version'),
    iterations: field<number>('iterations'),
    workProof: field('work_proof'),
    // The JSON's own score is a float, and has lost the digits that were signed.
    score: (SECOND * SECOND) / (endMedian - startMedian),
    startAttestationRoot: field('start_attestation_root'),
    endAttestationRoot: field('end_attestation_root'),
    startMedian,
    endMedian,
    issuedAt: time('issued_at'),
    expiresAt: time('expires_at'),
    hash: field('hash'),
    signature: field('signature'),
  };
  verifyCertificate(signed);
  return signed;
}
