// The money of a lease, worked out from the documented rules and not from the chain's figures.

import type { Lease, Ledger } from '../../../js/src/chain/leases.ts';
import { chunks } from '../../../js/src/merkle.ts';

/** Their cost divides evenly by nothing, so every rounding shows. */
export const RESOURCES = { vcpus: 3, memoryGib: 5, diskGib: 8 };
export const BOND = 100_000n;

const HOURLY = BigInt(20_000 * RESOURCES.vcpus + 10_000 * RESOURCES.memoryGib + 1_000 * RESOURCES.diskGib);
const EMISSION_PERCENT = 90n;
const PERCENT = { strong: 100n, medium: 75n, weak: 50n, unrewarded: 0n, missed: 0n };

/** What an interval is paid as. */
export type Fate = keyof typeof PERCENT;
export type Money = Record<keyof Ledger, bigint>;

const divideUp = (amount: bigint, by: bigint) => (amount + by - 1n) / by;

export const costOf = (durationSecs: number): bigint => divideUp(HOURLY * divideUp(BigInt(durationSecs), 60n), 60n);

/** What the presets make of a price whose score is not proven. */
export const halved = (cost: bigint): bigint => divideUp(cost, 2n);

export const moneyOf = ({ ledger }: Lease): Money =>
  Object.fromEntries(Object.entries(ledger).map(([name, amount]) => [name, BigInt(amount)])) as Money;

interface Circumstances {
  cost?: bigint;
  slashed?: boolean;
  strict?: boolean;
  /** Set if the provider must pay for the rest of the lease, which is at most a week. */
  departure?: { vanished: boolean } | null;
}

/** The ledger of a closed lease whose intervals met `fates`. They are fewer than were asked for after an early end. */
export function expectedMoney(
  { request, rules: { cadence } }: Lease,
  fates: Fate[],
  { cost = costOf(request.durationSecs), slashed = false, strict = true, departure }: Circumstances = {},
): Money {
  const costUntil = (intervals: number) => (cost * BigInt(intervals)) / BigInt(Math.ceil(request.durationSecs / cadence.intervalSecs));
  let [burned, minted, first] = [0n, 0n, 0];
  for (const claim of chunks(fates, cadence.epochIntervals * cadence.claimEpochs)) {
    const billed = BigInt(claim.filter((fate) => fate !== 'missed').length);
    const burn = ((costUntil(first + claim.length) - costUntil(first)) * billed) / BigInt(claim.length);
    const weight = claim.reduce((sum, fate) => sum + PERCENT[fate], 0n);
    burned += burn;
    if (billed > 0n) minted += (burn * EMISSION_PERCENT * weight) / (100n * 100n * billed);
    first += claim.length;
  }

  const stake = divideUp(costUntil(fates.length), 5n);
  const missed = fates.filter((fate) => fate === 'missed').length;
  const spared = strict ? Math.floor(fates.length / 20) : 0;
  const forfeit = missed * 20 > fates.length ? divideUp(stake * BigInt(missed - spared), BigInt(fates.length - spared)) : 0n;
  const payments = { held: 0n, stake: 0n, burned, refunded: cost - burned, minted };
  if (slashed) return { ...payments, forfeited: stake - (stake - forfeit) / 2n, bounty: (stake - forfeit) / 2n };

  const fee = departure ? divideUp(cost - costUntil(fates.length), 5n) : 0n;
  // Two parts that are each rounded up can pass the whole.
  const lost = forfeit + fee < divideUp(cost, 5n) ? forfeit + fee : divideUp(cost, 5n);
  const compensation = departure?.vanished ? fee : 0n;
  return { ...payments, forfeited: lost - compensation, bounty: compensation };
}
