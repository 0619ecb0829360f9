// What a deployment of containers is made of, as the JSON that goes to the provider. It holds secrets: do not print it.

import { byBytes } from './names.ts';

/** The largest manifest, as JSON, and the largest Compose file. */
export const MAX_BYTES = 1 << 20;
export const MAX_SERVICES = 64;
/** The most containers of all services together. */
export const MAX_REPLICAS = 128;
/** The most volumes, networks or registries, and the most mounts, ports or aliases of one service. */
export const MAX_ITEMS = 64;
/** The most files that are mounted in one service. */
export const MAX_FILES = 256;
/** A lease's end must not wait for long. */
export const MAX_STOP_GRACE_SECS = 60;

/** Every field is written, with `null` for what is absent. */
export interface Manifest {
  services: Record<string, Service>;
  volumes: Record<string, { size_mib: number }>;
  /** An internal one gives no way out to the internet. */
  networks: Record<string, { internal: boolean }>;
  /** By a registry's host, such as `ghcr.io` or `docker.io`. */
  registries: Record<string, Login>;
}

export interface Service {
  image: string;
  /** In place of the image's. As in Compose, it also drops the image's command. */
  entrypoint: string[] | null;
  command: string[] | null;
  environment: Record<string, string>;
  user: { uid: number; gid: number | null } | null;
  working_dir: string | null;
  read_only: boolean;
  stop_grace_secs: number;
  ports: Publication[];
  /** Such as `8080` and `53/udp`. */
  expose: string[];
  /** By their paths in the container. Secrets and configs are among them. */
  mounts: Record<string, Mount>;
  depends_on: Record<string, Condition>;
  healthcheck: Healthcheck | null;
  restart: Restart;
  replicas: number;
  /** This and the next two are for each replica. */
  cpu_millis: number;
  memory_mib: number;
  /** The disk for all that it writes outside of named volumes. */
  scratch_mib: number;
  /** The networks that it is on, each with its further names there. */
  networks: Record<string, string[]>;
}

/** A container's port that is reached from outside. */
export interface Publication {
  /** What the order and the provider's signed ports call it. The provider chooses the real one. */
  published: string;
  target: number;
}

export interface Mount {
  source: Source;
  read_only: boolean;
}

/** `scratch` lasts as long as its container does, and `memory` counts towards the service's memory. */
export type Source =
  | { type: 'volume'; name: string; subpath: string | null }
  | { type: 'scratch' }
  | { type: 'memory'; size_mib: number | null }
  | { type: 'file'; file: File }
  | { type: 'folder'; files: Record<string, File> };

export interface File {
  /** In Base64. */
  content: string;
  /** Its permissions, up to 0o777. */
  mode: number;
}

/** What a service waits for in another, before it starts. */
export type Condition = 'started' | 'healthy' | 'completed';

export interface Healthcheck {
  /** A program and its arguments. */
  command: string[];
  interval_secs: number;
  timeout_secs: number;
  retries: number;
  start_period_secs: number;
  /** The interval until it first succeeds, within the start period. */
  start_interval_secs: number;
}

export type Restart = { policy: 'never' } | { policy: 'on_failure'; retries: number | null } | { policy: 'always' };

export interface Login {
  username: string;
  password: string;
}

/** The entries in the order of their keys' bytes, which an object does not keep for keys such as `10`. */
export const entriesOf = <T>(record: Record<string, T>): [string, T][] => Object.entries(record).sort(([a], [b]) => byBytes(a, b));

/** Orders ports such as `8080` and `53/udp` by number, and then by protocol. */
export const byPort = (a: string, b: string): number => parseInt(a, 10) - parseInt(b, 10) || byBytes(a, b);

/** Each is there once. */
export const sortedPorts = (ports: Iterable<string>): string[] => [...new Set(ports)].sort(byPort);

/** The ports that its order lists. */
export const publishedPorts = ({ services }: Manifest): string[] =>
  sortedPorts(Object.values(services).flatMap(({ ports }) => ports.map(({ published }) => published)));
