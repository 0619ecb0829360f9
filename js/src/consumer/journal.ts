// The rules for what a consumer signs. They know no sockets and no clock.

import { u8aEq } from '@polkadot/util';
import { signedBy, type Signer } from '../crypto.ts';
import { messageOf } from '../input.ts';
import { ClaimTree } from '../uptime/claim.ts';
import { type ConsumerSignature, MAX_BATCH, type Reply, type SignedClaim } from '../uptime/exchange.ts';
import { endorse, type EndorsedTier, heartbeatFormat, type Interval, intervalFormat, isEndorsed, isServed, type Served, type SignedHeartbeat, TIERS, verifyInterval } from '../uptime/heartbeat.ts';
import { beginOf, endOf, epochOf, epochSpan, type Parties, sequencesOf } from '../uptime/parties.ts';
import { claimCountersignatureHash, claimHash, epochConfirmationHash, fitsCadence } from '../uptime/statement.ts';
import { CLOCK_TOLERANCE } from './clock.ts';
import { type ConsumerEvent, equivocation } from './events.ts';
import type { Evidence } from './evidence.ts';
import type { Review } from './findings.ts';

export type { Review };

/** What the consumer knows when a reply arrives. */
export interface Moment {
  now: bigint;
  /** The lease's length, by the chain. */
  intervals: number;
  /** The result of its newest probe. */
  probePasses: boolean;
}

export interface Outcome {
  /** To send with the next request. The heartbeats among them are in the store already. */
  signatures: ConsumerSignature[];
  events: ConsumerEvent[];
  /** The sequence number after the last one dealt with, or 0. */
  next: number;
}

const differ = (first: Served, second: Served) => !u8aEq(heartbeatFormat(first.heartbeat), heartbeatFormat(second.heartbeat));

export class Journal {
  constructor(
    readonly parties: Parties,
    private readonly evidence: Evidence,
    private readonly key: Signer,
    readonly review: Review,
  ) {}

  /** A failure stands for good, and so does being slow. A provider thus cannot hold heartbeats back through either, and have them confirmed. */
  async noteProbe(sequence: number, passed: boolean, isSlow = false): Promise<void> {
    const row = this.evidence.probe(sequence);
    const known = await row.get();
    if (known !== 'failed') await row.put(!passed ? 'failed' : isSlow || known === 'slow' ? 'slow' : 'passed');
  }

  /** Checks heartbeats, and stores those that another watcher with this key has signed. The lease is then shared for a claim's length. */
  async adopt(offers: Served[]): Promise<void> {
    // A store has no transactions, so a false reply must be caught before any of it is written.
    for (const offered of offers) verifyInterval(this.parties, offered.heartbeat.sequence, offered);
    const { epochIntervals, claimEpochs } = this.parties.cadence;
    for (const offered of offers.filter(isEndorsed)) {
      const { sequence } = offered.heartbeat;
      const known = await this.knownOf(offered);
      if (known && u8aEq(intervalFormat(known), intervalFormat(offered))) continue;
      await this.evidence.share(sequence + epochIntervals * claimEpochs + 1);
      if (known && differ(known, offered)) await this.keepConflict(known, offered);
      else if (TIERS.indexOf(offered.tier) > TIERS.indexOf(known?.tier ?? 'missed')) await this.evidence.interval(sequence).put(offered);
    }
  }

  /** Checks, stores and signs what a provider sent. The anchors have been checked already. */
  async receive(reply: Reply, moment: Moment): Promise<Outcome> {
    const outcome: Outcome = { signatures: [], events: [], next: 0 };
    const offers = reply.intervals.slice(0, MAX_BATCH).filter(isServed);
    await this.adopt(offers);

    const sealedEpochs = new Set<number>();
    for (const offered of offers) {
      const { sequence, timestamp } = offered.heartbeat;
      if (timestamp > moment.now + CLOCK_TOLERANCE) {
        outcome.events.push({ event: 'warning', message: "The provider's clock is ahead of this machine's." });
        break;
      }
      const [epoch, sealed] = [epochOf(this.parties.cadence, sequence), sequence < reply.sealedUntil];
      // A confirmation covers a whole epoch, so that must be over, whatever is said to be sealed.
      if (sealed && !this.isOver(epoch, moment)) break;
      outcome.next = Math.max(outcome.next, sequence + 1);

      const ours = await this.record(offered, moment, outcome.events);
      if (!ours || !isEndorsed(ours) || isEndorsed(offered)) continue;
      if (sealed) sealedEpochs.add(epoch);
      else outcome.signatures.push({ on: 'heartbeat', sequence, tier: ours.tier, signature: ours.endorsement });
    }

    for (const epoch of sealedEpochs) {
      if (!(await this.agreesToAll(epoch, moment))) continue;
      outcome.signatures.push({ on: 'epoch', epoch, signature: this.key.sign(epochConfirmationHash(this.parties.lease, epoch)) });
      outcome.events.push({ event: 'epochConfirmed', epoch });
    }
    if (reply.claim && (await this.isOwnCopy(reply.claim))) {
      const { statement, signature: theirs } = reply.claim;
      const { index } = statement.frame;
      outcome.signatures.push({ on: 'claim', index, signature: this.key.sign(claimCountersignatureHash(statement, theirs)) });
      outcome.events.push({ event: 'claimCountersigned', index });
    }
    return outcome;
  }

