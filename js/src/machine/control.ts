// Rebooting a machine, and having its disk wiped.

import type { ApiPromise } from '@polkadot/api';
import type { Account } from '../chain/accounts.ts';
import type { WaitOptions } from '../chain/follow.ts';
import { endLease } from '../chain/leases.ts';
import { Refusal } from '../chain/refusal.ts';
import { type Bytes, messageOf } from '../input.ts';
import { LIFETIME_MS, openChannel } from './channel.ts';
import { orderOf } from './order.ts';
import { expectRunning } from './site.ts';

const ENDED_ALREADY = ['leases.AlreadyEnding', 'leases.NotActive'];

/** Restarts the guest with its disk, its host key and its ports. */
export async function rebootMachine(api: ApiPromise, consumer: Account, lease: Bytes, { signal }: WaitOptions = {}): Promise<void> {
  const { channel, lease: found } = await openChannel(api, consumer, lease);
  await expectRunning(api, channel.id, found);
  await channel.ask({ to: 'reboot' }, { signal, timeoutMs: LIFETIME_MS });
}

/** Ends the lease if it still runs, and has the disk wiped as soon as it is over. */
export async function deleteMachine(api: ApiPromise, consumer: Account, lease: Bytes, { signal }: WaitOptions = {}): Promise<void> {
  const { channel, lease: found } = await openChannel(api, consumer, lease);
  if (found.certificate === null) throw new Error('That lease has not been accepted, so it has no disk. A request is taken back with cancelLease.');
  signal?.throwIfAborted();
  if (found.status === 'Active' && found.ending === null) {
    await endLease(api, consumer, channel.id).catch((error) => {
      if (!(error instanceof Refusal && ENDED_ALREADY.includes(error.code))) throw error;
    });
  }
  // The short form's disk is never kept, and its provider may have no channel.
  const order = orderOf(found);
  if (order && !order.kind) return;
  await channel.ask({ to: 'delete' }, { signal, retry: [undefined] }).catch((cause) => {
    signal?.throwIfAborted();
    throw new Error(`The lease is ended, but the provider did not agree to wipe its disk. ${messageOf(cause)}`, { cause });
  });
}
