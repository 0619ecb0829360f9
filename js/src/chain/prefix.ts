// Finding a lease by the first digits of its hash, as the command line names it.

import type { ApiPromise } from '@polkadot/api';
import { badInput } from '../input.ts';

/** Far more than can share eight digits by chance. */
const MAX_CANDIDATES = 1_000;

/** The hash of the one lease that begins with these digits. */
export async function leaseIdOf(api: ApiPromise, beginning: string): Promise<string> {
  const digits = typeof beginning === 'string' ? /^(?:0x)?([0-9a-f]{8,64})$/.exec(beginning.trim().toLowerCase())?.[1] : undefined;
  if (!digits) throw badInput('lease', 'from 8 to 64 hex digits', beginning);
  // The map's keys are the hashes themselves, so the node does the search.
  const map = api.query.leases.leases.keyPrefix();
  const wholeBytes = digits.slice(0, digits.length - (digits.length % 2));
  const keys = (await api.rpc('state_getKeysPaged', map + wholeBytes, MAX_CANDIDATES)) as string[];
  const found = keys.map((one) => one.slice(map.length)).filter((id) => id.startsWith(digits));
  if (found.length > 1) throw new Error(`Several leases begin with 0x${digits}. Give more digits.`);
  if (found.length === 0) throw new Error(`The chain has no lease that begins with 0x${digits}.`);
  return `0x${found[0]}`;
}
