// Whether a node's view of the chain is current, by the rule in `client/chain/src/link/condition.rs`.
//
// This machine's clock never decides that. It can only raise a doubt, which the next block settles by coming or not.

import type { Vitals } from './vitals.ts';

/** Each of these two is so many blocks' time, and at least so many milliseconds. */
const HALT = [20, 20_000];
const DOUBT = [4, 5_000];
const LAG_BLOCKS = 2;
const STALL_BLOCKS = 32;

/** The lower, the better the node is to use. A halt is as a rule the whole chain's. */
const RANKS = { current: 0, finalityStalled: 2, halted: 4, behind: 6, cutOff: 6, syncing: 6, unreachable: 8, otherChain: 8 };

export interface Condition {
  name: keyof typeof RANKS;
  /** What follows the node's name in a sentence. */
  text: string;
}

/** One that is in doubt comes just after one that is current. */
export const rankOf = (condition?: Condition): number => (condition ? RANKS[condition.name] : 1);

/** What a reader has seen of a node's best block. */
export interface Stillness {
  lastedMs: number;
  /** The reader's time of day, until it has seen a block come. */
  clock?: number;
}

function haltedAt({ best, time }: Vitals): Condition {
  const since = time === undefined ? undefined : new Date(time).toJSON();
  return { name: 'halted', text: `is stuck, or the chain has halted: ${since ? `its newest block, ${best}, is from ${since}` : `it has no block after ${best}`}` };
}

/** How a node is, unless only the next block can tell. `finalElsewhere` is the newest final block that any node had before this one was asked. */
export function judge(vitals: Vitals, { lastedMs, clock }: Stillness, finalElsewhere: number): Condition | undefined {
  const { best, finalized, time } = vitals;
  const span = ([blocks, least]: number[]) => Math.max(blocks * vitals.blockMs, least);
  // A block from the future shows a wrong clock, which may hide an old block.
  const looksOld = clock !== undefined && (time === undefined || Math.abs(clock - time) > span(HALT));
  const lag = finalElsewhere - finalized;
  if (vitals.isSyncing) return { name: 'syncing', text: `is still syncing, at block ${best}` };
  if (vitals.isAlone) return { name: 'cutOff', text: `has no peers, and is cut off at block ${best}` };
  if (finalElsewhere - best > LAG_BLOCKS || lag > STALL_BLOCKS) return { name: 'behind', text: `is ${lag} final blocks behind another node` };
  if (lastedMs >= span(looksOld ? DOUBT : HALT)) return haltedAt(vitals);
  if (best - finalized > STALL_BLOCKS) return { name: 'finalityStalled', text: `says that finality has stalled at block ${finalized}, ${best - finalized} behind` };
  return looksOld ? undefined : { name: 'current', text: 'is current' };
}
