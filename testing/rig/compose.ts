// The services of `docker/compose.yaml`, which is the one definition of the `local` network.

import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { CHECKOUT } from './binary.ts';

export interface Service {
  /** The whole command line, with each flag as one word. */
  flags: string[];
  ports: string[];
  volumes: string[];
  healthcheck: { test: string[] };
}

export const dockerFile = (...parts: string[]): string => join(CHECKOUT, 'docker', ...parts);

export const flagName = (flag: string): string => flag.split('=')[0];

export const valuesOf = (flags: string[], name: string): string[] =>
  flags.filter((flag) => flagName(flag) === name).map((flag) => flag.slice(name.length + 1));

export function services(): Record<string, Service> {
  const file = parse(readFileSync(dockerFile('compose.yaml'), 'utf8'), { merge: true }) as {
    services: Record<string, { command: string } & Omit<Service, 'flags'>>;
  };
  const entries = Object.entries(file.services).map(([name, { command, ports, volumes, healthcheck }]) => {
    const flags = command.trim().split(/\s+/);
    const stray = flags.find((flag) => !flag.startsWith('--'));
    if (stray) throw new Error(`In docker/compose.yaml, join ${name}'s "${stray}" to its flag with "=".`);
    return [name, { flags, ports, volumes, healthcheck }] as const;
  });
  return Object.fromEntries(entries);
}

/** The file in the checkout that a service sees at `path`. */
export function mounted(service: Service, path: string): string {
  const source = service.volumes.map((volume) => volume.split(':')).find(([, target]) => target === path)?.[0];
  if (!source) throw new Error(`docker/compose.yaml mounts nothing at ${path}.`);
  return dockerFile(source);
}
