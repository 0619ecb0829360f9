// What a deployment takes.

import type { Resources } from '../chain/leases.ts';
import { type Manifest, publishedPorts, type Service, sortedPorts } from './form.ts';

/** Finer than a lease's resources. */
export interface Size {
  cpuMillis: number;
  memoryMib: number;
  diskMib: number;
}

/** That of all of its replicas, without named volumes. */
export function sizeOfService({ replicas, cpu_millis, memory_mib, scratch_mib }: Service): Size {
  return { cpuMillis: cpu_millis * replicas, memoryMib: memory_mib * replicas, diskMib: scratch_mib * replicas };
}

/** That of all services and volumes. */
export function sizeOf({ services, volumes }: Manifest): Size {
  const add = (a: Size, b: Size) => ({ cpuMillis: a.cpuMillis + b.cpuMillis, memoryMib: a.memoryMib + b.memoryMib, diskMib: a.diskMib + b.diskMib });
  const diskMib = Object.values(volumes).reduce((sum, { size_mib }) => sum + size_mib, 0);
  return Object.values(services).map(sizeOfService).reduce(add, { cpuMillis: 0, memoryMib: 0, diskMib });
}

/** The smallest lease that holds it. */
export function roundedUp({ cpuMillis, memoryMib, diskMib }: Size): Resources {
  const whole = (parts: number, unit: number) => Math.min(Math.max(Math.ceil(parts / unit), 1), 2 ** 32 - 1);
  return { vcpus: whole(cpuMillis, 1_000), memoryGib: whole(memoryMib, 1_024), diskGib: whole(diskMib, 1_024) };
}

/** Throws a `TypeError` that says how a lease with these resources and ports is too small for it. */
export function checkFit(manifest: Manifest, leased: Resources, ports: string[]): void {
  const needed = roundedUp(sizeOf(manifest));
  for (const [what, key] of [['vCPUs', 'vcpus'], ['GiB of memory', 'memoryGib'], ['GiB of disk', 'diskGib']] as const) {
    if (needed[key] > leased[key]) throw new TypeError(`the services need ${needed[key]} ${what}, and the lease has ${leased[key]}`);
  }
  const published = publishedPorts(manifest);
  for (const port of sortedPorts([...published, ...ports])) {
    if (!published.includes(port)) throw new TypeError(`the lease publishes port ${port}, and no service does`);
    if (!ports.includes(port)) throw new TypeError(`port ${port} is not one that the lease publishes`);
  }
}
