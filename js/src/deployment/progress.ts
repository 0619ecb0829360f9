// When a roll-out has succeeded or failed, as the commands judge it too. `fixtures/rollouts.json` has the cases.

import { isWell, type ServiceState, type ServiceStatus, showService } from './status.ts';

/** A container that crashes at once is seen running for a moment. */
const STEADY_MS = 1_000;
const STEADY_AFTER_RESTART_MS = 5_000;
/** A service may crash once or twice while another that it needs comes up. */
const MAX_RESTARTS = 3;
/** How long a service may be unhealthy, or unable to start. */
const MAX_AILING_MS = 60_000;

export const isReady = (service: ServiceStatus): boolean => isWell(service) && service.ready >= service.replicas;

function troubleOf({ state, restarts }: ServiceStatus, lastedMs: number): string | undefined {
  if (state === 'failed') return 'A service has failed.';
  if (state === 'restarting' && restarts >= MAX_RESTARTS) return 'A service keeps restarting.';
  return (state === 'restarting' || state === 'unhealthy') && lastedMs >= MAX_AILING_MS ? 'A service does not get well.' : undefined;
}

/** What has been seen so far. */
export class Progress {
  private states = new Map<string, { state: ServiceState; since: number }>();
  private readySince?: number;

  /** Whether all services are ready, and have stayed so. It throws if one is in trouble. */
  see(services: ServiceStatus[], nowMs: number): boolean {
    const before = this.states;
    this.states = new Map();
    for (const service of services) {
      const last = before.get(service.name);
      const since = last?.state === service.state ? last.since : nowMs;
      this.states.set(service.name, { state: service.state, since });
      const trouble = troubleOf(service, nowMs - since);
      if (trouble) throw new Error(`${trouble} ${showService(service)}`);
    }
    this.readySince = services.every(isReady) ? (this.readySince ?? nowMs) : undefined;
    const steadyMs = services.some(({ restarts }) => restarts > 0) ? STEADY_AFTER_RESTART_MS : STEADY_MS;
    return this.readySince !== undefined && nowMs - this.readySince >= steadyMs;
  }
}
