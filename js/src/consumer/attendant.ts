// Attending one lease as its consumer, from its acceptance to its close.

import type { ApiPromise } from '@polkadot/api';
import { outputOf } from '../chain/blocks.ts';
import { paidIntervals } from '../chain/claims.ts';
import { expectConnected } from '../chain/connect.ts';
import { disputeOf, unpaidClaims } from '../chain/disputes.ts';
import { endpointOf, findLease, type Lease, partiesOf, unknownLease } from '../chain/leases.ts';
import { standingIn } from '../chain/standing.ts';
import { read } from '../chain/state.ts';
import { InvalidProof, type Signer } from '../crypto.ts';
import { bytesOf, messageOf } from '../input.ts';
import { checkOf, shapeOf } from '../speed-check/check.ts';
import { post } from '../uptime/dial.ts';
import { HEARTBEATS_ROUTE } from '../uptime/exchange.ts';
import { epochOf, intervalAt } from '../uptime/parties.ts';
import { pause, unless } from '../wait.ts';
import { Checker } from './checker.ts';
import { raiseContests } from './contests.ts';
import { type ConsumerEvent, equivocation, type Pulse } from './events.ts';
import { Evidence } from './evidence.ts';
import { Exchanger } from './exchanger.ts';
import { Findings, type Policy } from './findings.ts';
import { Guard } from './guard.ts';
import { Hearing, type Post } from './hearing.ts';
import { Journal } from './journal.ts';
import { Mover } from './mover.ts';
import { type Probe, probeFailure } from './probe.ts';
import type { Scene } from './scene.ts';
import { type Heads, Station, Troubles } from './station.ts';
import type { Store } from './store.ts';

export const RETRY_MS = 500;
const MAX_IDLE_MS = 5_000;
const SEND_SOON_MS = 20;

export interface Duty extends Policy {
  key: Signer;
  probe: Probe;
  store: Store;
  onEvent?: (event: ConsumerEvent) => void;
  /** With one, the troubles of the node and the clock are its to tell. */
  onPulse?: (pulse: Pulse) => void;
  signal?: AbortSignal;
}

/** The chain's word on a lease at one time. */
export async function viewLease(api: ApiPromise, id: string): Promise<Heads & Record<'newest' | 'settled', Lease | undefined>> {
  const heads = await Station.of(api).look();
  const [newest, settled] = await Promise.all([findLease(api, id), findLease(heads.final, id)]);
  return { ...heads, newest: newest ?? settled, settled };
}

export class Attendant {
  private readonly station: Station;
  private readonly evidence: Evidence;
  private readonly journal: Journal;
  private readonly exchanger: Exchanger;
  private readonly mover: Mover;
  private readonly checker: Checker;
  private readonly guard = new Guard();
  private readonly troubles = new Troubles();
  /** The newest probe, the best block and the provider's heartbeats at that time, and whether the store has it. */
  private probed?: { sequence: number; passed: boolean; isSlow?: boolean; best: number; heardUntil: number; noted: boolean };
  /** A lease that is cut short, or a clock that is ahead, may have it probed past its end. */
  private probedUntil = 0;
  private actedAt = -1;
  /** When no contest was last found to be due. */
  private contentAt?: string;
  private lastWarning?: string;
  /** What `onEvent` is yet to hear. It is called outside a round, so that its errors are not taken for warnings. */
  private readonly news: ConsumerEvent[] = [];

  constructor(
    private readonly api: ApiPromise,
    private readonly id: string,
    private lease: Lease,
    private readonly duty: Duty,
  ) {
    this.station = Station.of(api);
    this.evidence = new Evidence(duty.store, bytesOf('lease', id), (message) => this.warn(message));
    this.journal = new Journal(partiesOf(id, lease), this.evidence, duty.key, duty.review ?? 'confirm');
    this.exchanger = new Exchanger(this.journal);
    this.checker = new Checker(this.evidence, duty, (event) => this.news.push(event));
    this.mover = new Mover(api, id, duty, (event) => {
      this.news.push(event);
      duty.onPulse?.({ of: 'transaction', done: event.event !== 'warning' });
    });
  }

  async run(): Promise<Lease> {
    const { signal } = this.duty;
    try {
      const conflict = await this.evidence.conflict().get();
      if (conflict) this.news.push(equivocation(conflict));
      while (this.lease.status !== 'Closed') {
        const rest = await this.round().catch((cause) => this.stumble(cause));
        this.tell();
        await pause(rest, signal);
      }
      await (signal ? unless(signal, this.mover.settled()) : this.mover.settled());
      this.tell();
    } finally {
      this.mover.stop();
      this.checker.stop();
    }
    await this.evidence.clear(Math.max(this.lease.intervals, this.probedUntil));
    return this.lease;
  }

  private warn(message: string): void {
    this.news.push({ event: 'warning', message });
  }

  private stumble(cause: unknown): number {
    this.duty.signal?.throwIfAborted();
    if (cause instanceof InvalidProof) this.duty.onPulse?.({ of: 'falseHeartbeat' });
    this.warn(messageOf(cause));
    return RETRY_MS;
  }

  private tell(): void {
    for (const event of this.news.splice(0)) {
      if (event.event === 'warning' && event.message === this.lastWarning) continue;
      if (event.event === 'warning') this.lastWarning = event.message;
      // A trouble that returns after a good spell is news again.
      if (event.event === 'countersigned') this.lastWarning = undefined;
      this.duty.onEvent?.(event);
    }
  }

