// Carrying heartbeats from the provider to the journal, and signatures back.

import { u8aEq } from '@polkadot/util';
import { type ConsumerSignature, decodeReply, MAX_BATCH, requestFormat } from '../uptime/exchange.ts';
import { type Interval, isServed, type Served } from '../uptime/heartbeat.ts';
import { intervalAt } from '../uptime/parties.ts';
import type { ConsumerEvent } from './events.ts';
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
  post(request: Uint8Array): Promise<Uint8Array>;
  blocks: Blocks;
  /** Asked once the reply is in, since that can take long. */
  moment(): Moment;
}

export class Exchanger {
  /** The first heartbeat that has not been dealt with. */
  private next = 0;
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
