// Reading what providers' speeds and prices depend on, as `client/report/src/provider.rs` does. What an older runtime lacks is not measured.

import { timeOf } from './blocks.ts';
import { certificateOf, isProven } from './certificates.ts';
import type { Description } from './descriptions.ts';
import { priceAt, type Rates } from './prices.ts';
import { ONE, roundedUp, type Scaling, type Scores, shown, speedOf, type Speeds, speedsOf } from './speed.ts';
import { type Integer, read, type State } from './state.ts';
import { backedScore, medianRun, type Runs, type SurpriseRules } from './surprises.ts';
import { isUpgraded } from './upgraded.ts';

const UNIT = { resources: { vcpus: 1, memoryGib: 1, diskGib: 1 }, durationSecs: 3_600 };

/** Speeds, where 1 is the chain's reference. One that is not known is `null`. */
export interface Speed {
  certified: number | null;
  /** The least of `surprise`, `alone` and `joint`. */
  measured: number | null;
  /** What is proven, and not measured slower. `minSpeed` is held against this. */
  assured: number | null;
  /** Whether the chain has checked the work behind `certified`. */
  proven: boolean;
  /** Whether it is slow only when all providers are probed at once. */
  flagged: boolean;
  /** Whether it takes no timed probes from the sentinels. */
  untimed: boolean;
  emulated: boolean;
  /** The median of its surprise runs. */
  surprise: number | null;
  /** The median of the sentinels' timings, and the same in joint probes. */
  alone: number | null;
  joint: number | null;
}

export interface Appraisal {
  speeds: Speeds;
  /** The same, as a caller sees it. */
  speed: Speed;
}

type Economy = Scaling & Rates;
type Timings = Record<'alone' | 'joint', Integer> & Record<'flagged' | 'untimed', boolean>;

export async function economyOf({ query }: State): Promise<Economy> {
  const { economy } = await read<{ economy: Record<keyof Economy, Integer> }>(query.leases.parameters());
  return Object.fromEntries(Object.entries(economy).map(([name, value]) => [name, BigInt(value)])) as Economy;
}

export class Market {
  private constructor(
    private readonly state: State,
    private readonly now: bigint,
    private readonly economy: Economy,
    private readonly workloads: number[],
    private readonly surprises: SurpriseRules,
  ) {}

  static async read(state: State): Promise<Market> {
    const { certificates } = state.query;
    const [now, economy, { acceptedWorkloads }, surprises] = await Promise.all([
      timeOf(state),
      economyOf(state),
      read<{ acceptedWorkloads: number[] }>(certificates.parameters()),
      'surpriseRules' in certificates ? read<SurpriseRules>(certificates.surpriseRules()) : { enabled: false, tolerancePercent: 0 },
    ]);
    return new Market(state, now, economy, acceptedWorkloads, surprises);
  }

  async appraise(provider: string, description: Description | null): Promise<Appraisal> {
    const scores = { ...(await this.scoresOf(provider)), emulated: description?.emulated };
    const speeds = speedsOf(this.economy, scores);
    const { certified, measured, assured, flagged, untimed, emulated } = speeds;
    const [surprise, alone, joint] = [scores.surprise, scores.alone, scores.joint].map((score) => shown(speedOf(this.economy, score)));
    const found = { certified: shown(certified), measured: shown(measured), assured: shown(assured) };
    return { speeds, speed: { ...found, proven: scores.backed !== undefined, flagged, untimed, emulated, surprise, alone, joint } };
  }

  /** For one of each resource, unless the certificate is missing or no longer counts. */
  hourlyPrice({ speeds, speed }: Appraisal, multiplier: number): bigint | null {
    if (speeds.certified === null) return null;
    // Under an older runtime, a score that is not proven changes no price.
    return roundedUp(priceAt(this.economy, UNIT, multiplier) * (speed.proven || isUpgraded(this.state) ? speeds.scale : ONE), ONE);
  }

  private async scoresOf(provider: string): Promise<Scores> {
    const { query } = this.state;
    const [newest, stored, timings] = await Promise.all([
      certificateOf(this.state, provider),
      this.surprises.enabled ? read<Runs | null>(query.certificates.surprises(provider)) : null,
      'speed' in query ? read<Timings | null>(query.speed.timings(provider)) : null,
    ]);
    const runs = stored ?? { scores: [], iterations: 0 };
    const valid = newest && this.workloads.includes(newest.workloadVersion) && this.now <= newest.expiresAt ? newest : undefined;
    return {
      certified: valid?.score,
      backed: valid && isProven(valid) ? backedScore(this.surprises, runs, valid, this.economy.referenceScore) : undefined,
      surprise: newest && medianRun(runs, newest),
      ...(timings && !timings.untimed && { alone: BigInt(timings.alone), joint: BigInt(timings.joint) }),
      flagged: timings?.flagged,
      untimed: timings?.untimed,
    };
  }
}
