// Running one lease's speed checks beside its heartbeats, and keeping their record.

import { randomInt } from 'node:crypto';
import { messageOf } from '../input.ts';
import { type Check, run, TOO_BUSY } from '../speed-check/check.ts';
import { chance, modeFor, recordAfter, type SpeedCheckMode, type SpeedReport, stopsSigning } from '../speed-check/rules.ts';
import type { ConsumerEvent } from './events.ts';
import type { Evidence } from './evidence.ts';
import type { Policy } from './findings.ts';

const LOTS = 2 ** 32;

export class Checker {
  private mode: SpeedCheckMode;
  private readonly over = new AbortController();
  private running?: Promise<void>;
  /** A verdict that the store is yet to take. */
  private unnoted?: SpeedReport;

  constructor(
    private readonly evidence: Evidence,
    private readonly policy: Policy,
    private readonly tell: (event: ConsumerEvent) => void,
  ) {
    this.mode = policy.speedCheck ?? 'try';
  }

  /** Starts a check if this interval's lot falls so, unless there is one already. */
  draw(intervalSecs: number, prepare: () => Promise<Check>): void {
    if (this.mode === 'off' || this.running || this.unnoted || randomInt(LOTS) >= LOTS * chance(intervalSecs, this.policy.speedCheckSecs)) return;
    const warn = (message: string) => this.tell({ event: 'warning', message });
    const attempt = async () => {
      const check = await prepare();
      if (!check.job.held) return;
      this.mode = modeFor(this.mode, check.isDemanded);
      this.unnoted = await run(check, this.over.signal);
      if (!this.unnoted) warn(TOO_BUSY);
    };
    this.running = attempt()
      .catch((cause) => warn(`Cannot start a speed check: ${messageOf(cause)}`))
      .finally(() => (this.running = undefined));
  }

  /** Stores the verdict of a check that has ended. */
  async collect(): Promise<void> {
    const [report, row, { mode }] = [this.unnoted, this.evidence.checks(), this];
    if (!report) return;
    const before = (await row.get()) ?? [];
    const after = recordAfter(before, report.verdict, mode);
    if (after !== before) await row.put(after);
    this.unnoted = undefined;
    this.tell({ event: 'speedChecked', ...report });
    const isSlow = stopsSigning(after, mode);
    if (isSlow !== stopsSigning(before, mode)) this.tell(isSlow ? { event: 'tooSlow', cause: report.cause ?? '' } : { event: 'speedRecovered' });
  }

  async isSlow(): Promise<boolean> {
    return stopsSigning((await this.evidence.checks().get()) ?? [], this.mode);
  }

  /** Abandons the check that is running. */
  stop(): void {
    this.over.abort();
  }
}
