// Sampling the memory of processes that come and go.

import { readFileSync } from 'node:fs';
import type { Child } from '../rig/child.ts';

const SAMPLE_MS = 1_000;

/** One process, from its start to its end. */
export interface Life {
  name: string;
  mib: number[];
}

/** Without mapped files, which the kernel takes back as it pleases. */
function anonymousMib({ pid }: Child): number | undefined {
  try {
    const found = /^RssAnon:\s+(\d+) kB/m.exec(readFileSync(`/proc/${pid}/status`, 'utf8'));
    return found ? Number(found[1]) / 1_024 : undefined;
  } catch {
    // It has just ended.
    return undefined;
  }
}

/** Samples until the result is called, which gives each name's longest life. */
export function sampleMemory(processes: () => Record<string, Child>): () => Life[] {
  const lives = new Map<Child, Life>();
  const timer = setInterval(() => {
    for (const [name, child] of Object.entries(processes())) {
      const mib = child.running ? anonymousMib(child) : undefined;
      if (mib === undefined) continue;
      if (!lives.has(child)) lives.set(child, { name, mib: [] });
      lives.get(child)?.mib.push(mib);
    }
  }, SAMPLE_MS).unref();

  return () => {
    clearInterval(timer);
    const byLength = [...lives.values()].sort((a, b) => a.mib.length - b.mib.length);
    return [...new Map(byLength.map((life) => [life.name, life])).values()].sort((a, b) => a.name.localeCompare(b.name));
  };
}
