// How many replicas a service has, and what each takes.

import type { Service } from '../../manifest/form.ts';
import type { Field, Table } from '../field.ts';
import { count, cpuMillis, mebibytes } from '../units.ts';
import { DEVICES } from './keys.ts';

const DEFAULT_CPU_MILLIS = 500;
const DEFAULT_MEMORY_MIB = 512;
const DEFAULT_SCRATCH_MIB = 1_024;

/** A setting that has a key under `deploy` and an older one. */
function either(newer: Field | undefined, older: Field | undefined, read: (text: string) => number): number | undefined {
  const [value, old] = [newer?.parse(read), older?.parse(read)];
  if (value !== undefined && old !== value) older?.refuse('it differs from what `deploy` says');
  return value ?? old;
}

/** A reservation is only a floor, so it must not become a limit below the default. */
const amount = (limit: number | undefined, floor: number | undefined, usual: number) => limit || Math.max(floor ?? 0, usual);

export function readResources(service: Table, deploy: Table): Pick<Service, 'replicas' | 'cpu_millis' | 'memory_mib' | 'scratch_mib'> {
  deploy.only('mode', 'replicated');
  const resources = deploy.table('resources');
  const [limits, reserved] = [resources.table('limits'), resources.table('reservations')];
  for (const key of ['devices', 'generic_resources']) if (reserved.at(key).isSet()) reserved.at(key).refuse(`it is refused: ${DEVICES}`);
  return {
    cpu_millis: amount(either(limits.get('cpus'), service.get('cpus'), cpuMillis), reserved.parse('cpus', cpuMillis), DEFAULT_CPU_MILLIS),
    memory_mib: amount(
      either(limits.get('memory'), service.get('mem_limit'), mebibytes),
      either(reserved.get('memory'), service.get('mem_reservation'), mebibytes),
      DEFAULT_MEMORY_MIB,
    ),
    scratch_mib: service.table('storage_opt').parse('size', mebibytes) ?? DEFAULT_SCRATCH_MIB,
    replicas: either(deploy.get('replicas'), service.get('scale'), count) ?? 1,
  };
}