  /** What is stored for the interval of `offered`. Damage to that must not pass for the provider's second heartbeat. */
  private async knownOf(offered: Served): Promise<Served | undefined> {
    const { sequence } = offered.heartbeat;
    const row = this.evidence.interval(sequence);
    const known = await row.get();
    if (!known || !isServed(known)) return undefined;
    try {
      if (differ(known, offered)) verifyInterval(this.parties, sequence, known);
      return known;
    } catch (cause) {
      return row.distrust(messageOf(cause));
    }
  }

  private async keepConflict(...both: [Served, Served]): Promise<SignedHeartbeat[]> {
    const pair = both.map(({ heartbeat, signature }) => ({ heartbeat, signature }));
    const kept = await this.evidence.conflict().get();
    // One proof is enough, and the earliest is the one that is kept.
    if (!kept || pair[0].heartbeat.sequence <= kept[0].heartbeat.sequence) await this.evidence.conflict().put(pair);
    return pair;
  }

  /** Stores the best evidence for an interval, and gives it, unless the provider has signed another heartbeat for it. */
  private async record(offered: Served, moment: Moment, events: ConsumerEvent[]): Promise<Interval | undefined> {
    const { sequence } = offered.heartbeat;
    const known = await this.knownOf(offered);
    if (known && differ(known, offered)) return void events.push(equivocation(await this.keepConflict(known, offered)));
    // What was signed before is sent again as it is.
    if (known && isEndorsed(known)) return known;

    const tier = isEndorsed(offered) ? undefined : await this.deserved(sequence, moment);
    const ours = tier ? endorse(this.key, this.parties.lease, offered, tier) : offered;
    await this.evidence.interval(sequence).put(ours);
    if (tier) events.push({ event: tier === 'strong' ? 'countersigned' : 'confirmed', sequence });
    return ours;
  }

  /** What the consumer can honestly say of an interval. */
  private async deserved(sequence: number, { now, probePasses }: Moment): Promise<EndorsedTier | undefined> {
    const timely = now <= beginOf(this.parties, sequence + 1) + CLOCK_TOLERANCE;
    const probed = await this.evidence.probe(sequence).get();
    const agrees = probed ? probed === 'passed' : probePasses && (timely || (await this.confirmsUnseen(sequence)));
    if (!agrees) return undefined;
    return timely ? 'strong' : 'medium';
  }

  /** Another watcher may have seen the probe fail in an interval that this one was away for. */
  private async confirmsUnseen(sequence: number): Promise<boolean> {
    return this.review === 'confirm' && !(await this.evidence.isShared(sequence));
  }

  private isOver(epoch: number, { now, intervals }: Moment): boolean {
    const span = epochSpan(this.parties.cadence, epoch, intervals);
    return span.length > 0 && now >= beginOf(this.parties, endOf(span));
  }

  /** Nothing in a confirmed epoch may be in doubt. */
  private async agreesToAll(epoch: number, moment: Moment): Promise<boolean> {
    for (const sequence of sequencesOf(epochSpan(this.parties.cadence, epoch, moment.intervals))) {
      const known = await this.evidence.interval(sequence).get();
      if (!(known && isEndorsed(known)) && !(await this.deserved(sequence, moment))) return false;
    }
    return true;
  }

  /** Countersigning gives up the right to contest, so a claim must be exactly this copy, with no weak interval. */
  private async isOwnCopy({ statement, signature }: SignedClaim): Promise<boolean> {
    const [{ lease, provider, cadence }, { frame, counts }] = [this.parties, statement];
    const hash = claimHash(statement);
    if (!u8aEq(frame.lease, lease) || !fitsCadence(frame, cadence) || counts.weak > 0 || !signedBy(provider, hash, signature)) return false;
    const intervals: Interval[] = [];
    for (const sequence of sequencesOf(frame)) intervals.push((await this.evidence.interval(sequence).get()) ?? { tier: 'missed' });
    return u8aEq(new ClaimTree(frame, statement.previous, intervals).hash(), hash);
  }
}
