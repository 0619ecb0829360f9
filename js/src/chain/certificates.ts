// Providers' certificates, as the chain stores them.

import { waitFor } from '../wait.ts';
import { type Integer, read, type State } from './state.ts';

export interface Certificate {
  provider: string;
  seed: string;
  workloadVersion: number;
  iterations: Integer;
  workProof: string;
  /** One over the attested seconds, in billionths. */
  score: Integer;
  startAttestationRoot: string;
  endAttestationRoot: string;
  startMedian: Integer;
  endMedian: Integer;
  issuedAt: Integer;
  expiresAt: Integer;
}

export type Registered = Certificate & { hash: string; signature: string };

export async function certificateByHash({ query }: State, hash: string): Promise<Registered | undefined> {
  type Stored = { signed: { certificate: Certificate; signature: string } } | null;
  const stored = await read<Stored>(query.certificates.certificates(hash));
  return stored ? { ...stored.signed.certificate, signature: stored.signed.signature, hash } : undefined;
}

/** A provider's newest certificate, expired or not. */
export async function certificateOf(state: State, provider: string): Promise<Registered | undefined> {
  const hash = await read<string | null>(state.query.certificates.current(provider));
  return hash ? certificateByHash(state, hash) : undefined;
}

export function waitForCertificate(state: State, provider: string, timeoutMs?: number): Promise<Registered> {
  return waitFor(`a certificate for ${provider}`, () => certificateOf(state, provider), timeoutMs);
}
