// The keys of each service.

import { messageOf } from '../../input.ts';
import type { Service } from '../../manifest/form.ts';
import { demand } from '../../manifest/messages.ts';
import type { Table } from '../field.ts';
import { readEnvironment } from './environment.ts';
import { readHealthcheck } from './health.ts';
import { IGNORED, refuseKeys } from './keys.ts';
import { readMounts } from './mounts.ts';
import { numberPorts, readPorts } from './ports.ts';
import { parseUser, readCommand, readImage, readRestart, readStopGrace } from './process.ts';
import { readNetworks, readRelations, type Relation, settle } from './relations.ts';
import { readResources } from './resources.ts';
import type { Surroundings } from './surroundings.ts';

/** A service, and what can be settled only once all of them are read. */
interface Draft {
  service: Service;
  unnumbered: string[];
  relations: Relation[];
}

function readService(table: Table, around: Surroundings): Draft {
  refuseKeys(table);
  const deploy = table.table('deploy');
  const resources = readResources(table, deploy);
  const { ports, expose, unnumbered } = readPorts(table);
  const service: Service = {
    image: readImage(table),
    entrypoint: readCommand(table.get('entrypoint')),
    command: readCommand(table.get('command')),
    environment: readEnvironment(table, around.sources),
    user: table.parse('user', parseUser) ?? null,
    working_dir: table.text('working_dir') || null,
    read_only: table.flag('read_only'),
    stop_grace_secs: readStopGrace(table),
    ports,
    expose,
    mounts: readMounts(table, around),
    depends_on: {},
    healthcheck: readHealthcheck(table),
    restart: readRestart(table, deploy),
    ...resources,
    networks: readNetworks(table, around),
  };
  const relations = readRelations(table);
  table.allow(IGNORED);
  return { service, unnumbered, relations };
}

export function readServices(tables: Map<string, Table>, around: Surroundings): Map<string, Service> {
  const [drafts, refusals] = [new Map<string, Draft>(), [] as string[]];
  for (const [name, table] of tables) {
    try {
      drafts.set(name, readService(table, around));
    } catch (refusal) {
      refusals.push(messageOf(refusal));
    }
  }
  demand(refusals.length === 0, refusals.join('\n'));
  numberPorts([...drafts.values()]);
  const services = new Map(Array.from(drafts, ([name, { service }]) => [name, service]));
  for (const { service, relations } of drafts.values()) settle(service, relations, services);
  return services;
}
