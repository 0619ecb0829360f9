// What a watcher does in its consumer's place, by the rules in `client/watcher/src/guard.rs`: it checks claims against
// its evidence, cancels a notice that has no cause, and ends a lease whose workload stays down.

import { randomInt } from 'node:crypto';
import { encodeAddress } from '@polkadot/util-crypto';
import type { Claim } from '../chain/disputes.ts';
import { MAX_BATCH } from '../uptime/exchange.ts';
import { beginOf, begunBy, claimSpan, sequencesOf, type Span } from '../uptime/parties.ts';
import type { ConsumerEvent } from './events.ts';
import type { Scene } from './scene.ts';

/** A provider that does not answer is waited for through this part of a claim's window, and at most so many blocks. */
const PATIENCE = { part: 4, blocks: 100 };

/** The last `count` intervals before `until`. */
const lastOf = (count: number, until: number) => sequencesOf({ first: Math.max(0, until - count), length: Math.min(count, until) });

/** The intervals of a claim that are not known to be signed, and how many of them it counts as such. */
async function forgeries({ findings }: Scene, span: Span, { counts }: Claim): Promise<{ unsigned: number[]; forged: number } | undefined> {
  const unsigned = await findings.unsigned(sequencesOf(span));
  const forged = unsigned ? counts.strong + counts.medium - (span.length - unsigned.length) : 0;
  return unsigned && forged > 0 ? { unsigned, forged } : undefined;
}

async function mayChallenge(scene: Scene, { index, closesAt, tally: { counts, unrewarded } }: Claim): Promise<boolean> {
  const { lease, parties, best } = scene;
  const ours = [lease.consumer, encodeAddress(parties.heartbeatKey)];
  const raised = (await scene.dispute(index)).challenges.some(({ challenger }) => ours.includes(challenger));
  const billed = counts.strong + counts.medium + counts.weak + unrewarded;
  return best < closesAt && billed > 0 && !raised && ((await scene.standing()).mandate ?? -1n) >= lease.rules.bond;
}

/** Compares a claim with the evidence, and tells whether that is settled. */
async function judge(scene: Scene, claim: Claim, events: ConsumerEvent[]): Promise<boolean> {
  const [{ lease, findings, best }, { index, closesAt }] = [scene, claim];
  const span = claimSpan(lease.rules.cadence, index, lease.intervals);
  const doubts = claim.countersigned ? undefined : await forgeries(scene, span, claim);
  if (!doubts) return true;
  const answered = await scene.hearProvider(doubts.unsigned);
  const found = await forgeries(scene, span, claim);
  if (!found) return true;

  const window = lease.rules.disputeBlocks;
  const isShared = await findings.isShared(span.first);
  if (!answered && (isShared || best + window - closesAt < Math.min(PATIENCE.blocks, Math.floor(window / PATIENCE.part)))) return best >= closesAt;
  const { unsigned, forged } = found;
  // A challenge of an interval that the claim calls missed or weak loses its bond. So does one of a
  // signature that another watcher made, and that the provider keeps back for just that.
  const isLikely = 2 * forged > unsigned.length && unsigned.length > 0 && !isShared;
  if (isLikely && (await mayChallenge(scene, claim))) scene.make({ to: 'challenge', index, sequence: unsigned[randomInt(unsigned.length)] });
  events.push({ event: 'falseClaim', index, forged });
  return true;
}

export class Guard {
  /** How many probes in a row have failed. */
  private failures = 0;
  /** Claims before this one have been seen. */
  private seen = 0;
  /** Those of them that have yet to be compared with the evidence. */
  private open = new Set<number>();

  /** Unless it is `online`, a failure may be the fault of this machine's link. */
  noteProbe(passed: boolean, online: boolean): void {
    this.failures = passed ? 0 : this.failures + Number(online);
  }

  /** Sends what is due, and adds to `events` what the consumer should know. */
  async act(scene: Scene, events: ConsumerEvent[]): Promise<void> {
    const { lease, parties, findings, now } = scene;
    await this.compare(scene, events);
    if (lease.status !== 'Active' || lease.ending !== null || beginOf(parties, lease.intervals) <= now) return;
    const [begun, { weakLimit }] = [begunBy(parties, now), lease.request];
    if (this.failures * parties.cadence.intervalSecs > (findings.policy.giveUpSecs ?? Infinity)) {
      const obstacle = await this.giveUp(scene, begun);
      if (obstacle) events.push({ event: 'warning', message: `The probe has failed for too long, but ${obstacle}.` });
    } else if (weakLimit !== null && (await scene.standing()).noticeEnds && !scene.hasJustTried({ to: 'stay' })) {
      const run = weakLimit + 1;
      // A provider that shows no heartbeats must not leave for free. But only sentinels can keep it from claiming those intervals all the same.
      const hasNoCause = (await findings.hasSignedAny(lastOf(run + 2, begun + 1))) || ((await scene.hasSentinels()) && !(await findings.endsInWeakRun(begun, run)));
      if (hasNoCause) scene.make({ to: 'stay' });
    }
  }

  /** Gives what stands in the way, if anything does. */
  private async giveUp(scene: Scene, begun: number): Promise<string | undefined> {
    if (((await scene.standing()).mandate ?? null) === null) return 'the heartbeat key may not end the lease: call delegateLease or endLease';
    if (scene.hasJustTried({ to: 'giveUp' })) return undefined;
    const doubts = lastOf(Math.min(this.failures, MAX_BATCH), begun);
    const answered = await scene.hearProvider(doubts);
    if (await scene.findings.isShared(begun)) {
      if (await scene.findings.hasSignedAny(doubts)) {
        this.failures = 0;
        return "another watcher's passes, so the lease goes on";
      }
      // The other may be about to sign the newest interval.
      if (!answered || this.failures < 2) return "another watcher's may pass, so the lease goes on for now";
    }
    scene.make({ to: 'giveUp' });
    return undefined;
  }

  private async compare(scene: Scene, events: ConsumerEvent[]): Promise<void> {
    if (this.seen === scene.lease.claims && this.open.size === 0) return;
    const claims = (await scene.claims()).filter(({ index }) => index >= this.seen || this.open.has(index));
    [this.seen, this.open] = [scene.lease.claims, new Set(claims.map(({ index }) => index))];
    for (const claim of claims) if (await judge(scene, claim, events)) this.open.delete(claim.index);
  }
}
