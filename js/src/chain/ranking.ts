// Which provider a renter tries first, by the rule in `primitives/lease/src/ranking.rs`.

import { bondOf } from './bonds.ts';
import { recordOf, type TrackRecord } from './leases.ts';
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

/** A price with a surcharge for risk, in thousandths. */
export function rank(cost: bigint, { served, missed, slashed }: TrackRecord, bond: bigint, challengersBond: bigint): bigint {
  const full = FULL_BOND * challengersBond;
  const bad = SLASH * slashed + missed;
  const forBond = bond < full ? (NO_BOND * (full - bond)) / full : 0n;
  return cost * (1_000n + forBond + (WORST_RECORD * BigInt(bad)) / BigInt(bad + served + GOODWILL));
}

/** The best first. Those of one rank keep their order. */
export async function ranked<T extends { provider: string; cost: bigint }>(state: State, bids: T[]): Promise<T[]> {
  const { rules } = await read<{ rules: { bond: Integer } }>(state.query.leases.parameters());
  const weighed: { bid: T; rank: bigint }[] = [];
  for (const bid of bids) {
    const bond = isUpgraded(state) ? (await bondOf(state, 'provider', bid.provider)).active : 0n;
    weighed.push({ bid, rank: rank(bid.cost, await recordOf(state, bid.provider), bond, BigInt(rules.bond)) });
  }
  return weighed.sort((a, b) => Number(a.rank - b.rank)).map(({ bid }) => bid);
}
