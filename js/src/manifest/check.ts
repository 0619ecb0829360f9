// The bounds and rules of a manifest. An error names the service and the key, and no value that could be a secret.

import { MAX_PORTS } from '../chain/descriptions.ts';
import { entriesOf, type File, type Manifest, MAX_BYTES, MAX_FILES, MAX_ITEMS, MAX_REPLICAS, MAX_SERVICES, MAX_STOP_GRACE_SECS, type Service } from './form.ts';
import { manifestToJson } from './json.ts';
import { demand, placed, shown } from './messages.ts';
import { isName, label, sortedNames } from './names.ts';

const MAX_IMAGE_BYTES = 512;
const MAX_PATH_BYTES = 1_024;
const MAX_FILE_NAME_BYTES = 255;
const MAX_ID = 2 ** 31 - 1;
const MAX_HEALTH_SECS = 86_400;
const MAX_RETRIES = 1_000;
const LEAST_CPU_MILLIS = 10;
/** Container runtimes fail to start a process in much less. */
const LEAST_MEMORY_MIB = 16;
const CONTROL = /\p{Cc}/u;

const atMost = (count: number, most: number, what: string) => demand(count <= most, `there are ${count} ${what}, and the most is ${most}`);

function checkName(name: string, what: string): void {
  demand(isName(name), `${what} \`${shown(name)}\`: a name is 1 to 63 letters, digits, dots, dashes and underscores`);
}

function checkBytes(json: string): void {
  const bytes = Buffer.byteLength(json);
  demand(bytes <= MAX_BYTES, `the services and their files come to ${bytes} bytes, and the most is 1 MiB`);
}

/** Whether it stays below where it starts. */
function isRelative(path: string): boolean {
  const isPlain = (part: string) => part !== '' && part !== '.' && !part.startsWith('..') && Buffer.byteLength(part) <= MAX_FILE_NAME_BYTES;
  return Buffer.byteLength(path) <= MAX_PATH_BYTES && !CONTROL.test(path) && path.split('/').every(isPlain);
}

/** Whether it has only what the name of an image or a registry can have. */
const isReference = (text: string) => text.length <= MAX_IMAGE_BYTES && /^[\w./:@[\]-]+$/.test(text);

function checkProcess({ entrypoint, command, healthcheck, environment, user, working_dir }: Service): void {
  for (const [key, words] of Object.entries({ entrypoint, command, healthcheck: healthcheck?.command })) {
    demand(!words?.some((word) => word.includes('\0')), `${key}: it has a NUL character`);
  }
  for (const [name, value] of entriesOf(environment)) {
    demand(/^[!-<>-~]+$/.test(name), 'environment: a name is ASCII, with no space and no =');
    if (value.includes('\0')) throw new TypeError(`environment: ${shown(name)} has a NUL character`);
  }
  demand(Math.max(user?.uid ?? 0, user?.gid ?? 0) <= MAX_ID, `user: an id is at most ${MAX_ID}`);
  demand(working_dir === null || (working_dir.startsWith('/') && !CONTROL.test(working_dir)), 'working_dir: it must be absolute');
}

function within(key: string, value: number, least: number, most = Infinity): void {
  demand(value >= least, `${key} must be at least ${least}`);
  demand(value <= most, `${key} must be at most ${most}`);
}

function checkLimits(service: Service): void {
  const { restart, healthcheck } = service;
  within('deploy.replicas', service.replicas, 0, MAX_REPLICAS);
  within('cpus, in thousandths,', service.cpu_millis, LEAST_CPU_MILLIS);
  within('memory, in MiB,', service.memory_mib, LEAST_MEMORY_MIB);
  within('storage_opt.size, in MiB,', service.scratch_mib, 1);
  within('stop_grace_period, in seconds,', service.stop_grace_secs, 0, MAX_STOP_GRACE_SECS);
  if (restart.policy === 'on_failure' && restart.retries !== null) within("restart's retries", restart.retries, 1, MAX_RETRIES);
  if (!healthcheck) return;
  demand(healthcheck.command.length > 0, 'healthcheck: its test is empty');
  within('healthcheck.retries', healthcheck.retries, 1, MAX_RETRIES);
  within('healthcheck.start_period, in seconds,', healthcheck.start_period_secs, 0, MAX_HEALTH_SECS);
  for (const key of ['interval', 'timeout', 'start_interval'] as const) within(`healthcheck.${key}, in seconds,`, healthcheck[`${key}_secs`], 1, MAX_HEALTH_SECS);
}

