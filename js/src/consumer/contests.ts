// Taking objections to the chain, by the rules in `client/watcher/src/contests.rs`.

import { beginOf, begunBy, claimSpan, endOf, epochOf, epochSpan, sequencesOf } from '../uptime/parties.ts';
import type { Scene } from './scene.ts';

/** The intervals that can be contested now. */
async function contestable(scene: Scene): Promise<number[]> {
  const { lease, parties, best, passed } = scene;
  const { cadence } = parties;
  const open = (await scene.claims()).filter(({ counts, countersigned, closesAt }) => counts.weak > 0 && !countersigned && best < closesAt);
  const claimed = open.flatMap(({ index }) => sequencesOf(claimSpan(cadence, index, lease.intervals)));
  if (lease.status !== 'Active') return claimed;
  const unclaimed = sequencesOf({ first: lease.claimed, length: Math.min(begunBy(parties, passed), lease.intervals) - lease.claimed });
  // While the sentinels can still report, a decoy that fools them would cost the bond.
  const isJudged = (sequence: number) => beginOf(parties, endOf(epochSpan(cadence, epochOf(cadence, sequence), lease.intervals)) + cadence.epochIntervals) < passed;
  return [...claimed, ...unclaimed.filter(isJudged)];
}

/** The intervals that the evidence objects to, by epoch, where nothing has been raised or decided. */
async function due(scene: Scene): Promise<Map<number, number[]>> {
  const { lease, parties: { cadence }, findings } = scene;
  const epochs = new Map<number, number[]>();
  for (const sequence of await contestable(scene)) {
    const epoch = epochOf(cadence, sequence);
    if (await findings.objectsTo(sequence, sequence < lease.claimed)) epochs.set(epoch, [...(epochs.get(epoch) ?? []), sequence]);
  }
  for (const index of new Set([...epochs.keys()].map((epoch) => Math.floor(epoch / cadence.claimEpochs)))) {
    for (const { epoch, decided, verdict, contest } of (await scene.dispute(index)).reviews) if (decided || verdict || contest) epochs.delete(epoch);
  }
  return epochs;
}

/** Sends the contests that are due, and tells whether there are any. */
export async function raiseContests(scene: Scene): Promise<boolean> {
  const { lease, findings } = scene;
  if (!findings.policy.contestFailures && findings.policy.review !== 'contest') return false;
  const all = await due(scene);
  const fresh = [...all].filter(([epoch]) => !scene.hasJustTried({ to: 'contest', epoch }));
  const answered = await scene.hearProvider(fresh.flatMap(([, doubts]) => doubts));
  const stands = async (sequence: number) => {
    const isClaimed = sequence < lease.claimed;
    // With another watcher about, only the provider or its claim can show an interval to be weak.
    return (await findings.objectsTo(sequence, isClaimed)) && (answered || isClaimed || !(await findings.isShared(sequence)));
  };
  for (const [epoch, doubts] of fresh) {
    if ((await Promise.all(doubts.map(stands))).includes(true)) scene.make({ to: 'contest', epoch });
  }
  return all.size > 0;
}
