// Which provider a renter tries first, by the rule in `primitives/lease/src/ranking.rs`.

import { bondOf } from './bonds.ts';
import { recordOf, type TrackRecord } from './leases.ts';
import { clamp, ONE, type Speeds } from './speed.ts';
import { type Integer, read, type State } from './state.ts';
import { isUpgraded } from './upgraded.ts';

/** In challengers' bonds. */
const FULL_BOND = 32n;
/** These two are in thousandths of the price. */
const NO_BOND = 100n;
const WORST_RECORD = 500n;
/** These two are in leases. */
const SLASH = 4;
const GOODWILL = 4;
/** A provider is not short while it delivers this many thousandths of what it is priced for. */
const TOLERATED = 800n;
/** In thousandths. Being unmeasured or untimed counts for as much, so that refusing probes never pays. */
const WORST_SHORTFALL = 4_000n;
/** How many times over the price of a flagged provider counts. */
const FLAG = 2n;

/** The lowest is tried first, and one that emulates after all others. */
export interface Place {
  emulated: boolean;
  /** Its price with all surcharges, in millionths. */
  weighed: bigint;
}

/** A price with a surcharge for risk, in thousandths. */
export function rank(cost: bigint, { served, missed, slashed }: TrackRecord, bond: bigint, challengersBond: bigint): bigint {
  const full = FULL_BOND * challengersBond;
  const bad = SLASH * slashed + missed;
  const forBond = bond < full ? (NO_BOND * (full - bond)) / full : 0n;
  return cost * (1_000n + forBond + (WORST_RECORD * BigInt(bad)) / BigInt(bad + served + GOODWILL));
}

/** How many times a provider's price counts for what it fails to deliver, in thousandths. */
export function shortfall({ measured, scale, flagged, untimed, emulated }: Speeds): bigint {
  if (emulated) return ONE;
  const short = measured && !untimed ? clamp((TOLERATED * scale) / measured, ONE, WORST_SHORTFALL) : WORST_SHORTFALL;
  return clamp(flagged ? FLAG * short : short, ONE, WORST_SHORTFALL);
}

export function placeOf(cost: bigint, record: TrackRecord, bond: bigint, challengersBond: bigint, speeds: Speeds): Place {
  return { emulated: speeds.emulated, weighed: rank(cost, record, bond, challengersBond) * shortfall(speeds) };
}

export const byPlace = (a: Place, b: Place): number => Number(a.emulated) - Number(b.emulated) || Number(a.weighed - b.weighed);

/** The best first. Those of one place keep their order. */
export async function ranked<T extends { provider: string; cost: bigint; speeds: Speeds }>(state: State, bids: T[]): Promise<T[]> {
  const { rules } = await read<{ rules: { bond: Integer } }>(state.query.leases.parameters());
  const weighed: { bid: T; place: Place }[] = [];
  for (const bid of bids) {
    const bond = isUpgraded(state) ? (await bondOf(state, 'provider', bid.provider)).active : 0n;
    weighed.push({ bid, place: placeOf(bid.cost, await recordOf(state, bid.provider), bond, BigInt(rules.bond), bid.speeds) });
  }
  return weighed.sort((a, b) => byPlace(a.place, b.place)).map(({ bid }) => bid);
}
