// Following a deployment until its services run.

import { isDeepStrictEqual } from 'node:util';
import { countOf, listenerOf, messageOf } from '../input.ts';
import { fetchPorts } from '../machine/access.ts';
import type { Channel } from '../machine/channel.ts';
import type { Site } from '../machine/site.ts';
import { CallFailed } from '../uptime/dial.ts';
import { pause } from '../wait.ts';
import { isReady, Progress } from './progress.ts';
import { fetchServices, noneIfUntold, type ServiceStatus, showService } from './status.ts';

const ROLLOUT_SECS = 300;
const POLL_MS = 300;
/** No reply, or that of a provider that has yet to see the acceptance, is busy, or cannot reach its cluster. */
const PASSING = [undefined, 404, 409, 429, 502, 503];

export interface RolloutOptions {
  /** How long the services have to become ready. Five minutes by default. With 0, they are given as they are. */
  rolloutSecs?: number;
  /** Gets the services whenever one of them changes. */
  onProgress?: (services: ServiceStatus[]) => void;
  signal?: AbortSignal;
}

export interface Rollout {
  /** Empty if the provider's driver cannot say how services are. */
  services: ServiceStatus[];
  /** From each published port, such as `8080` or `53/udp`, to `host:port`. */
  ports: Record<string, string>;
}

/** The services did not all come to run. Unless the lease is over, it goes on and is being paid for. */
export class RolloutFailed extends Error {
  override readonly name = 'RolloutFailed';

  constructor(
    readonly lease: string,
    /** As they were last seen. */
    readonly services: ServiceStatus[],
    cause: unknown,
  ) {
    super(`Lease ${lease} is accepted, but its roll-out has not succeeded. ${messageOf(cause)}`, { cause });
  }
}

export interface Watched {
  channel: Channel;
  site: Site;
  ports: string[];
  /** Throws once the lease is over, after which no wait can help. */
  expectRunning(): Promise<unknown>;
}

export function checkRolloutOptions({ rolloutSecs = ROLLOUT_SECS, onProgress }: RolloutOptions): void {
  countOf('rolloutSecs', rolloutSecs);
  listenerOf('onProgress', onProgress);
}

export async function followRollout(watched: Watched, { rolloutSecs = ROLLOUT_SECS, signal, onProgress }: RolloutOptions): Promise<Rollout> {
  const { channel, site, ports } = watched;
  const [progress, deadline] = [new Progress(), performance.now() + 1_000 * rolloutSecs];
  let services: ServiceStatus[] = [];
  try {
    for (;;) {
      let causes: string[];
      try {
        const [before, seen] = [services, await fetchServices(channel, { signal, retry: [404, 409] }).catch(noneIfUntold)];
        services = seen;
        if (!isDeepStrictEqual(seen, before)) onProgress?.(seen);
        causes = seen.filter((service) => !isReady(service)).map(showService);
        const isDone = rolloutSecs === 0 || seen.length === 0 || progress.see(seen, performance.now()) || (causes.length === 0 && performance.now() > deadline);
        if (isDone) return { services, ports: await fetchPorts(site, channel.id, ports, { signal }) };
      } catch (error) {
        if (!(error instanceof CallFailed)) throw error;
        await watched.expectRunning();
        if (!PASSING.includes(error.status)) throw error;
        causes = [error.message];
      }
      if (causes.length > 0 && performance.now() > deadline) throw new Error([`It took more than ${rolloutSecs} s.`, ...causes].join('\n'));
      await pause(POLL_MS, signal);
    }
  } catch (cause) {
    throw new RolloutFailed(channel.id, services, cause);
  }
}
