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
  onEvent?: (event: WatchEvent) => void;
}

/** Starts watching a lease. A later call for the same lease finds the data of the earlier one. */
export function watchLease(rig: Rig, { lease, url, secret, flags = [], onEvent }: WatchOptions): Child {
  const name = `watch-${lease.slice(2, 10)}`;
  const keyFile = rig.path(`${name}.key`);
  writeFileSync(keyFile, secret, { mode: 0o600 });
  const args = ['lease', 'watch', lease, '--rpc', url, '--key-file', keyFile, '--data-dir', rig.path(name), '--json'];
  return rig.spawn(name, [binary(), ...args, ...flags], { onLine: (line) => onEvent?.(JSON.parse(line) as WatchEvent) });
}
