// Seeing a request through to its provider's answer, or taking it back.

import type { ApiPromise } from '@polkadot/api';
import { hexToString } from '@polkadot/util';
import type { Account } from '../chain/accounts.ts';
import { surviving } from '../chain/connect.ts';
import { finalView, followLease, POLL_MS } from '../chain/follow.ts';
import { cancelLease } from '../chain/leases.ts';
import { Refusal } from '../chain/refusal.ts';
import { printable } from '../input.ts';
import { pause } from '../wait.ts';

const SILENCE = 'The provider did not answer in time.';

export interface Pending {
  id: string;
  /** The block that created it. */
  block: number;
  patienceSecs: number;
  /** A cause to stop waiting, once there is one. */
  trouble(): string | undefined;
}

/** `withdrawn` is a cancel that was not sent here, so the consumer wants no other provider either. */
export type Answer = { is: 'accepted' } | { is: 'unserved'; cause: string } | { is: 'withdrawn' };

async function declineSince(api: ApiPromise, id: string, from: number): Promise<string> {
  for await (const { name, fields } of followLease(api, id, { from })) {
    if (name === 'leases.Declined') return `The provider declined: ${printable(hexToString(fields.reason as string))}`;
  }
  return 'The provider declined.';
}

/** Ends only once a final block holds the outcome, so an unserved request has been refunded. */
export async function answerTo(api: ApiPromise, consumer: Account, pending: Pending): Promise<Answer> {
  const deadline = performance.now() + 1_000 * pending.patienceSecs;
  let unanswered = pending.block;
  let cause: string | undefined;
  for (;;) {
    const { block, lease } = await surviving(api, () => finalView(api, pending.id));
    if (lease?.certificate) return { is: 'accepted' };
    if (lease?.ending === 'Declined') return { is: 'unserved', cause: await declineSince(api, pending.id, unanswered) };
    if (lease?.ending === 'Stale') return { is: 'unserved', cause: SILENCE };
    if (lease?.ending) return cause === undefined ? { is: 'withdrawn' } : { is: 'unserved', cause };

    unanswered = block;
    const stale = lease !== undefined && block > lease.createdAt + lease.rules.acceptBlocks;
    const reason = pending.trouble() ?? (stale || performance.now() > deadline ? SILENCE : undefined);
    if (cause === undefined && reason !== undefined) {
      cause = reason;
      await cancelLease(api, consumer, pending.id).catch((error) => {
        // The provider's answer came first.
        if (!(error instanceof Refusal && error.code === 'leases.NotRequested')) throw error;
      });
    } else await pause(POLL_MS);
  }
}
