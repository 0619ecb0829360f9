// Asking the providers for their prices, and choosing one.

import type { ApiPromise } from '@polkadot/api';
import { amountOf, countOf } from '../input.ts';
import { pause } from '../wait.ts';
import { type Description, descriptionOf, hasDescriptions } from './descriptions.ts';
import { checkWants, misfit, type Occasion, type Wants } from './fit.ts';
import { offers, unleasedGib } from './leases.ts';
import { type Appraisal, Market, type Speed } from './market.ts';
import { quote, type Resources, resourcesOf } from './prices.ts';
import { ranked } from './ranking.ts';
import { Refusal } from './refusal.ts';
import { tooSlow, unitPrice } from './speed.ts';

const RETRY_MS = 500;
const MAX_REASONS = 16;

export interface Needs extends Wants {
  resources: Resources;
  durationSecs: number;
  /** In micro-XUSD. */
  maxCost?: bigint;
  /** Whether the provider's certificate must be for workload 4 or 5. */
  provenCertificate?: boolean;
}

export interface Choice {
  provider: string;
  /** In micro-XUSD. */
  cost: bigint;
}

export interface Quote extends Choice {
  speed: Speed;
  /** The cost for a speed of 1. */
  unitCost: bigint | null;
}

export interface Bid extends Choice, Appraisal {
  description: Description | null;
}

/** The provider's price, or why it does not fit. */
async function bid(api: ApiPromise, market: Market, provider: string, needs: Needs, occasion: Occasion): Promise<Bid | string> {
  try {
    const cost = await quote(api, provider, needs);
    const description = await descriptionOf(api, provider);
    const unfit = misfit(description, needs, occasion);
    if (unfit) return unfit;
    // The chain's quote knows nothing of kept disks. A resume takes the room of its own.
    const kept = occasion.order === 'resume' ? 0 : (description?.keptGib ?? 0);
    if (kept > 0 && (await unleasedGib(api, provider)) - kept < needs.resources.diskGib) return 'Kept disks leave the provider too little room.';
    if (cost > (needs.maxCost ?? cost)) return 'The cost is above maxCost.';
    const appraisal = await market.appraise(provider, description);
    if (needs.provenCertificate && !appraisal.speed.proven) return 'The certificate is not for workload 4 or 5.';
    return tooSlow(appraisal.speeds, needs.minSpeed) ?? { provider, cost, description, ...appraisal };
  } catch (error) {
    if (error instanceof Refusal) return error.message;
    throw error;
  }
}

export interface SearchOptions {
  /** How long to wait for a provider that fits. */
  waitSecs?: number;
  signal?: AbortSignal;
}

/** Every provider that fits, cheapest first, or only the one that is named. Throws the reasons if there is none. */
export async function bids(
  api: ApiPromise,
  needs: Needs,
  { waitSecs = 0, signal }: SearchOptions,
  { named, order }: Pick<Occasion, 'order'> & { named?: string } = {},
): Promise<Bid[]> {
  // Without any offer, no quote would look at these.
  resourcesOf(needs.resources);
  countOf('durationSecs', needs.durationSecs);
  amountOf('maxCost', needs.maxCost ?? 0n);
  checkWants(needs);
  const deadline = performance.now() + 1_000 * countOf('waitSecs', waitSecs);
  for (;;) {
    const [market, all] = [await Market.read(api), [] as (Bid | string)[]];
    const occasion = { order, onTrust: named !== undefined || !hasDescriptions(api) };
    const sellers = named === undefined ? (await offers(api)).keys() : [named];
    // One at a time, since each quote runs the runtime on someone's node.
    for (const provider of sellers) all.push(await bid(api, market, provider, needs, occasion));
    const fitting = all.filter((one) => typeof one !== 'string').sort((a, b) => Number(a.cost - b.cost));
    if (fitting.length > 0) return fitting;
    if (performance.now() >= deadline) {
      const reasons = [...new Set(all.filter((one) => typeof one === 'string'))].slice(0, MAX_REASONS);
      throw new Error(`No provider fits. ${reasons.join(' ') || 'The chain has no open offer.'}`);
    }
    await pause(RETRY_MS, signal);
  }
}

/** What every provider that fits would charge, cheapest first. */
export async function quotes(api: ApiPromise, needs: Needs, options: SearchOptions = {}): Promise<Quote[]> {
  return (await bids(api, needs, options)).map(({ provider, cost, speed, speeds }) => ({ provider, cost, speed, unitCost: unitPrice(speeds, cost) }));
}

/** The provider that would take such a lease for the least. With `waitSecs`, it waits that long for one to appear. */
export async function cheapestProvider(api: ApiPromise, needs: Needs, options: SearchOptions = {}): Promise<Choice> {
  const [{ provider, cost }] = await bids(api, needs, options);
  return { provider, cost };
}

/** The same, but with each price weighed by its provider's measured speed, bond and record. */
export async function bestProvider(api: ApiPromise, needs: Needs, options: SearchOptions = {}): Promise<Choice> {
  const [{ provider, cost }] = await ranked(api, await bids(api, needs, options));
  return { provider, cost };
}
