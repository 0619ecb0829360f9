// Carrying out the schedule.

import { messageOf } from '../../js/src/input.ts';
import { pause, waitFor } from '../../js/src/wait.ts';
import { finalOf } from './heads.ts';
import { lie } from './lie.ts';
import type { Market } from './market.ts';
import type { Network } from './network.ts';
import { fillDisk, freeze, kill, restart, type Victim } from './outages.ts';
import { say } from './output.ts';
import { partition } from './partition.ts';
import { type Fault, type Planned, titleOf } from './schedule.ts';

export interface Outcome {
  kind: Fault['kind'];
  title: string;
  /** Whether it took effect, and was recovered from. */
  passed: boolean;
  evidence: string;
}

export interface Stage {
  network: Network;
  market: Market;
  /** The term of a lease that is made while faults go on. */
  leaseSecs: number;
  signal: AbortSignal;
}

const OUTAGES = { kill, freeze, restart, 'full disk': fillDisk };

function victimNamed(name: string, { network: { nodes }, market }: Stage): Victim {
  const watcher = market.watchers[name];
  if (watcher) {
    return {
      process: () => watcher.process,
      start: () => Promise.resolve(watcher.start()),
      working: (timeoutMs) => market.nextSignature(watcher.rental, timeoutMs),
    };
  }
  const node = nodes[name];
  async function working(timeoutMs?: number): Promise<void> {
    const known = await finalOf(nodes.alice);
    await waitFor(`${name} to finalise a new block`, async () => (await finalOf(node)) > known, timeoutMs);
    if (node === nodes.provider) await market.nextSignature(market.watchers['watcher-0'].rental, timeoutMs);
  }
  return { process: () => node.process, start: () => node.start(), working };
}

async function inflict(fault: Planned, stage: Stage): Promise<string> {
  const { network, market, leaseSecs, signal } = stage;
  const ms = 1_000 * fault.secs;
  if (fault.kind === 'partition') return partition(network, fault.apart, ms, signal);
  if (fault.kind === 'lie') return lie(network, market, leaseSecs, ms, signal);

  const victim = victimNamed(fault.victim, stage);
  try {
    victim.process().expectRunning();
    return await OUTAGES[fault.kind](victim, ms, signal);
  } finally {
    // One failure must not spoil the faults that follow.
    if (!victim.process().running && !signal.aborted) await victim.start();
  }
}

/** A fault waits for its time, and for the recovery from the one before it. */
export async function runLane(lane: Planned[], stage: Stage): Promise<Outcome[]> {
  const began = performance.now();
  const outcomes: Outcome[] = [];
  for (const fault of lane) {
    await pause(Math.max(0, began + 1_000 * fault.atSecs - performance.now()), stage.signal);
    const title = titleOf(fault);
    say(title);
    const result = await inflict(fault, stage).then(
      (evidence) => ({ passed: true, evidence }),
      (error) => ({ passed: false, evidence: messageOf(error) }),
    );
    stage.signal.throwIfAborted();
    say(`  ${result.passed ? 'over' : 'FAILED'} (${title}): ${result.evidence}`);
    outcomes.push({ kind: fault.kind, title, ...result });
  }
  return outcomes;
}
