// How much work a speed check is, how often it comes, and when it stops the signing, by the rules in `client/speed-check`.

import { clamp } from '../chain/speed.ts';
import type { Standing } from '../chain/standing.ts';
import { SECOND } from '../time.ts';

/** A check takes one second at the certified speed. It may take 1.25 times that, and 250 ms more. */
export const ALLOWED_MILLIS = 1_500;
/** For each vCPU. */
export const PIECES = 1_024;
const MAX_VCPUS = 256;
/** These two are for one piece. */
const MAX_HASHES = 131_072n;
const UNHELD_HASHES = 256;
/** A container can be given no priority, so its chains outnumber the tenant's own threads instead. */
const CROWD = 64;
const USUAL_GAP = { intervals: 10, leastSecs: 200 };
export const RECORD_LENGTH = 5;
const FAILURES = 3;

export const MODES = ['try', 'require', 'off'] as const;
export type SpeedCheckMode = (typeof MODES)[number];
export type Shape = 'machine' | 'deployment';

export interface SpeedReport {
  /** It is `unchecked` if it could not be run. */
  verdict: 'passed' | 'failed' | 'unchecked';
  cause: string | null;
  /** With the round trip. */
  millis: number | null;
  allowedMillis: number;
  /** How many it kept busy. */
  vcpus: number;
  /** For each of them, if the answer is right. */
  hashesPerSec: number | null;
}

export interface Job {
  lease: Uint8Array;
  chains: number;
  /** With fewer, it says nothing of the lease. */
  leastChains: number;
  /** In each chain. */
  pieces: number;
  /** In each piece. */
  hashes: number;
  /** Whether it can be too slow. */
  held: boolean;
}

export function jobOf(lease: Uint8Array, shape: Shape, vcpus: number, terms?: Pick<Standing['speed'], 'heldTo' | 'iterations'>): Job {
  const [crowd, heldTo] = [shape === 'machine' ? 1 : CROWD, terms?.heldTo ?? null];
  const chains = Math.min(Math.max(vcpus, 1), MAX_VCPUS) * crowd;
  const hashes = terms && heldTo !== null ? Number(clamp((heldTo * terms.iterations) / SECOND / BigInt(PIECES), 1n, MAX_HASHES)) : UNHELD_HASHES;
  // A deployment's services may leave some of their lease idle.
  const leastChains = shape === 'machine' ? chains : Math.max(Math.ceil(chains / 10), Math.floor((chains - CROWD) / 2));
  return { lease, chains, leastChains, pieces: PIECES / crowd, hashes, held: heldTo !== null };
}

/** Whoever has demanded a speed wants it shown. */
export const modeFor = (asked: SpeedCheckMode, isDemanded: boolean): SpeedCheckMode => (asked === 'try' && isDemanded ? 'require' : asked);

/** What so many chains stand for. */
export const vcpusOf = ({ pieces }: Job, chains: number): number => (chains * pieces) / PIECES;

/** The chance that an interval has a check. Each draws anew, so the past tells a provider nothing. */
export function chance(intervalSecs: number, everySecs = Math.max(USUAL_GAP.intervals * intervalSecs, USUAL_GAP.leastSecs)): number {
  return Math.min(1, intervalSecs / Math.max(everySecs, 1));
}

/** A record says whether each of the newest checks that count has passed, oldest first. */
export const stopsSigning = (record: boolean[], mode: SpeedCheckMode): boolean => mode !== 'off' && record.filter((passed) => !passed).length >= FAILURES;

/** A provider that is failing must gain nothing by barring the check. */
export function recordAfter(record: boolean[], verdict: SpeedReport['verdict'], mode: SpeedCheckMode): boolean[] {
  const counts = verdict !== 'unchecked' || mode === 'require' || record.includes(false);
  return counts ? [...record, verdict === 'passed'].slice(-RECORD_LENGTH) : record;
}
