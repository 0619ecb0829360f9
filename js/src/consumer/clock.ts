// The time that a watcher goes by, by the rule in `client/watcher/src/clock.rs`: this machine's, unless the chain's blocks agree that it is wrong.
//
// One block proves little, since it may be old when it is seen. But if the timestamps of several keep pace with a
// clock that cannot be set, that pace tells the time. A node that is stuck or syncing gives no such run.

import { nowNanos, SECOND, seconds } from '../time.ts';

/** How far two clocks may differ. */
export const CLOCK_TOLERANCE = seconds(5);
/** So many of the last so many blocks must agree, to within so long. */
const AGREEMENT = { needed: 3, among: 6, within: seconds(3) };

/** Both of this machine's clocks at one moment: the time of day, and one that cannot be set. */
export type Reading = Record<'wall' | 'steady', bigint>;

const reading = (): Reading => ({ wall: nowNanos(), steady: process.hrtime.bigint() });

export class Clock {
  /** A time that has passed for certain, whatever this machine's clock says. */
  passed = 0n;
  /** What each recent block says the time was when the steady clock began. */
  private origins: bigint[] = [];
  /** The last of those that was agreed on. */
  private origin?: bigint;

  /** Notes the best block's timestamp. Only the first sight of it counts. */
  noteBlock(time: bigint, { steady } = reading()): void {
    if (time === this.passed) return;
    const origin = time - steady;
    this.passed = time;
    // The steady clock stands still while the machine sleeps.
    if (this.origin !== undefined && origin - this.origin > CLOCK_TOLERANCE) this.origin = undefined;
    this.origins = [origin, ...this.origins].slice(0, AGREEMENT.among);
    const latest = this.origins.reduce((a, b) => (a > b ? a : b));
    if (this.origins.filter((one) => latest - one <= AGREEMENT.within).length >= AGREEMENT.needed) this.origin = latest;
  }

  now(at = reading()): bigint {
    return at.wall - this.error(at);
  }

  /** What to tell the user, while this machine's clock is wrong. */
  complaint(at = reading()): string | undefined {
    const error = this.error(at);
    if (error === 0n) return undefined;
    const gap = error > 0n ? `${error / SECOND} s ahead of` : `${-error / SECOND} s behind`;
    return `This machine's clock is ${gap} the chain's, so the chain's time is used until it is set right.`;
  }

  /** How far this machine's clock is ahead, if it is wrong. */
  private error({ wall, steady }: Reading): bigint {
    const error = this.origin === undefined ? 0n : wall - this.origin - steady;
    return error > CLOCK_TOLERANCE || error < -CLOCK_TOLERANCE ? error : 0n;
  }
}
