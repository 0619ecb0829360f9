// Attestations and workload 3 certificates made by hand, for accounts that no node holds.

import { randomBytes } from 'node:crypto';
import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import type { Account } from '../../js/src/chain/accounts.ts';
import type { Call } from '../../js/src/chain/send.ts';
import { read } from '../../js/src/chain/state.ts';
import { sha256, tagged } from '../../js/src/crypto.ts';
import { attestationPayload, certificateHash, InvalidProof, verifyAttestation, verifyQuorum } from '../../js/src/index.ts';
import { i64 } from '../../js/src/scale.ts';
import { nowNanos, SECOND, seconds } from '../../js/src/time.ts';

export { nowNanos, SECOND, sha256, tagged };

/** As the RPC methods give it, and as calls take it. */
export interface Attestation {
  publicKey: string;
  /** Unix nanoseconds, in decimal. */
  timestamp: string;
  signature: string;
}

export function attest(timekeeper: Account, identifier: Uint8Array, time = nowNanos()): Attestation {
  const signature = timekeeper.sign(attestationPayload(identifier, time));
  return { publicKey: u8aToHex(timekeeper.publicKey), timestamp: `${time}`, signature: u8aToHex(signature) };
}

export function isGenuine(attestation: Attestation, identifier: Uint8Array): boolean {
  try {
    verifyAttestation(identifier, attestation);
    return true;
  } catch (error) {
    if (error instanceof InvalidProof) return false;
    throw error;
  }
}

/** A call that registers a run of workload 3 of `elapsed` nanoseconds, whose result the chain does not check. */
export async function registration(api: ApiPromise, provider: Account, timekeepers: [Account, Account], elapsed = SECOND): Promise<Call> {
  type Params = { benchmark: { iterations: number }; validitySecs: number };
  const { benchmark, validitySecs } = await read<Params>(api.query.certificates.parameters());
  const [endMedian, workProof] = [nowNanos(), randomBytes(32)];
  const startMedian = endMedian - elapsed;
  const set = { keys: timekeepers.map(({ publicKey }) => publicKey), threshold: timekeepers.length };
  const quorum = (identifier: Uint8Array, time: bigint) =>
    verifyQuorum(identifier, timekeepers.map((key) => attest(key, identifier, time)), set);
  const start = quorum(provider.publicKey, startMedian);
  const end = quorum(tagged('tenure/benchmark-end/1', provider.publicKey, workProof), endMedian);

  const certificate = {
    provider: u8aToHex(provider.publicKey),
    seed: u8aToHex(sha256(i64(startMedian).reverse(), provider.publicKey)),
    workloadVersion: 3,
    iterations: benchmark.iterations,
    workProof: u8aToHex(workProof),
    score: (SECOND * SECOND) / elapsed,
    startAttestationRoot: start.root,
    endAttestationRoot: end.root,
    startMedian,
    endMedian,
    issuedAt: startMedian,
    expiresAt: startMedian + seconds(validitySecs),
  };
  const signature = u8aToHex(provider.sign(certificateHash(certificate)));
  return api.tx.certificates.register({ certificate, signature }, start.attestations, end.attestations);
}
