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

/** Gives one member's aye to `call`. The first aye opens the motion, and the deciding one enacts it. */
export async function approve(api: ApiPromise, member: Account, call: Call): Promise<Approval> {
  const { council, utility } = api.tx;
  const { hash, encodedLength } = call.method;
  const open = await read<Votes | null>(api.query.council.voting(hash));
  const members = await read<string[]>(api.query.council.members());
  const threshold = open?.threshold ?? Math.ceil((2 * members.length) / 3);
  const index = open?.index ?? (await read<number>(api.query.council.proposalCount()));
  const ayes = (open?.ayes.length ?? 0) + 1;

  const steps = open ? [] : [council.propose(threshold, call, encodedLength)];
  // A motion that needs one vote is enacted as it is proposed.
  if (threshold > 1) {
    steps.push(council.vote(hash, index, true));
    if (ayes >= threshold) steps.push(council.close(hash, index, (await call.paymentInfo(member)).weight, encodedLength));
  }
  return { ...(await send(api, member, utility.batchAll(steps))), ayes, threshold };
}

/** Has members approve `call` until it is enacted. Throws a `Refusal` if the call then fails. */
export async function passMotion(api: ApiPromise, call: Call, members = DEV_COUNCIL): Promise<Receipt> {
  for (const member of members) {
    const approval = await approve(api, member, call);
    if (approval.ayes >= approval.threshold) return approval;
  }
  throw new Error('Too few members to pass a motion');
}
