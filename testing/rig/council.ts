// Council motions.

import type { ApiPromise } from '@polkadot/api';
import { type Account, DEV_COUNCIL } from '../../js/src/chain/accounts.ts';
import { type Call, type Receipt, send } from '../../js/src/chain/send.ts';
import { read } from '../../js/src/chain/state.ts';

interface Votes {
  index: number;
  threshold: number;
  ayes: string[];
}

export interface Approval extends Receipt {
  ayes: number;
  threshold: number;
}

/** What a member's aye meets. */
export interface Motion {
  open: boolean;
  threshold: number;
  otherAyes: number;
  /** Whether the member has given an aye already. */
  voted: boolean;
}

type Step = 'propose' | 'vote' | 'close';

/** Two thirds, rounded up. */
export const thresholdOf = (members: number): number => Math.ceil((2 * members) / 3);

/** The calls that make up one member's aye. */
export function ballot({ open, threshold, otherAyes, voted }: Motion): Step[] {
  // A motion that needs one vote is enacted as it is proposed.
  if (!open) return threshold < 2 ? ['propose'] : ['propose', 'vote'];
  if (otherAyes + 1 < threshold) return ['vote'];
  // Votes that were cast at once may each have left the closing to the other.
  return voted ? ['close'] : ['vote', 'close'];
}

/** Gives one member's aye to `call`. The first aye opens the motion, and the deciding one enacts it. */
export async function approve(api: ApiPromise, member: Account, call: Call): Promise<Approval> {
  const { council, utility } = api.tx;
  const { hash, encodedLength } = call.method;
  const votes = await read<Votes | null>(api.query.council.voting(hash));
  const threshold = votes?.threshold ?? thresholdOf((await read<string[]>(api.query.council.members())).length);
  const index = votes?.index ?? (await read<number>(api.query.council.proposalCount()));
  const voted = votes?.ayes.includes(member.address) ?? false;
  const otherAyes = (votes?.ayes.length ?? 0) - Number(voted);

  async function callFor(step: Step): Promise<Call> {
    if (step === 'propose') return council.propose(threshold, call, encodedLength);
    if (step === 'vote') return council.vote(hash, index, true);
    return council.close(hash, index, (await call.paymentInfo(member)).weight, encodedLength);
  }
  const calls = await Promise.all(ballot({ open: votes !== null, threshold, otherAyes, voted }).map(callFor));
  return { ...(await send(api, member, utility.batchAll(calls))), ayes: otherAyes + 1, threshold };
}

/** Has members approve `call` until it is enacted. Throws a `Refusal` if the call then fails. */
export async function passMotion(api: ApiPromise, call: Call, members = DEV_COUNCIL): Promise<Receipt> {
  for (const member of members) {
    const approval = await approve(api, member, call);
    if (approval.ayes >= approval.threshold) return approval;
  }
  throw new Error('Too few members to pass a motion');
}
