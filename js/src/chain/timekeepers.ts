// Asking a node for attestations.

import type { ApiPromise } from '@polkadot/api';
import { type AttestationLike, type Quorum, type Timekeepers, verifyQuorum } from '../attestation.ts';
import { type Bytes, hashOf } from '../input.ts';
import { read, type State } from './state.ts';

/** The set in force. */
export async function timekeepers({ query }: State): Promise<Timekeepers> {
  const set = await read<Timekeepers | null>(query.sys.timekeepers());
  if (!set) throw new Error('The chain has no timekeepers.');
  return set;
}

/** Has the node gather attestations of `identifier`, and verifies them against the chain's set and this machine's clock. */
export async function gather(api: ApiPromise, identifier: Bytes): Promise<Quorum> {
  const subject = hashOf('identifier', identifier);
  const answer: unknown = await api.rpc('timekeeper_gather', subject);
  if (!Array.isArray(answer)) throw new Error("The node's answer to timekeeper_gather is not a list.");
  return verifyQuorum(subject, answer as AttestationLike[], await timekeepers(api));
}
