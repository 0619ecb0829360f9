// What the chain would charge for a lease, or for more of one.

import type { ApiPromise } from '@polkadot/api';
import type { Result, u128 } from '@polkadot/types';
import type { DispatchError } from '@polkadot/types/interfaces';
import { accountOf, badInput, type Bytes, countOf, hashOf } from '../input.ts';
import { Refusal } from './refusal.ts';
import { roundedUp } from './speed.ts';

export interface Resources {
  vcpus: number;
  memoryGib: number;
  diskGib: number;
}

export const resourcesOf = (resources: Resources): Resources => ({
  vcpus: countOf('resources.vcpus', resources?.vcpus),
  memoryGib: countOf('resources.memoryGib', resources.memoryGib),
  diskGib: countOf('resources.diskGib', resources.diskGib),
});

/** Micro-XUSD for an hour of each. */
export type Rates = Record<'vcpuHour' | 'memoryGibHour' | 'diskGibHour', bigint>;

const GENESIS: Rates = { vcpuHour: 20_000n, memoryGibHour: 10_000n, diskGibHour: 1_000n };

/** A cost before any score, by the rule in `primitives/lease/src/economy.rs`. */
export function priceAt(rates: Rates, { resources, durationSecs }: { resources: Resources; durationSecs: number }, multiplier: number): bigint {
  const hourly = rates.vcpuHour * BigInt(resources.vcpus) + rates.memoryGibHour * BigInt(resources.memoryGib) + rates.diskGibHour * BigInt(resources.diskGib);
  const minutes = roundedUp(BigInt(durationSecs), 60n);
  return roundedUp(roundedUp(hourly * minutes, 60n) * BigInt(multiplier), 1_000n);
}

/** A cost with no node, at the genesis rates and before any score. `multiplier` is in thousandths. */
export function listPrice(needs: { resources: Resources; durationSecs: number }, multiplier = 1_000): bigint {
  const resources = resourcesOf(needs.resources);
  if (countOf('multiplier', multiplier) < 20 || multiplier > 10_000) throw badInput('multiplier', 'from 20 to 10000 thousandths', multiplier);
  return priceAt(GENESIS, { resources, durationSecs: countOf('durationSecs', needs.durationSecs) }, multiplier);
}

type Quoted = Result<u128, DispatchError>;

function costIn(result: Quoted): bigint {
  if (result.isErr) throw new Refusal(result.asErr);
  return result.asOk.toBigInt();
}

/** What such a lease would cost now, in micro-XUSD. Throws the `Refusal` that the chain would give. */
export async function quote(api: ApiPromise, provider: string, needs: { resources: Resources; durationSecs: number }): Promise<bigint> {
  const terms = [accountOf('provider', provider), resourcesOf(needs.resources), countOf('durationSecs', needs.durationSecs)];
  return costIn(await api.call.leasesApi.quote<Quoted>(...terms));
}

/** The same for making a running lease this much longer. */
export async function quoteRenewal(api: ApiPromise, lease: Bytes, durationSecs: number): Promise<bigint> {
  return costIn(await api.call.leasesApi.quoteRenewal<Quoted>(hashOf('lease', lease), countOf('durationSecs', durationSecs)));
}
