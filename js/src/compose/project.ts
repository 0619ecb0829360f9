// The keys at the top of a file, and what joins the services.

import { type Manifest, MAX_SERVICES, type Service } from '../manifest/form.ts';
import { demand, shown } from '../manifest/messages.ts';
import { sortedNames } from '../manifest/names.ts';
import { Field, type Table } from './field.ts';
import type { Reading } from './reading.ts';
import { readServices } from './service/services.ts';
import { Declared } from './service/surroundings.ts';
import type { Sources } from './sources.ts';
import { mebibytes } from './units.ts';
import type { Value } from './value.ts';

const DEFAULT_VOLUME_MIB = 5 * 1_024;

/** The services that have no profile, or one that is asked for. */
function choose(all: [string, Field][], asked: Set<string>, reading: Reading): Map<string, Table> {
  const [chosen, known] = [new Map<string, Table>(), new Set(['*'])];
  for (const [name, field] of all) {
    const table = field.called('service', name).table();
    const profiles = table.get('profiles')?.texts() ?? [];
    if (profiles.length === 0 || asked.has('*') || profiles.some((profile) => asked.has(profile))) chosen.set(name, table);
    else table.dismiss();
    for (const profile of profiles) known.add(profile);
  }
  for (const profile of asked) if (!known.has(profile)) reading.warn(`no service has the profile \`${shown(profile)}\``);
  demand(chosen.size > 0 || known.size === 1, 'there is no service to run: each has a profile, and none is chosen');
  return chosen;
}

/** The watcher's default probe knocks at every published TCP port, whatever the services' states. */
function warnOfClosedPorts(services: Map<string, Service>, reading: Reading): void {
  for (const [name, { replicas, ports }] of services) {
    const isAwaited = [...services.values()].some((other) => other.depends_on[name] === 'completed');
    if ((replicas > 0 && !isAwaited) || ports.every(({ published }) => published.endsWith('/udp'))) continue;
    const cause = replicas === 0 ? 'it has no replica' : 'it is to complete';
    reading.warn(`service \`${shown(name)}\`: ports: ${cause}, so they will be closed, and a watcher will sign nothing unless it has a probe of your own`);
  }
}

function readVolume(table: Table): Manifest['volumes'][string] {
  if (table.at('external').isSet()) table.at('external').refuse('a provider has none of your volumes: leave this out');
  table.only('driver', 'local');
  const options = table.table('driver_opts');
  options.get('device')?.refuse('a provider mounts no path, device or share of your choice');
  const [own, drivers] = [table.parse('x-size', mebibytes), options.parse('size', mebibytes)];
  return { size_mib: own ?? drivers ?? DEFAULT_VOLUME_MIB };
}

function readNetwork(table: Table): Manifest['networks'][string] {
  if (table.at('external').isSet()) table.at('external').warn('it is ignored, so only these services are on the network');
  table.only('driver', 'bridge');
  return { internal: table.flag('internal') };
}

export function readProject(tree: Value, sources: Sources, reading: Reading): Manifest {
  const top = new Field(tree, reading).table();
  if (top.at('include').isSet()) top.at('include').refuse('it is not supported: name each file with -f, or use `extends`');
  top.text('name');
  const [volumes, networks, secrets, configs] = ['volume', 'network', 'secret', 'config'].map((kind) => new Declared(top, kind));
  const all = top.at('services').entries();
  top.allow(['version', 'models']);
  demand(all.length <= MAX_SERVICES, `there are ${all.length} services, and the most is ${MAX_SERVICES}`);
  const services = readServices(choose(all, new Set(sources.profiles), reading), { sources, volumes, networks, secrets, configs });
  warnOfClosedPorts(services, reading);

  const readEach = <T>(names: string[], declared: Declared, read: (table: Table) => T) =>
    Object.fromEntries(sortedNames(names).map((name) => [name, read(declared.get(name, top.field).table())]));
  const mounts = [...services.values()].flatMap((service) => Object.values(service.mounts));
  const manifest = {
    services: Object.fromEntries(services),
    volumes: readEach(mounts.flatMap(({ source }) => (source.type === 'volume' ? [source.name] : [])), volumes, readVolume),
    networks: readEach([...services.values()].flatMap((service) => Object.keys(service.networks)), networks, readNetwork),
    registries: {},
  };
  for (const declared of [volumes, networks, secrets, configs]) declared.warnOfUnused();
  return manifest;
}
