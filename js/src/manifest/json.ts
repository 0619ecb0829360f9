// A manifest's JSON. Writing it checks its fields and types: an error gives the path, and never a value.

import { isPortNumber } from '../machine/ports.ts';
import { entriesOf, type Manifest, sortedPorts } from './form.ts';
import { refuse, shown } from './messages.ts';
import { sortedNames } from './names.ts';

type Writer = (value: unknown, path: string) => string;

function must(holds: boolean, path: string, wanted: string): asserts holds {
  if (!holds) refuse(`it is not a manifest: ${path || 'it'} must be ${wanted}`);
}

const simple = (wanted: string, holds: (value: unknown) => boolean): Writer => (value, path) => {
  must(holds(value), path, wanted);
  return JSON.stringify(value);
};
const whole = (most: number) => simple(`a whole number up to ${most}`, (it) => typeof it === 'number' && Number.isInteger(it) && it >= 0 && it <= most);
const oneOf = (...words: string[]) => simple(`one of ${words.join(', ')}`, (it) => words.includes(it as string));
const optional = (write: Writer): Writer => (value, path) => (value === null ? 'null' : write(value, path));

/** Half a surrogate pair has no form in UTF-8. */
const text = simple('text', (it) => typeof it === 'string' && !/\p{Cs}/u.test(it));
const flag = simple('true or false', (it) => typeof it === 'boolean');
const count = whole(2 ** 32 - 1);
const port = simple("a port, such as '8080' or '53/udp'", (it) => typeof it === 'string' && !it.startsWith('0') && isPortNumber(it.replace(/\/udp$/, '')));
const base64 = simple('in Base64', (it) => typeof it === 'string' && Buffer.from(it, 'base64').toString('base64') === it);

const list = (item: Writer): Writer => (value, path) => {
  must(Array.isArray(value), path, 'a list');
  return `[${Array.from(value, (each) => item(each, `${path}[]`)).join(',')}]`;
};

/** Only what has been checked can be sorted. */
const set = (item: Writer, sorted: (items: string[]) => string[]): Writer => (value, path) => {
  list(item)(value, path);
  return JSON.stringify(sorted(value as string[]));
};

/** A key that could hold a secret, as `NAME=value` does, is cut. */
const below = (path: string, key: string) => `${path}${path && '.'}${shown(key.split('=', 1)[0])}`;

function objectOf(value: unknown, path: string): Record<string, unknown> {
  must(Object.prototype.toString.call(value) === '[object Object]', path, 'an object');
  return value as Record<string, unknown>;
}

const record = (item: Writer): Writer => (value, path) =>
  `{${entriesOf(objectOf(value, path)).map(([key, each]) => `${text(key, `a key of ${path}`)}:${item(each, below(path, key))}`).join(',')}}`;

const struct = (fields: Record<string, Writer>): Writer => (value, path) => {
  const given = objectOf(value, path);
  for (const key of Object.keys(given)) must(Object.hasOwn(fields, key), below(path, key), 'left out');
  return `{${Object.entries(fields).map(([key, field]) => `"${key}":${field(given[key], below(path, key))}`).join(',')}}`;
};

const tagged = (tag: string, kinds: Record<string, Record<string, Writer>>): Writer => (value, path) => {
  const kind = objectOf(value, path)[tag];
  oneOf(...Object.keys(kinds))(kind, below(path, tag));
  return struct({ [tag]: text, ...kinds[kind as string] })(value, path);
};

const file = struct({ content: base64, mode: count });

const source = tagged('type', {
  volume: { name: text, subpath: optional(text) },
  scratch: {},
  memory: { size_mib: optional(count) },
  file: { file },
  folder: { files: record(file) },
});

const service = struct({
  image: text,
  entrypoint: optional(list(text)),
  command: optional(list(text)),
  environment: record(text),
  user: optional(struct({ uid: count, gid: optional(count) })),
  working_dir: optional(text),
  read_only: flag,
  stop_grace_secs: count,
  ports: list(struct({ published: port, target: whole(65_535) })),
  expose: set(port, sortedPorts),
  mounts: record(struct({ source, read_only: flag })),
  depends_on: record(oneOf('started', 'healthy', 'completed')),
  healthcheck: optional(struct({ command: list(text), interval_secs: count, timeout_secs: count, retries: count, start_period_secs: count, start_interval_secs: count })),
  restart: tagged('policy', { never: {}, on_failure: { retries: optional(count) }, always: {} }),
  replicas: count,
  cpu_millis: count,
  memory_mib: count,
  scratch_mib: count,
  networks: record(set(text, sortedNames)),
});

const manifest = struct({
  services: record(service),
  volumes: record(struct({ size_mib: count })),
  networks: record(struct({ internal: flag })),
  registries: record(struct({ username: text, password: text })),
});

/** The same text as the binaries send, for the same manifest. */
export const manifestToJson = (value: Manifest): string => manifest(value, '');
