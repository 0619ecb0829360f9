// Whether a chain has orders to renew, mandates, earnings and bonds.

import type { State } from './state.ts';

/** They all came with version 3 of the runtime. */
export const isUpgraded = ({ query }: State): boolean => 'standings' in query.leases;

export function expectUpgraded(state: State, what: string): void {
  if (!isUpgraded(state)) throw new Error(`This chain's runtime is too old for ${what}.`);
}
