// What a watcher of all leases can be told.

import type { Lease } from '../chain/leases.ts';
import type { ConsumerEvent } from '../consumer/events.ts';
import type { Policy } from '../consumer/findings.ts';
import type { Probe } from '../consumer/probe.ts';
import type { Store } from '../consumer/store.ts';
import type { Signer } from '../crypto.ts';
import type { Listen } from './monitor.ts';
import type { Notice } from './notice.ts';

export const USUAL = { notifyAfter: 2, lowXusd: 0n, lowXe: 100_000n };

export interface LeaseSettings extends Policy {
  /** Only a machine and a deployment have one by default. */
  probe?: Probe;
}

export interface WatchOptions extends LeaseSettings {
  /** Finds a lease's heartbeat key by its public half, as `keyFolder(path)` does. */
  keys: { find(publicKey: string): Signer | undefined | Promise<Signer | undefined> };
  store: Store;
  /** What differs for one lease from the settings beside it. It is asked when that lease's watching begins. */
  settingsOf?: (id: string, lease: Lease) => LeaseSettings | undefined;
  /** Gets each notice in order, again and again until it resolves. */
  onNotice?: (notice: Notice) => unknown;
  onEvent?: (event: ConsumerEvent & { lease?: string }) => void;
  /** A failing probe or a silent provider is told after this many intervals in a row. */
  notifyAfter?: number;
  /** Less that is free is told. So is too little XUSD for the next renewals. */
  lowXusd?: bigint;
  lowXe?: bigint;
  /** Serves /metrics, /health/live and /health/ready there. */
  listen?: Listen;
  signal?: AbortSignal;
}
