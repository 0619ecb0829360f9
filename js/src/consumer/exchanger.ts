// Carrying heartbeats from the provider to the journal, and signatures back, as `client/watcher/src/exchange.rs` does.

import { u8aEq } from '@polkadot/util';
import { type ConsumerSignature, decodeReply, MAX_BATCH, requestFormat } from '../uptime/exchange.ts';
import { isEndorsed, isServed, type Served } from '../uptime/heartbeat.ts';
import { begunBy, intervalAt, sequencesOf } from '../uptime/parties.ts';
import type { ConsumerEvent } from './events.ts';
import { askedFor, type Hearing, type Post } from './hearing.ts';
import type { Journal, Moment } from './journal.ts';

/** How far behind the finalised block a new heartbeat's anchor may be. */
const MAX_ANCHOR_AGE_BLOCKS = 100;

/** What the consumer's node knows of recent blocks. */
export interface Blocks {
  best: number;
  finalized: number;
  outputOf(block: number): Promise<Uint8Array | undefined>;
}

export interface Trip {
  post: Post;
  hearing: Hearing;
  blocks: Blocks;
  /** Asked once the reply is in, since that can take long. */
  moment(): Moment;
}

export class Exchanger {
  /** The first heartbeat that has not been dealt with. */
  next = 0;
  /** The interval after the newest that the provider has shown. */
  heardUntil = 0;
  private paidUntil = 0;
  /** The interval in which it last looked ahead. */
  private lookedAheadAt = 0;
  /** Signatures that the provider has not acknowledged. */
  private readonly unsent: ConsumerSignature[] = [];

  constructor(private readonly journal: Journal) {}

  get hasUnsent(): boolean {
    return this.unsent.length > 0;
  }

  /** What is paid has left the journal, where its own signatures would pass for another watcher's. So it is never asked for again. */
  notePaid(until: number): void {
    this.paidUntil = Math.max(this.paidUntil, until);
    this.next = Math.max(this.next, until);
  }

  /** One request and its reply. After a failure, the next trip sends the same signatures. */
  async exchange(trip: Trip): Promise<ConsumerEvent[]> {
    const signatures = this.unsent.slice(0, MAX_BATCH);
    const reply = decodeReply(await trip.post(requestFormat({ lease: this.journal.parties.lease, from: this.next, signatures })));
    this.unsent.splice(0, signatures.length);

    const offered = this.hasUnsent ? [] : askedFor(reply, this.next);
    if (!offered.every(isEndorsed)) await this.lookAhead(trip.hearing, trip.moment());
    const justSigned = signatures.some((sent) => sent.on === 'claim' && sent.index === reply.claim?.statement.frame.index);
    const moment = trip.moment();
    // A heartbeat from the future must not vouch for all the intervals before it.
    const shownUntil = Math.min((reply.intervals.findLast(isServed)?.heartbeat.sequence ?? -1) + 1, begunBy(this.journal.parties, moment.now));
    this.heardUntil = Math.max(this.heardUntil, shownUntil);
    const { intervals, warnings } = await this.anchored(offered, trip.blocks, moment);
    const outcome = await this.journal.receive({ ...reply, intervals, claim: justSigned ? undefined : reply.claim }, moment);
    this.next = Math.max(this.next, outcome.next);
    // A signature that came after its epoch was sealed is lost, so that epoch is looked at again.
    for (const sent of signatures) {
      if (sent.on === 'heartbeat' && sent.sequence < reply.sealedUntil) this.next = Math.min(this.next, Math.max(sent.sequence, this.paidUntil));
    }
    this.unsent.push(...outcome.signatures);
    return [...warnings, ...outcome.events];
  }

  /** A long absence is confirmed a batch at a time. The first may hold only what another watcher has refused, so the others are searched for that one's signatures beforehand. */
  private async lookAhead(hearing: Hearing, { now, intervals }: Moment): Promise<void> {
    const [first, begun] = [Math.max(this.next, this.lookedAheadAt) + MAX_BATCH, begunBy(this.journal.parties, now)];
    const length = Math.min(intervals, begun) - first;
    if (length <= 0 || this.journal.review !== 'confirm') return;
    this.lookedAheadAt = begun - 1;
    await hearing.hear(sequencesOf({ first, length }));
  }

  /** The heartbeats whose anchors are genuine and, if they are new, recent. */
  private async anchored(offered: Served[], blocks: Blocks, moment: Moment) {
    const intervals: Served[] = [];
    const warnings: ConsumerEvent[] = [];
    const current = intervalAt(this.journal.parties, moment.now) ?? 0;
    for (const served of offered) {
      const { sequence, anchor } = served.heartbeat;
      if (sequence >= moment.intervals) continue;
      // The provider's node may be ahead of ours, so this one is left for a later trip.
      if (anchor.block > blocks.best) break;
      const stale = sequence >= current && blocks.finalized - anchor.block > MAX_ANCHOR_AGE_BLOCKS;
      const output = await blocks.outputOf(anchor.block);
      if (!stale && output && u8aEq(output, anchor.output)) intervals.push(served);
      else warnings.push({ event: 'warning', message: `Heartbeat ${sequence} cites a false or stale block.` });
    }
    return { intervals, warnings };
  }
}
