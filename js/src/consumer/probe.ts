// Running the caller's check of its workload.

import { messageOf } from '../input.ts';
import { within } from '../wait.ts';

const LIMIT_SECS = 10;

/** Passes by giving `true`. It has 10 s, or one interval if that is shorter, and `signal` aborts after that. */
export type Probe = (turn: { lease: string; sequence: number; signal: AbortSignal }) => boolean | Promise<boolean>;

/** Gives the cause if the probe fails. */
export async function probeFailure(probe: Probe, lease: string, sequence: number, intervalSecs: number): Promise<string | undefined> {
  const over = new AbortController();
  try {
    const running = Promise.resolve(probe({ lease, sequence, signal: over.signal }));
    const result: unknown = await within('the probe', running, 1_000 * Math.min(intervalSecs, LIMIT_SECS));
    return result === true ? undefined : `It gave ${String(result)} instead of true.`;
  } catch (cause) {
    return messageOf(cause) || 'It threw an error.';
  } finally {
    over.abort();
  }
}
