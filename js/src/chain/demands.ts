// Demanding a least speed of a lease's provider.

import type { ApiPromise } from '@polkadot/api';
import { descriptionOf } from './descriptions.ts';
import { economyOf, Market } from './market.ts';
import { minSpeedOf, scoreFor, tooSlow } from './speed.ts';
import type { State } from './state.ts';
import type { Call } from './transaction.ts';
import { expectUpgraded } from './upgraded.ts';

/** The provider is not known to be as fast as was demanded. Nothing was sent. */
export class TooSlow extends Error {}

export function checkMinSpeed(state: State, minSpeed: number): void {
  minSpeedOf(minSpeed);
  expectUpgraded(state, 'a least speed');
}

/** The chain holds a request against the proven score alone, so what is measured is looked at here. */
export async function expectFastEnough(state: State, provider: string, minSpeed: number): Promise<void> {
  const { speeds } = await (await Market.read(state)).appraise(provider, await descriptionOf(state, provider));
  const cause = tooSlow(speeds, minSpeed);
  if (cause !== undefined) throw new TooSlow(cause);
}

/** The call that makes a request, and has the chain hold the provider to this speed as it accepts. */
export async function creationOf(api: ApiPromise, request: object, minSpeed: number): Promise<Call> {
  checkMinSpeed(api, minSpeed);
  return api.tx.leases.createDemanding(request, [{ MinScore: scoreFor(await economyOf(api), minSpeedOf(minSpeed)) }]);
}