const parentsOf = (path: string) => Array.from(path.matchAll(/\//g), ({ index }) => path.slice(0, index));

function checkMounts({ mounts }: Service, { volumes }: Manifest): void {
  atMost(Object.keys(mounts).length, MAX_ITEMS, 'mounts');
  const files = entriesOf(mounts).flatMap(([target, { source }]): File[] => {
    const must = (holds: boolean, cause: string) => demand(holds, `the mount at ${shown(target)}: ${cause}`);
    must(target.startsWith('/') && isRelative(target.slice(1)), 'its path must be absolute and plain');
    switch (source.type) {
      case 'volume':
        must(Object.hasOwn(volumes, source.name), 'there is no such volume');
        must(source.subpath === null || isRelative(source.subpath), 'a path leads out of it, or is too long');
        return [];
      case 'folder': {
        const paths = Object.keys(source.files);
        must(paths.every(isRelative), 'a path leads out of it, or is too long');
        must(!paths.flatMap(parentsOf).some((parent) => Object.hasOwn(source.files, parent)), 'a path is both a file and a folder');
        return Object.values(source.files);
      }
      case 'memory':
        must(source.size_mib !== 0, 'its size is zero');
        return [];
      default:
        return source.type === 'file' ? [source.file] : [];
    }
  });
  atMost(files.length, MAX_FILES, 'mounted files');
  demand(files.every(({ mode }) => mode <= 0o777), "a file's mode is over 0777");
}

function checkService(service: Service, manifest: Manifest): void {
  demand(isReference(service.image), 'image: its name has only ASCII letters, digits and ._-/:@');
  checkProcess(service);
  checkLimits(service);
  atMost(new Set(service.expose).size, MAX_ITEMS, 'ports in `expose`');
  demand(service.ports.every(({ target }) => target > 0), 'ports: a port is 0');
  checkMounts(service, manifest);
  for (const [other, condition] of entriesOf(service.depends_on)) {
    demand(Object.hasOwn(manifest.services, other), `depends_on: there is no \`${shown(other)}\``);
    const endless = condition === 'completed' && manifest.services[other].restart.policy === 'always';
    demand(!endless, `depends_on: \`${shown(other)}\` always restarts, so it never completes`);
  }
  for (const [network, aliases] of entriesOf(service.networks)) {
    demand(Object.hasOwn(manifest.networks, network), `networks: there is no \`${shown(network)}\``);
    for (const alias of sortedNames(aliases)) checkName(alias, 'networks: the alias');
  }
  atMost(Object.values(service.networks).reduce((sum, aliases) => sum + new Set(aliases).size, 0), MAX_ITEMS, 'aliases');
}

type Services = [string, Service][];

/** One name leads to one service, whichever network asks. */
function checkHostNames(services: Services): void {
  const owners = new Map<string, string>();
  for (const [name, { networks }] of services) {
    for (const host of [...entriesOf(networks).flatMap(([, aliases]) => sortedNames(aliases)), name].map(label)) {
      const owner = owners.get(host) ?? name;
      demand(owner === name, `services \`${owner}\` and \`${name}\` are both called ${host}`);
      owners.set(host, name);
    }
  }
  atMost(owners.size, 2 * MAX_SERVICES, 'names and aliases of services');
}

function checkPublished(services: Services): void {
  const owners = new Map<string, string>();
  for (const [name, { ports }] of services) {
    for (const { published } of ports) {
      demand(!owners.has(published), `service \`${name}\`: ports: \`${owners.get(published)}\` publishes ${published} already`);
      owners.set(published, name);
    }
  }
  atMost(owners.size, MAX_PORTS, 'published ports');
}

function checkOrder(services: Services): void {
  const left = new Map(services);
  while (left.size > 0) {
    const [free] = [...left].find(([, { depends_on }]) => !Object.keys(depends_on).some((other) => left.has(other))) ?? [];
    if (free === undefined) throw new TypeError(`service \`${[...left.keys()][0]}\`: depends_on leads round in a circle`);
    left.delete(free);
  }
}

/** Gives the manifest back if it can be run on a lease that is large enough, and else throws a `TypeError`. */
export function checkManifest(value: unknown): Manifest {
  const manifest = value as Manifest;
  // This checks the types that the rest relies on.
  const json = manifestToJson(manifest);
  const services = entriesOf(manifest.services);
  demand(services.length > 0, 'there is no service');
  atMost(services.length, MAX_SERVICES, 'services');
  for (const what of ['volumes', 'networks', 'registries'] as const) atMost(Object.keys(manifest[what]).length, MAX_ITEMS, what);
  for (const [name, { size_mib }] of entriesOf(manifest.volumes)) {
    checkName(name, 'volume');
    demand(size_mib > 0, `volume \`${name}\`: its size is zero`);
  }
  for (const [name] of entriesOf(manifest.networks)) checkName(name, 'network');
  for (const [host] of entriesOf(manifest.registries)) demand(isReference(host), `\`${shown(host)}\` is not a registry`);
  for (const [name, service] of services) {
    checkName(name, 'service');
    placed(() => `service \`${name}\`: `, () => checkService(service, manifest));
  }
  atMost(services.reduce((sum, [, { replicas }]) => sum + replicas, 0), MAX_REPLICAS, 'replicas in all');
  checkHostNames(services);
  checkPublished(services);
  checkOrder(services);
  checkBytes(json);
  return manifest;
}

/** Reads and checks a manifest's JSON. */
export function parseManifest(json: string): Manifest {
  checkBytes(json);
  let value: unknown;
  try {
    value = JSON.parse(json);
  } catch {
    // The parser's own words quote the text.
    throw new TypeError('it is not a manifest in JSON');
  }
  return checkManifest(value);
}
