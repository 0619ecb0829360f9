// What a provider's surprise runs say of its certificate, by the rules in `primitives/workload/src/surprise`.

import type { Certificate } from '../certificate.ts';
import type { Integer } from './state.ts';

const KEPT_RUNS = 5;
/** One miss is no verdict. */
const NEEDED_RUNS = 3;

export interface SurpriseRules {
  enabled: boolean;
  tolerancePercent: number;
}

/** Oldest first, in a benchmark of `iterations` hashes. A miss is 0. */
export interface Runs {
  scores: Integer[];
  iterations: Integer;
}

type Certified = Pick<Certificate, 'score' | 'iterations'>;

/** The upper one of two. */
const middle = (scores: bigint[]) => scores.toSorted((a, b) => Number(a - b))[Math.floor(scores.length / 2)];
const scoresFor = (runs: Runs, { iterations }: Certified) => runs.scores.map((score) => (BigInt(score) * BigInt(runs.iterations)) / BigInt(iterations));

export const medianRun = (runs: Runs, certificate: Certified): bigint | undefined => (runs.scores.length >= NEEDED_RUNS ? middle(scoresFor(runs, certificate)) : undefined);

/** As much of a proven score as the runs bear out. One that is still to come counts as the reference. */
export function backedScore({ enabled, tolerancePercent }: SurpriseRules, runs: Runs, certificate: Certified, referenceScore: bigint): bigint {
  const certified = certificate.score;
  if (!enabled) return certified;
  const scores = scoresFor(runs, certificate).map((score) => (100n * score >= BigInt(100 - tolerancePercent) * certified ? certified : score));
  const median = middle(Array.from({ length: KEPT_RUNS }, (_, place) => scores[place] ?? referenceScore));
  return median < certified ? median : certified;
}
