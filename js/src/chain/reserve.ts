// The XE that a provider must keep for its leases, by the rule in `primitives/lease/src/fees.rs`.

import { accountOf } from '../input.ts';
import type { Cadence } from '../uptime/parties.ts';
import type { Lease } from './leases.ts';
import { plain, type State } from './state.ts';

/** At least the fee of any call that a provider makes for a lease. */
export const HIGHEST_FEE = 20_000n;
export const LEAST_BALANCE = 10_000n;
const AMPLE = 1_000_000n;
const CLAIM_DEPOSIT = 30_000n;
const CLAIM_FEE = 6_000n;
const CLAIMS_AHEAD = 32;
const UNPAID_AT_ONCE = 4;

type Duties = Pick<Lease, 'status' | 'intervals' | 'claims'> & { rules: { cadence: Cadence } };

function keptFor({ status, intervals, claims, rules: { cadence } }: Duties): bigint {
  if (status !== 'Active') return status === 'Settled' ? HIGHEST_FEE : 0n;
  const left = Math.ceil(intervals / (cadence.epochIntervals * cadence.claimEpochs)) - claims;
  const upTo = (most: number) => BigInt(Math.min(left, most));
  return upTo(CLAIMS_AHEAD) * CLAIM_FEE + upTo(UNPAID_AT_ONCE) * CLAIM_DEPOSIT + 2n * HIGHEST_FEE;
}

export const reserveFor = (leases: Duties[]): bigint => leases.reduce((sum, lease) => sum + keptFor(lease), LEAST_BALANCE);

/** The free XE with which a provider that needs `reserve` can also take new leases. */
export const ample = (reserve: bigint): bigint => (2n * reserve > AMPLE ? 2n * reserve : AMPLE);

/** The free micro-XE that an account needs, to exist and to serve the leases that it has accepted. */
export async function reserveOf({ query }: State, who: string): Promise<bigint> {
  const keys = await query.leases.byProvider.keys(accountOf('account', who));
  const leases = await query.leases.leases.multi(keys.map(({ args }) => args[1]));
  // One may have been forgotten between the two reads.
  return reserveFor(leases.flatMap((lease) => plain<Duties | null>(lease) ?? []));
}
