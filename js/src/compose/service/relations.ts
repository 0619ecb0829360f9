// How services find and wait for each other.

import { type Condition, MAX_ITEMS, type Service } from '../../manifest/form.ts';
import { isName, sortedNames } from '../../manifest/names.ts';
import type { Field, Table } from '../field.ts';
import { shownKey } from '../reading.ts';
import { splitOnce } from '../value.ts';
import { DEFAULT_NETWORK, type Surroundings } from './surroundings.ts';

const CONDITIONS = new Map<string, Condition>([
  ['service_started', 'started'],
  ['service_healthy', 'healthy'],
  ['service_completed_successfully', 'completed'],
]);

const bounded = <T>(items: T[], field: Field): T[] => (items.length <= MAX_ITEMS ? items : field.refuse(`there are more than ${MAX_ITEMS}`));

/** Docker resolves these names too. */
function ownNames(service: Table): string[] {
  return ['container_name', 'hostname'].flatMap((key) => {
    const name = service.text(key);
    if (name === undefined) return [];
    if (!isName(name)) service.at(key).warn('it is ignored');
    else if (key === 'hostname') service.at(key).warn('other services reach it by this name, but its own is not set');
    return isName(name) ? [name] : [];
  });
}

/** A service's networks, each with its further names there. */
export function readNetworks(service: Table, around: Surroundings): Service['networks'] {
  const all = service.at('networks');
  const networks = new Map(bounded(all.entries(), all).map(([name, field]) => [name, field.table().get('aliases')?.texts() ?? []]));
  if (networks.size === 0) networks.set(DEFAULT_NETWORK, []);
  for (const name of networks.keys()) around.networks.get(name, all);
  const names = ownNames(service);
  return Object.fromEntries(Array.from(networks, ([name, aliases]) => [name, sortedNames([...aliases, ...names])]));
}

/** An entry of `depends_on` or `links`. */
export interface Relation {
  field: Field;
  other: string;
  condition: Condition;
  required: boolean;
  alias?: string;
}

export function readRelations(service: Table): Relation[] {
  const links = bounded(service.list('links'), service.at('links')).map((field): Relation => {
    const [other, alias] = splitOnce(field.text(), ':');
    if (alias !== undefined && !isName(alias)) field.refuse('an alias must be a host name');
    return { field, other, condition: 'started', required: true, alias };
  });
  const field = service.at('depends_on');
  const awaited = field.entries().map(([other, entry]): Relation => {
    const long = entry.table();
    const condition =
      CONDITIONS.get(long.text('condition') ?? 'service_started') ??
      long.at('condition').refuse('it must be service_started, service_healthy or service_completed_successfully');
    long.only('restart', 'false');
    return { field, other, condition, required: long.flag('required', true) };
  });
  return [...links, ...awaited];
}

/** Writes its relations into a service, and its links' aliases into the others. */
export function settle(own: Service, relations: Relation[], services: Map<string, Service>): void {
  const awaited = new Map<string, Condition>();
  for (const { field, other, condition, required, alias } of relations) {
    const [service, called] = [services.get(other), shownKey(other)];
    if (!service) {
      field[required ? 'refuse' : 'warn'](`there is no service \`${called}\`, or its profile is off`);
      continue;
    }
    const unchecked = condition === 'healthy' && !service.healthcheck;
    if (unchecked) field.warn(`\`${called}\` has no \`healthcheck\`, and an image's own is not run, so only its start is awaited`);
    awaited.set(other, unchecked ? 'started' : condition);
    for (const [network, aliases] of Object.entries(service.networks)) {
      if (alias !== undefined && Object.hasOwn(own.networks, network) && !aliases.includes(alias)) aliases.push(alias);
    }
  }
  own.depends_on = Object.fromEntries(awaited);
}
