// Faults of one process. Each gives its evidence, or throws if it had no effect or the victim did not recover.

import { readFileSync } from 'node:fs';
import type { Child } from '../rig/child.ts';
import { withFullDisk, WRITE_FAILED } from '../rig/disk.ts';
import { pause, waitFor } from '../../js/src/wait.ts';

export interface Victim {
  process(): Child;
  start(): Promise<unknown>;
  /** Resolves once it has done new work. */
  working(timeoutMs?: number): Promise<unknown>;
}

type Inflict = (victim: Victim, ms: number, signal: AbortSignal) => Promise<string>;

/** Well inside the answer window, so that a node which is stuck can be restarted before that costs a stake. */
const RECOVERY_MS = 90_000;

const isStopped = ({ pid }: Child) => /^State:\s+T/m.test(readFileSync(`/proc/${pid}/status`, 'utf8'));

async function backAtWork(victim: Victim, timeoutMs?: number): Promise<string> {
  const began = performance.now();
  if (!victim.process().running) await victim.start();
  await victim.working(timeoutMs);
  return `at work again after ${Math.round((performance.now() - began) / 1_000)} s`;
}

export const kill: Inflict = async (victim, ms, signal) => {
  await victim.process().kill();
  const code = await victim.process().exited;
  if (code !== null) throw new Error(`it exited with ${code} before the signal`);
  await pause(ms, signal);
  return `died, ${await backAtWork(victim)}`;
};

export const restart: Inflict = async (victim) => {
  const child = victim.process();
  child.signal('SIGTERM');
  await child.finish(RECOVERY_MS).catch(async (error) => {
    await child.kill();
    await victim.start();
    throw error;
  });
  const code = await child.exited;
  const outcome = `ended with ${code ?? 'the signal'}, ${await backAtWork(victim)}`;
  if (code) throw new Error(`${outcome}; a clean stop ends with 0`);
  return outcome;
};

export const freeze: Inflict = async (victim, ms, signal) => {
  const child = victim.process();
  child.signal('SIGSTOP');
  try {
    await waitFor(`${child.name} to stop`, () => isStopped(child));
    await pause(ms, signal);
    if (!isStopped(child)) throw new Error('it woke early');
  } finally {
    child.signal('SIGCONT');
  }
  return `stood still, ${await backAtWork(victim)}`;
};

export const fillDisk: Inflict = async (victim, ms, signal) => {
  const child = victim.process();
  const from = child.lines.length;
  await withFullDisk(child, () => pause(ms, signal));
  const failures = `${child.lines.slice(from).filter((line) => WRITE_FAILED.test(line)).length} failed writes logged`;

  // A node may exit, and is then started as a service manager would. It may not stay up and do nothing.
  try {
    const first = backAtWork(victim, RECOVERY_MS);
    const recovery = await first.catch((error) => {
      if (victim.process() !== child || child.running) throw error;
      return backAtWork(victim, RECOVERY_MS);
    });
    return `${failures}, ${child.running ? 'stayed up' : `exited with ${await child.exited}`}, ${recovery}`;
  } catch (cause) {
    await victim.process().kill();
    await backAtWork(victim);
    throw new Error(`${failures}, and with room again it did no work until it was restarted`, { cause });
  }
};
