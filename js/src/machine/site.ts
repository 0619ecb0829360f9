// Where a lease is served, by whose key, and until when.

import type { ApiDecoration } from '@polkadot/api/types';
import { endpointOf, type Lease } from '../chain/leases.ts';
import { type Integer, read, type State } from '../chain/state.ts';
import { accountOf } from '../input.ts';
import { seconds } from '../time.ts';

export interface Site {
  endpoint: string;
  /** The provider's ed25519 key, which is its account. */
  key: Uint8Array;
}

export async function siteOf(state: State, provider: string): Promise<Site> {
  return { endpoint: await endpointOf(state, provider), key: accountOf('provider', provider) };
}

/** When an accepted lease ends, in Unix milliseconds. */
export const endMillis = ({ start, intervals, rules }: Lease): number => Number((start + seconds(intervals * rules.cadence.intervalSecs)) / 1_000_000n);

/** A machine stops at its lease's end, though the lease is active until it is settled. */
export async function isOver({ query }: State, lease: Lease): Promise<boolean> {
  if (lease.status !== 'Active') return lease.status !== 'Requested';
  return Number(await read<Integer>(query.timestamp.now())) >= endMillis(lease);
}

/** Whether a halt of the chain has kept the lease from being renewed in time, so that it still can be. An older runtime has no such call. */
async function isReprieved({ call }: State & Partial<Pick<ApiDecoration<'promise'>, 'call'>>, id: string): Promise<boolean> {
  const prospect = call?.renewalsApi?.prospect;
  return prospect !== undefined && (await read<{ reprieved: boolean }>(prospect(id))).reprieved;
}

export async function expectRunning(state: State, id: string, lease: Lease): Promise<void> {
  if (lease.status === 'Requested') throw new Error('The provider has not accepted yet.');
  if (!(await isOver(state, lease))) return;
  const hint = (await isReprieved(state, id)) ? ' It ended in a halt of the chain, so renewLease may still work if you are quick.' : '';
  throw new Error(`The lease is over.${hint}`);
}
