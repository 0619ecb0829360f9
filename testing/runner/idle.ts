// How much of the machine is unused.

import { cpus } from 'node:os';

/** Work at a low priority gives way to the tests, so it counts as idle. */
function idleMs(): number {
  return cpus().reduce((sum, { times }) => sum + times.idle + times.nice, 0);
}

/** Gives a function that tells how many cores were idle, on average, over its last `calls` calls. */
export function idleMeter(calls: number): () => number {
  const sample = () => ({ at: performance.now(), idle: idleMs() });
  const samples = [sample()];
  return () => {
    const [first, last] = [samples[0], sample()];
    if (samples.push(last) > calls) samples.shift();
    return (last.idle - first.idle) / (last.at - first.at);
  };
}
