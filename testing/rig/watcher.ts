// The consumer's daemon, `tenure lease watch`.

import { writeFileSync } from 'node:fs';
import { binary } from './binary.ts';
import type { Child } from './child.ts';
import type { Rig } from './rig.ts';

export type WatchEvent =
  | { event: 'started' }
  | { event: 'countersigned'; sequence: number }
  | { event: 'epoch'; epoch: number }
  | { event: 'claim_countersigned'; index: number }
  | { event: 'ending_soon'; seconds_left: number }
  | { event: 'warning'; message: string }
  | { event: 'closed'; reason: string };

export interface WatchOptions {
  lease: string;
  url: string;
  /** The secret URI of the lease's heartbeat key. */
  secret: string;
  flags?: string[];
  /** What to run in place of the binary. */
  command?: string[];
  onEvent?: (event: WatchEvent) => void;
}

const nameOf = (lease: string) => `watch-${lease.slice(2, 10)}`;

/** The `--data-dir` of a lease's watcher. */
export const watcherFolder = (rig: Rig, lease: string): string => rig.path(nameOf(lease));

/** Starts watching a lease. A later call for the same lease finds the data of the earlier one. */
export function watchLease(rig: Rig, { lease, url, secret, flags = [], command = [binary()], onEvent }: WatchOptions): Child {
  const name = nameOf(lease);
  const keyFile = rig.path(`${name}.key`);
  writeFileSync(keyFile, secret, { mode: 0o600 });
  const args = ['lease', 'watch', lease, '--rpc', url, '--key-file', keyFile, '--data-dir', watcherFolder(rig, lease), '--json'];
  return rig.spawn(name, [...command, ...args, ...flags], { onLine: (line) => onEvent?.(JSON.parse(line) as WatchEvent) });
}
