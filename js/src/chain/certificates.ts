// Providers' certificates, as the chain stores them.

import type { Certificate, SignedCertificate } from '../certificate.ts';
import { accountOf } from '../input.ts';
import { waitFor } from '../wait.ts';
import { plain, read, type State } from './state.ts';

const FIRST_PROVEN_WORKLOAD = 4;

/** Whether the chain has checked the work behind its score. */
export const isProven = ({ workloadVersion }: Certificate): boolean => workloadVersion >= FIRST_PROVEN_WORKLOAD;

export async function certificateByHash({ query }: State, hash: string): Promise<SignedCertificate | undefined> {
  const stored = plain<{ signed: { certificate: Certificate; signature: string } } | null>(await query.certificates.certificates(hash));
  if (!stored) return undefined;
  const { certificate, signature } = stored.signed;
  return { ...certificate, score: BigInt(certificate.score), signature, hash };
}

/** A provider's newest certificate, expired or not. */
export async function certificateOf(state: State, provider: string): Promise<SignedCertificate | undefined> {
  const hash = await read<string | null>(state.query.certificates.current(accountOf('provider', provider)));
  return hash ? certificateByHash(state, hash) : undefined;
}

export function waitForCertificate(state: State, provider: string, timeoutMs?: number): Promise<SignedCertificate> {
  return waitFor(`a certificate for ${provider}`, () => certificateOf(state, provider), timeoutMs);
}