  /** Gives the milliseconds to rest before the next round. */
  private async round(): Promise<number> {
    const { api, id, duty, station } = this;
    // The probe comes first and needs no node, so an outage of the node hides no other.
    await this.probeOnce();
    if (!duty.onPulse) this.troubles.news(station).forEach((message) => this.warn(message));
    expectConnected(api);
    const { best, finalized, final, newest, settled } = await viewLease(api, id);
    if (!newest || !settled) throw unknownLease(id);
    // Only a final close ends the attendance.
    this.lease = settled.status === 'Closed' ? settled : { ...newest, status: settled.status };
    if (settled.status === 'Closed') return 0;

    const paid = await paidIntervals(final, id, settled);
    await this.evidence.prune(paid);
    this.exchanger.notePaid(paid);
    const endpoint = await endpointOf(api, newest.request.provider);
    const ask: Post = (request, timeoutMs) => post(endpoint, HEARTBEATS_ROUTE, request, { signal: duty.signal, timeoutMs });
    const hearing = new Hearing(this.journal, ask);
    const probePasses = this.probed && this.probed.passed && !this.probed.isSlow && !(await this.checker.isSlow());
    try {
      if (probePasses !== undefined) {
        const blocks = { best, finalized, outputOf: (block: number) => outputOf(api, block) };
        this.news.push(...(await this.exchanger.exchange({ post: ask, hearing, blocks, moment: () => ({ now: station.clock.now(), intervals: newest.intervals, probePasses }) })));
      }
    } finally {
      // A provider that does not answer is all the more cause to act.
      if (best !== this.actedAt && !duty.signal?.aborted) await this.act(this.sceneOf(newest, best, hearing));
    }
    // It varies, so that each of two watchers comes second at times, and learns of the other.
    return this.exchanger.hasUnsent ? SEND_SOON_MS : Math.min((1_000 * newest.rules.cadence.intervalSecs) / 8, MAX_IDLE_MS) * (1 - Math.random() / 4);
  }

  private sceneOf(lease: Lease, best: number, hearing: Hearing): Scene {
    const { api, id, mover } = this;
    return {
      lease,
      parties: this.journal.parties,
      findings: new Findings(this.evidence, this.duty),
      best,
      now: this.station.clock.now(),
      passed: this.station.clock.passed,
      // The best block may be a newer one by now.
      claims: async () => (await unpaidClaims(api, id, lease)).filter(({ index }) => index < lease.claims),
      dispute: (index) => disputeOf(api, id, index),
      standing: () => standingIn(api, id),
      hasSentinels: async () => ((await read<{ accounts: string[] } | null>(api.query.uptimeClaims.sentinels()))?.accounts.length ?? 0) > 0,
      hearProvider: (doubts) => hearing.hear(doubts),
      hasJustTried: (move) => mover.hasJustTried(move),
      make: (move) => mover.make(move),
    };
  }

  /** Sends what a new block calls for. */
  private async act(scene: Scene): Promise<void> {
    const { lease, parties, passed } = scene;
    if (this.actedAt < 0) this.news.push(...(await this.mover.lacks(scene)));
    this.actedAt = scene.best;
    const conflict = lease.accuser === null ? await this.evidence.conflict().get() : undefined;
    if (conflict) scene.make({ to: 'report', first: conflict[0], second: conflict[1] });
    // A look for contests reads a day's evidence, so it waits for a change in what it depends on.
    const epochs = [intervalAt(parties, passed - 1n) ?? 0, this.exchanger.next].map((sequence) => epochOf(parties.cadence, sequence));
    const occasion = [lease.claims, lease.intervals, ...epochs].join();
    if (occasion !== this.contentAt && !(await raiseContests(scene))) this.contentAt = occasion;
    await this.guard.act(scene, this.news);
  }

  private async probeOnce(): Promise<void> {
    await this.noteProbe();
    await this.checker.collect();
    const { lease, duty, station, journal: { parties }, probed: last } = this;
    const sequence = intervalAt(parties, station.clock.now());
    // A clock that was ahead is followed back.
    if (sequence === undefined || sequence === last?.sequence) return;
    const [{ best }, { heardUntil }] = [station, this.exchanger];
    if (sequence >= lease.intervals || lease.status !== 'Active') {
      // The workload is gone, so the last result stands for whatever is still to be reviewed.
      this.probed ??= { sequence: lease.intervals - 1, passed: false, best, heardUntil, noted: true };
      return;
    }
    // With no block since the last probe, the fault may be this machine's link.
    const online = last !== undefined && last.best !== best;
    if (last && last.sequence < sequence) {
      const served = heardUntil > Math.min(last.sequence, last.heardUntil);
      if (served || online) duty.onPulse?.({ of: 'interval', served });
    }
    const isSlow = await this.checker.isSlow();
    const cause = await probeFailure(duty.probe, this.id, sequence, parties.cadence.intervalSecs);
    if (cause !== undefined) this.news.push({ event: 'probeFailed', sequence, cause });
    this.probed = { sequence, passed: cause === undefined, isSlow, best, heardUntil, noted: false };
    this.probedUntil = Math.max(this.probedUntil, sequence + 1);
    this.guard.noteProbe(cause === undefined, online);
    duty.onPulse?.({ of: 'probe', cause, isSlow });
    const shape = cause === undefined && shapeOf(lease);
    if (shape) this.checker.draw(parties.cadence.intervalSecs, () => checkOf(this.api, this.id, lease, shape, duty.key));
    await this.noteProbe();
  }

  /** Until the store takes a result, no round goes further, so a failure cannot be lost to a later pass. */
  private async noteProbe(): Promise<void> {
    if (!this.probed || this.probed.noted) return;
    await this.journal.noteProbe(this.probed.sequence, this.probed.passed, this.probed.isSlow);
    this.probed.noted = true;
  }
}
