// Sampling the memory of processes that come and go.

import { readFileSync } from 'node:fs';
import type { Child } from '../rig/child.ts';

const SAMPLE_MS = 1_000;

/** One process, from its start to its end. */
export interface Life {
  name: string;
  mib: number[];
}

/** Without mapped files, which the kernel takes back as it pleases. It is 0 if the process has just gone. */
function anonymousMib({ pid }: Child): number {
  try {
    return Number(/^RssAnon:\s+(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1] ?? 0) / 2 ** 10;
  } catch {
    return 0;
  }
}

/** Samples until the result is called, which gives each name's longest life. */
export function sampleMemory(processes: () => Record<string, Child>): () => Life[] {
  const lives = new Map<Child, Life>();
  const timer = setInterval(() => {
    for (const [name, child] of Object.entries(processes())) {
      const mib = child.running ? anonymousMib(child) : 0;
      if (mib === 0) continue;
      const life = lives.get(child) ?? { name, mib: [] };
      life.mib.push(mib);
      lives.set(child, life);
    }
  }, SAMPLE_MS).unref();

  return () => {
    clearInterval(timer);
    const byLength = [...lives.values()].sort((a, b) => a.mib.length - b.mib.length);
    return [...new Map(byLength.map((life) => [life.name, life])).values()].sort((a, b) => a.name.localeCompare(b.name));
  };
}
