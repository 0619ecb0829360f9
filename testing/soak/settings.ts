// The chain's values and the run's sizes, which follow from the command line.

import type { GenesisChanges } from '../rig/spec.ts';
import type { Cadence } from '../../js/src/uptime/parties.ts';

export interface Options {
  minutes: number;
  leases: number;
  seed: number;
}

export interface Settings extends Options {
  cadence: Cadence;
  disputeBlocks: number;
  /** An outage lasts from once to twice this long. */
  outageSecs: number;
  /** How often each fault happens. */
  rounds: number;
  /** The percentage of claims that the fisherman challenges. */
  fishingRate: number;
  /** Leases that `tenure lease watch` attends, and those that `countersign` does. The rest have nobody. */
  watchers: number;
  countersigners: number;
}

const SLOT_MILLIS = 250;
export const BLOCK_MS = 6 * SLOT_MILLIS;
/** Four minutes, where the longest partition is planned for one. */
export const ANSWER_BLOCKS = 160;
export const BOND = 100_000n;
export const LIE_SECS = 540;

const clamp = (value: number, least: number, most: number) => Math.min(Math.max(Math.ceil(value), least), most);

export function settingsFor(options: Options): Settings {
  const { minutes, leases } = options;
  // Ten heartbeats a second, which leaves two cores time for six unoptimised nodes.
  const cadence = { intervalSecs: clamp(leases / 10, 4, 100), epochIntervals: 3, claimEpochs: clamp(minutes / 6, 2, 5) };
  const claims = leases * Math.ceil((60 * minutes) / (cadence.intervalSecs * cadence.epochIntervals * cadence.claimEpochs));
  return {
    ...options,
    cadence,
    disputeBlocks: clamp(minutes, 6, 20),
    outageSecs: clamp(minutes / 2, 3, 15),
    rounds: Math.ceil(minutes / 8),
    // About twelve challenges a minute.
    fishingRate: clamp((100 * 12 * minutes) / claims, 1, 100),
    watchers: 2,
    countersigners: clamp(leases / 25, 2, 8),
  };
}

export function genesisOf({ cadence, disputeBlocks }: Settings): GenesisChanges {
  const windows = { disputeBlocks, answerBlocks: ANSWER_BLOCKS, graceBlocks: ANSWER_BLOCKS, acceptBlocks: 4 * ANSWER_BLOCKS, retentionBlocks: 100_000 };
  return {
    // A short limit keeps blocks coming when half of the authors are out of reach.
    clock: { config: { slotMillis: SLOT_MILLIS, maxBlockSlots: 18 } },
    certificates: { params: { benchmark: { iterations: 500_000, tableEntries: 1_024, reads: 256 } } },
    leases: { params: { rules: { cadence, leadInSecs: 10, bond: Number(BOND), ...windows } } },
  };
}
