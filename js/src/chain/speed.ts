// What a provider's scores come to, by the rules in `primitives/lease/src/speed.rs`. Speeds are in thousandths here.

import { badInput } from '../input.ts';

export const ONE = 1_000n;
const MOST_SPEED = 2n ** 32n - 1n;

/** The governed figures that turn a score into a speed and a price. */
export type Scaling = Record<'referenceScore' | 'minScale' | 'maxScale', bigint>;

/** The chain's scores for one provider. */
export interface Scores {
  /** That of its certificate, while this counts. */
  certified?: bigint;
  /** As much of that as is proven, and borne out by its surprise runs. */
  backed?: bigint;
  surprise?: bigint;
  alone?: bigint;
  joint?: bigint;
  emulated?: boolean;
  flagged?: boolean;
  untimed?: boolean;
}

export interface Speeds extends Record<'certified' | 'measured' | 'assured', bigint | null>, Record<'flagged' | 'untimed' | 'emulated', boolean> {
  /** What its prices are scaled by. */
  scale: bigint;
}

export const roundedUp = (amount: bigint, divisor: bigint): bigint => (amount + divisor - 1n) / divisor;
export const clamp = (value: bigint, least: bigint, most: bigint): bigint => (value < least ? least : value > most ? most : value);
const lowest = (...scores: (bigint | undefined)[]) => scores.reduce((low, score) => (low === undefined || (score !== undefined && score < low) ? score : low));

export const speedOf = ({ referenceScore }: Scaling, score?: bigint): bigint | null => (score === undefined ? null : clamp((ONE * score) / referenceScore, 0n, MOST_SPEED));

/** The least score that has this speed. */
export const scoreFor = ({ referenceScore }: Pick<Scaling, 'referenceScore'>, speed: bigint): bigint => clamp(roundedUp(referenceScore * speed, ONE), 0n, 2n ** 64n - 1n);

/** A host's scores say nothing of a guest that it emulates. */
export function speedsOf(scaling: Scaling, scores: Scores): Speeds {
  const { backed, surprise, alone, joint, flagged = false, untimed = false }: Scores = scores.emulated ? {} : scores;
  const found = lowest(surprise, alone, joint);
  return {
    certified: speedOf(scaling, scores.certified),
    measured: speedOf(scaling, found),
    assured: backed === undefined || untimed ? null : speedOf(scaling, lowest(backed, found)),
    scale: clamp(speedOf(scaling, backed) ?? 0n, scaling.minScale, scaling.maxScale),
    flagged,
    untimed,
    emulated: scores.emulated ?? false,
  };
}

/** What `price` comes to for a speed of 1. */
export function unitPrice({ assured, measured }: Speeds, price: bigint): bigint | null {
  const speed = assured ?? measured;
  return speed ? roundedUp(price * ONE, speed) : null;
}

/** As a caller sees it, where 1 is the reference. */
export const shown = (speed: bigint | null): number | null => (speed === null ? null : Number(speed) / Number(ONE));

/** A caller's least speed, in thousandths. */
export function minSpeedOf(value: number): bigint {
  // Such a number as 1.1 + 0.1 is a hair off its thousandth.
  const thousandths = typeof value === 'number' ? Math.round(value * 1_000) : NaN;
  if (thousandths >= 1 && thousandths <= 1_000_000 && Math.abs(value * 1_000 - thousandths) < 1e-6) return BigInt(thousandths);
  throw badInput('minSpeed', "a number from 0.001 to 1000 with at most three decimals, where 1 is the chain's reference", value);
}

/** Why a provider does not meet a least speed, if there is one and it does not. */
export function tooSlow({ assured, emulated, untimed }: Speeds, minSpeed?: number): string | undefined {
  if (minSpeed === undefined || (assured ?? 0n) >= minSpeedOf(minSpeed)) return undefined;
  const unknown = emulated ? 'emulates its processors' : untimed ? 'takes no timed probes' : 'has no proven certificate';
  return `minSpeed is ${minSpeed}, and the provider ${assured === null ? unknown : `has a speed of ${shown(assured)}`}.`;
}
