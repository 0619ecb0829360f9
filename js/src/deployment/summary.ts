// What would run. It leaves out commands, variables and the content of files, which may be secret.

import { entriesOf, type Publication } from '../manifest/form.ts';
import type { Manifest, Service } from './manifest.ts';

export interface ServiceSummary {
  name: string;
  image: string;
  replicas: number;
  /** This and the next two are for each replica. */
  cpuMillis: number;
  memoryMib: number;
  scratchMib: number;
  ports: Publication[];
  /** The named volumes that it mounts. */
  volumes: string[];
}

export interface Summary {
  services: ServiceSummary[];
  volumes: { name: string; sizeMib: number }[];
  /** The registries whose logins go to the provider. */
  registries: string[];
}

function summarize(name: string, { image, replicas, cpu_millis, memory_mib, scratch_mib, ports, mounts }: Service): ServiceSummary {
  const volumes = new Set(Object.values(mounts).flatMap(({ source }) => (source.type === 'volume' ? [source.name] : [])));
  return { name, image, replicas, cpuMillis: cpu_millis, memoryMib: memory_mib, scratchMib: scratch_mib, ports, volumes: [...volumes].sort() };
}

export const summaryOf = ({ services, volumes, registries }: Manifest): Summary => ({
  services: entriesOf(services).map(([name, service]) => summarize(name, service)),
  volumes: entriesOf(volumes).map(([name, { size_mib }]) => ({ name, sizeMib: size_mib })),
  registries: Object.keys(registries).sort(),
});
