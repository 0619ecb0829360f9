// A standing order to renew: working out its terms, and placing it.

import type { ApiPromise } from '@polkadot/api';
import { accountOf, amountOf, badInput, messageOf } from '../input.ts';
import type { Cadence } from '../uptime/parties.ts';
import type { Account } from './accounts.ts';
import { decimal } from './money.ts';
import { send } from './send.ts';
import { read, type State } from './state.ts';
import { expectUpgraded } from './upgraded.ts';

/** Amounts are in micro-XUSD. */
export interface Renewal {
  /** The length of each term. */
  durationSecs: number;
  /** The most that one term may cost. */
  maxCost: bigint;
  /** The most that the whole lease may cost, with its first term. */
  budget: bigint;
}

/** By default a term may cost a tenth more than today, since a new certificate moves the price a little. */
export type RenewalLimits = Pick<Renewal, 'budget'> & Partial<Pick<Renewal, 'maxCost'>>;

export function checkLimits(state: State, limits: RenewalLimits): void {
  amountOf('budget', limits?.budget);
  amountOf('maxCost', limits.maxCost ?? 0n);
  expectUpgraded(state, 'orders to renew');
}

/** Why a provider would never let such a term be added, if so. */
export async function outOfReach({ query }: State, provider: string, durationSecs: number): Promise<string | undefined> {
  const reach = await read<number | null>(query.leases.renewalLimits(accountOf('provider', provider)));
  return reach !== null && durationSecs >= reach ? `The provider renews only terms shorter than ${reach} s.` : undefined;
}

/** Refuses a length of term that the chain would never add by itself. */
export async function checkTerm(state: State, provider: string, { intervalSecs, epochIntervals }: Cadence, durationSecs: number): Promise<void> {
  const least = intervalSecs * epochIntervals;
  if (durationSecs < least) throw badInput('durationSecs', `at least ${least} for the chain to renew it`, durationSecs);
  const cause = await outOfReach(state, provider, durationSecs);
  if (cause !== undefined) throw new Error(cause);
}

/** The order for terms that cost `cost` today, on a lease whose terms so far cost `spent`. */
export function orderFor(durationSecs: number, { budget, maxCost }: RenewalLimits, { cost, spent }: Record<'cost' | 'spent', bigint>): Renewal {
  if (cost > (maxCost ?? cost)) throw new Error(`A renewal costs ${decimal(cost)} XUSD today, which is above its maxCost.`);
  if (budget < spent + cost) throw new Error(`The budget is for the whole lease, which costs ${decimal(spent + cost)} XUSD with one renewal.`);
  return { durationSecs, maxCost: maxCost ?? cost + (cost + 9n) / 10n, budget };
}

/** The order for a lease that is yet to be made. What is wrong with it thus shows before any money is held. */
export async function firstOrder(state: State, { provider, cost }: { provider: string; cost: bigint }, durationSecs: number, limits: RenewalLimits): Promise<Renewal> {
  const { rules } = await read<{ rules: { cadence: Cadence } }>(state.query.leases.parameters());
  await checkTerm(state, provider, rules.cadence, durationSecs);
  return orderFor(durationSecs, limits, { cost, spent: cost });
}

/** The caller has not heard of its new lease yet, so an error names it. */
export async function placeFirstOrder(api: ApiPromise, consumer: Account, id: string, order: Renewal | Promise<Renewal>): Promise<void> {
  const place = async () => send(api, consumer, api.tx.leases.setRenewal(id, await order), 'finalized');
  await place().catch((cause) => {
    throw new Error(`Lease ${id} is made, but may not renew: ${messageOf(cause)}`, { cause });
  });
}
