// Where a lease is served, and by whose key.

import { endpointOf, type Lease } from '../chain/leases.ts';
import type { State } from '../chain/state.ts';
import { accountOf } from '../input.ts';

export interface Site {
  endpoint: string;
  /** The provider's ed25519 key, which is its account. */
  key: Uint8Array;
}

export async function siteOf(state: State, provider: string): Promise<Site> {
  return { endpoint: await endpointOf(state, provider), key: accountOf('provider', provider) };
}

export function expectRunning({ status }: Lease): void {
  if (status !== 'Active') throw new Error(status === 'Requested' ? 'The provider has not accepted yet.' : 'The lease is over.');
}
