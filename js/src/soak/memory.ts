// Sampling the memory of processes that come and go.

import { readdirSync, readFileSync, readlinkSync, statSync } from 'node:fs';
import type { Child } from '../rig/child.ts';

const SAMPLE_MS = 1_000;

/** One process, from its start to its end. */
export interface Life {
  name: string;
  mib: number[];
  /** The size of the chain database's write-ahead log, at each sample. */
  logMib: number[];
}

/** What `read` gives, or 0 if its process or descriptor has just gone. */
function unlessGone(read: () => number): number {
  try {
    return read();
  } catch {
    return 0;
  }
}

/** Without mapped files, which the kernel takes back as it pleases. */
function anonymousMib({ pid }: Child): number {
  return Number(/^RssAnon:\s+(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 2 ** 10;
}

function logMib({ pid }: Child): number {
  const size = (file: string) => (/\/paritydb\/full\/log\d+$/.test(readlinkSync(file)) ? statSync(file).size : 0);
  return readdirSync(`/proc/${pid}/fd`).reduce((sum, fd) => sum + unlessGone(() => size(`/proc/${pid}/fd/${fd}`)), 0) / 2 ** 20;
}

/** Samples until the result is called, which gives each name's longest life. */
export function sampleMemory(processes: () => Record<string, Child>): () => Life[] {
  const lives = new Map<Child, Life>();
  const timer = setInterval(() => {
    for (const [name, child] of Object.entries(processes())) {
      const mib = child.running ? unlessGone(() => anonymousMib(child)) : 0;
      if (mib === 0) continue;
      const life = lives.get(child) ?? { name, mib: [], logMib: [] };
      life.mib.push(mib);
      life.logMib.push(unlessGone(() => logMib(child)));
      lives.set(child, life);
    }
  }, SAMPLE_MS).unref();

  return () => {
    clearInterval(timer);
    const byLength = [...lives.values()].sort((a, b) => a.mib.length - b.mib.length);
    return [...new Map(byLength.map((life) => [life.name, life])).values()].sort((a, b) => a.name.localeCompare(b.name));
  };
}
