// Prices, and choosing a provider by them.

import type { ApiPromise } from '@polkadot/api';
import type { Result, u128 } from '@polkadot/types';
import type { DispatchError } from '@polkadot/types/interfaces';
import { accountOf, amountOf, countOf } from '../input.ts';
import { pause } from '../wait.ts';
import { certificateOf } from './certificates.ts';
import { offers, type Resources, resourcesOf } from './leases.ts';
import { Refusal } from './refusal.ts';

const FIRST_PROVEN_WORKLOAD = 4;
const RETRY_MS = 500;

export interface Needs {
  resources: Resources;
  durationSecs: number;
  /** In micro-XUSD. */
  maxCost?: bigint;
  /** Whether the provider's certificate must be for workload 4. */
  provenCertificate?: boolean;
}

export interface Choice {
  provider: string;
  /** In micro-XUSD. */
  cost: bigint;
}

/** What such a lease would cost now, in micro-XUSD. Throws the `Refusal` that the chain would give. */
export async function quote(api: ApiPromise, provider: string, needs: Pick<Needs, 'resources' | 'durationSecs'>): Promise<bigint> {
  const terms = [accountOf('provider', provider), resourcesOf(needs.resources), countOf('durationSecs', needs.durationSecs)];
  const result = await api.call.leasesApi.quote<Result<u128, DispatchError>>(...terms);
  if (result.isErr) throw new Refusal(result.asErr);
  return result.asOk.toBigInt();
}

/** The provider's price, or why it does not fit. */
async function bid(api: ApiPromise, provider: string, needs: Needs): Promise<Choice | string> {
  try {
    const cost = await quote(api, provider, needs);
    if (cost > (needs.maxCost ?? cost)) return 'The cost is above maxCost.';
    const unproven = needs.provenCertificate && ((await certificateOf(api, provider))?.workloadVersion ?? 0) < FIRST_PROVEN_WORKLOAD;
    return unproven ? 'The certificate is not for workload 4.' : { provider, cost };
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
}

/** The provider that would take such a lease for the least. With `waitSecs`, it waits that long for one to appear. */
export async function cheapestProvider(
  api: ApiPromise,
  needs: Needs,
  { waitSecs = 0, signal }: { waitSecs?: number; signal?: AbortSignal } = {},
): Promise<Choice> {
  // Without any offer, no quote would look at these.
  resourcesOf(needs.resources);
  countOf('durationSecs', needs.durationSecs);
  amountOf('maxCost', needs.maxCost ?? 0n);
  const deadline = performance.now() + 1_000 * countOf('waitSecs', waitSecs);
  for (;;) {
    const bids: (Choice | string)[] = [];
    // One at a time, since each quote runs the runtime on someone's node.
    for (const provider of (await offers(api)).keys()) bids.push(await bid(api, provider, needs));
    const [cheapest] = bids.filter((one) => typeof one !== 'string').sort((a, b) => Number(a.cost - b.cost));
    if (cheapest) return cheapest;
    if (performance.now() >= deadline) {
      const reasons = new Set(bids.filter((one) => typeof one === 'string'));
      throw new Error(`No provider fits. ${[...reasons].join(' ') || 'The chain has no open offer.'}`);
    }
    await pause(RETRY_MS, signal);
  }
}
