// How a deployment is doing, as its provider says.

import { MAX_PORTS } from '../chain/descriptions.ts';
import { printable } from '../input.ts';
import type { AskOptions, Channel } from '../machine/channel.ts';
import { portFormat, showPort } from '../machine/ports.ts';
import { MAX_NAME_BYTES } from '../machine/session.ts';
import { MAX_REPLICAS } from '../manifest/form.ts';
import { decode, list, oneOf, optional, struct, text, u32 } from '../scale.ts';
import { CallFailed } from '../uptime/dial.ts';
import { isName, MAX_SERVICES } from './manifest.ts';

const MAX_REASON_BYTES = 256;
const MAX_URL_BYTES = 512;

/** From best to worst. Only `lost` is the provider's fault. */
const STATES = ['completed', 'running', 'waiting', 'starting', 'unhealthy', 'restarting', 'failed', 'lost'] as const;

export type ServiceState = (typeof STATES)[number];

export interface ServiceStatus {
  name: string;
  /** That of the replica that is worst off. */
  state: ServiceState;
  replicas: number;
  /** How many are running or completed, in the newest manifest's form. */
  ready: number;
  restarts: number;
  /** Why it is not running, or else empty. */
  reason: string;
  /** Its published ports, such as `8080` or `53/udp`. */
  ports: string[];
  /** Where the provider's ingress serves it, if it does. */
  url: string | null;
}

const serviceFormat = struct({
  name: text(MAX_NAME_BYTES),
  state: oneOf('state', STATES),
  replicas: u32,
  ready: u32,
  restarts: u32,
  reason: text(MAX_REASON_BYTES),
  ports: list(portFormat, MAX_PORTS),
  url: optional(text(MAX_URL_BYTES)),
});

/** A caller opens it, or puts it in a command. */
function urlOf(url: string): string {
  if (/^https?:\/\/[a-z0-9][a-z0-9.-]*(:\d{1,5})?(\/[\w./-]*)?$/i.test(url)) return url;
  throw new Error("The provider's URL for a service is not a plain web address.");
}

export async function fetchServices(channel: Channel, options?: AskOptions): Promise<ServiceStatus[]> {
  const services = decode("The provider's status", list(serviceFormat, MAX_SERVICES), await channel.ask({ to: 'status' }, options));
  // Every manifest has one, and none would pass for all being well.
  if (services.length === 0) throw new Error("The provider's status has no service.");
  const isPossible = services.every(({ name }) => isName(name)) && services.reduce((sum, { replicas }) => sum + replicas, 0) <= MAX_REPLICAS;
  if (!isPossible) throw new Error("The provider's status has services that no manifest could have.");
  return services.map(({ reason, ports, url, ...rest }) => ({
    ...rest,
    reason: printable(reason),
    ports: ports.map(showPort),
    url: url === undefined ? null : urlOf(url),
  }));
}

/** Whether it does what was asked of it. */
export const isWell = ({ state }: ServiceStatus): boolean => state === 'running' || state === 'completed';

export function showService({ name, state, ready, replicas, reason }: ServiceStatus): string {
  return `Service ${name} is ${state}, with ${ready} of ${replicas} ready${reason ? `: ${reason}` : '.'}`;
}

/** The reply of a provider whose driver runs services, and cannot say how they are. */
const NO_STATUS = 501;

/** Takes that reply for an empty list, which no other provider gives, and throws any other error. */
export function noneIfUntold(error: unknown): ServiceStatus[] {
  if (error instanceof CallFailed && error.status === NO_STATUS) return [];
  throw error;
}
