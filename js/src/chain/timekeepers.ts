// Asking a node for attestations.

import type { ApiPromise } from '@polkadot/api';
import { type AttestationLike, type Quorum, type Timekeepers, verifyQuorum } from '../attestation.ts';
import { type Bytes, hashOf } from '../input.ts';
import { timeOf } from './blocks.ts';
import { read, type State } from './state.ts';

/** The set in force. */
export async function timekeepers({ query }: State): Promise<Timekeepers> {
  const set = await read<Timekeepers | null>(query.sys.timekeepers());
  if (!set) throw new Error('The chain has no timekeepers.');
  return set;
}

/** Has the node gather attestations of `identifier`, and verifies them against the chain's set, at this machine's time or else at the best block's. */
export async function gather(api: ApiPromise, identifier: Bytes): Promise<Quorum> {
  const subject = hashOf('identifier', identifier);
  const answer: unknown = await api.rpc('timekeeper_gather', subject);
  if (!Array.isArray(answer)) throw new Error("The node's answer to timekeeper_gather is not a list.");
  const [entries, set] = [answer as AttestationLike[], await timekeepers(api)];
  try {
    return verifyQuorum(subject, entries, set);
  } catch {
    return verifyQuorum(subject, entries, set, await timeOf(api));
  }
}
