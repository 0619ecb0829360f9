// Carrying heartbeats from the provider to the journal, and signatures back.

import { u8aEq } from '@polkadot/util';
import { InvalidProof } from '../crypto.ts';
import { type ConsumerSignature, decodeReply, MAX_BATCH, requestFormat } from '../uptime/exchange.ts';
import { type Interval, isServed, type Served } from '../uptime/heartbeat.ts';
import { begunBy, intervalAt } from '../uptime/parties.ts';
import type { ConsumerEvent } from './events.ts';
import type { Journal, Moment } from './journal.ts';

/** How far behind the finalised block a new heartbeat's anchor may be. */
const MAX_ANCHOR_AGE_BLOCKS = 100;
/** How long a provider has to clear all doubts. */
const HEARING_MS = 10_000;

/** What the consumer's node knows of recent blocks. */
export interface Blocks {
  best: number;
  finalized: number;
  outputOf(block: number): Promise<Uint8Array | undefined>;
}

export interface Trip {
  post(request: Uint8Array): Promise<Uint8Array>;
  blocks: Blocks;
  /** Asked once the reply is in, since that can take long. */
  moment(): Moment;
}

export class Exchanger {
  /** The first heartbeat that has not been dealt with. */
  next = 0;
  /** The interval after the newest that the provider has shown. */
  heardUntil = 0;
  /** Signatures that the provider has not acknowledged. */
  private readonly unsent: ConsumerSignature[] = [];

  constructor(private readonly journal: Journal) {}

  get hasUnsent(): boolean {
    return this.unsent.length > 0;
  }

  skipTo(sequence: number): void {
    this.next = Math.max(this.next, sequence);
  }

  /** One request and its reply. After a failure, the next trip sends the same signatures. */
  async exchange(trip: Trip): Promise<ConsumerEvent[]> {
    const signatures = this.unsent.slice(0, MAX_BATCH);
    const reply = decodeReply(await trip.post(requestFormat({ lease: this.journal.parties.lease, from: this.next, signatures })));
    this.unsent.splice(0, signatures.length);

    // Only what was asked for is looked at, so a provider cannot make signatures pile up.
    const offered = this.hasUnsent ? [] : reply.intervals.slice(0, MAX_BATCH);
    const justSigned = signatures.some((sent) => sent.on === 'claim' && sent.index === reply.claim?.statement.frame.index);
    const moment = trip.moment();
    // A heartbeat from the future must not vouch for all the intervals before it.
    const shownUntil = Math.min((reply.intervals.findLast(isServed)?.heartbeat.sequence ?? -1) + 1, begunBy(this.journal.parties, moment.now));
    this.heardUntil = Math.max(this.heardUntil, shownUntil);
    const { intervals, warnings } = await this.anchored(offered, trip.blocks, moment);
    const outcome = await this.journal.receive({ ...reply, intervals, claim: justSigned ? undefined : reply.claim }, moment);
    this.skipTo(outcome.next);
    // A signature that came after its epoch was sealed is lost, so that epoch is looked at again.
    for (const sent of signatures) {
      if (sent.on === 'heartbeat' && sent.sequence < reply.sealedUntil) this.next = Math.min(this.next, sent.sequence);
    }
    this.unsent.push(...outcome.signatures);
    return [...warnings, ...outcome.events];
  }

  /** Lets the provider show that another watcher has signed these intervals, which are in order. Tells whether it answered. */
  async hear(post: Trip['post'], doubts: number[]): Promise<boolean> {
    const deadline = performance.now() + HEARING_MS;
    let until = 0;
    for (const from of doubts) {
      if (from < until) continue;
      const reply = await post(requestFormat({ lease: this.journal.parties.lease, from, signatures: [] })).then(decodeReply).catch(() => undefined);
      if (!reply || performance.now() > deadline) return false;
      const shown = reply.intervals.slice(0, MAX_BATCH).filter(isServed).filter(({ heartbeat }) => heartbeat.sequence >= from);
      if (shown.length === 0) break;
      until = shown[shown.length - 1].heartbeat.sequence + 1;
      try {
        await this.journal.adopt(shown);
      } catch (error) {
        if (error instanceof InvalidProof) return false;
        throw error;
      }
    }
    return true;
  }

  /** The heartbeats whose anchors are genuine and, if they are new, recent. */
  private async anchored(offered: Interval[], blocks: Blocks, moment: Moment) {
    const intervals: Served[] = [];
    const warnings: ConsumerEvent[] = [];
    const current = intervalAt(this.journal.parties, moment.now) ?? 0;
    for (const served of offered.filter(isServed)) {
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
