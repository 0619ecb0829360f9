// The list of providers, with their speeds and prices.

import { badInput, flagOf } from '../input.ts';
import { type Description, descriptionOf, hasDescriptions } from './descriptions.ts';
import { checkWants, misfit, type Wants } from './fit.ts';
import { type Offer, offers } from './leases.ts';
import { Market, type Speed } from './market.ts';
import { ranked } from './ranking.ts';
import { type Speeds, tooSlow, unitPrice } from './speed.ts';
import type { State } from './state.ts';

const ORDERS = ['price', 'speed', 'unit', 'rank'] as const;

export interface Listing extends Offer {
  description: Description | null;
  speed: Speed;
  /** In micro-XUSD, for 1 vCPU, 1 GiB of memory and 1 GiB of disk. There is none without a certificate that counts. */
  hourlyPrice: bigint | null;
  /** The same for a speed of 1. */
  unitPrice: bigint | null;
}

export interface ListOptions extends Wants {
  /** Also those that have withdrawn their offer. */
  all?: boolean;
  /** The cheapest first, the fastest by measure, the cheapest for a speed of 1, or as `rentMachine` tries them. */
  sort?: (typeof ORDERS)[number];
}

interface Row {
  provider: string;
  speeds: Speeds;
  listing: Listing;
}

/** The lowest first, and last those that have nothing to sort by. */
function sortedBy(rows: Row[], keyOf: (row: Row) => bigint | null): Row[] {
  return rows.toSorted((one, other) => {
    const [a, b] = [keyOf(one), keyOf(other)];
    return a === null || b === null ? Number(a === null) - Number(b === null) : Number(a - b);
  });
}

/** Equals go by price. */
async function inOrder(state: State, unsorted: Row[], sort: (typeof ORDERS)[number]): Promise<Row[]> {
  const rows = sortedBy(unsorted, ({ listing }) => listing.hourlyPrice);
  if (sort === 'speed') return sortedBy(rows, ({ speeds: { measured } }) => measured && -measured);
  if (sort === 'unit') return sortedBy(rows, ({ listing }) => listing.unitPrice);
  if (sort === 'price') return rows;
  const priced = rows.flatMap((row) => (row.listing.hourlyPrice === null ? [] : { ...row, cost: row.listing.hourlyPrice }));
  return [...(await ranked(state, priced)), ...rows.slice(priced.length)];
}

/** The open offers that fit, by provider. */
export async function providers(state: State, options: ListOptions = {}): Promise<Map<string, Listing>> {
  const [all, { sort }] = [flagOf('all', options.all), options];
  checkWants(options);
  if (sort !== undefined && !ORDERS.includes(sort)) throw badInput('sort', `one of ${ORDERS.join(', ')}`, sort);
  const [market, rows] = [await Market.read(state), [] as Row[]];
  for (const [provider, offer] of await offers(state, { all })) {
    const description = await descriptionOf(state, provider);
    if (misfit(description, options, { onTrust: !hasDescriptions(state) })) continue;
    const appraisal = await market.appraise(provider, description);
    const [{ speeds, speed }, hourlyPrice] = [appraisal, market.hourlyPrice(appraisal, offer.multiplier)];
    if (tooSlow(speeds, options.minSpeed)) continue;
    rows.push({ provider, speeds, listing: { ...offer, description, speed, hourlyPrice, unitPrice: hourlyPrice === null ? null : unitPrice(speeds, hourlyPrice) } });
  }
  return new Map((sort ? await inOrder(state, rows, sort) : rows).map(({ provider, listing }) => [provider, listing]));
}
