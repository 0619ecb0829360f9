// `volumes`, `tmpfs` and `shm_size`, and where secrets and configs go among them.

import { MAX_ITEMS, type Mount, type Source } from '../../manifest/form.ts';
import { shown } from '../../manifest/messages.ts';
import type { Field, Table } from '../field.ts';
import { Local, USE_A_VOLUME } from '../local.ts';
import { shownKey } from '../reading.ts';
import { mebibytes } from '../units.ts';
import { sorted, splitOnce } from '../value.ts';
import { type Grant, grantedFile, readGrant } from './grants.ts';
import type { Surroundings } from './surroundings.ts';

const KEYS = ['volumes', 'tmpfs', 'secrets', 'configs'] as const;
/** `ro`, and options that change nothing outside of one machine's Docker. */
const KNOWN_OPTIONS = ['', 'ro', 'rw', 'z', 'Z', 'cached', 'delegated', 'consistent'];
const SHARED_MEMORY = '/dev/shm';

/** What an entry asks for. No file is read for it until no later entry can replace it. */
type Wanted = Source | { type: 'path'; path: string } | { type: 'grant'; grant: Grant };

interface Entry {
  target: string;
  wanted: Wanted;
  readOnly: boolean;
}

/** Without `.`, and without doubled or closing slashes. */
const tidy = (path: string) => (path.startsWith('/') ? '/' : '') + path.split('/').filter((part) => part !== '' && part !== '.').join('/');

const memory = (sizeMib?: number): Source => ({ type: 'memory', size_mib: sizeMib || null });
const volume = (name: string, subpath = ''): Source => ({ type: 'volume', name, subpath: tidy(subpath) || null });

/** Warns of the other options. */
function isReadOnly(options: string[], field: Field): boolean {
  for (const option of new Set(options)) if (!KNOWN_OPTIONS.includes(option)) field.warn(`the option \`${shownKey(option)}\` is ignored`);
  return options.includes('ro');
}

function shortVolume(field: Field): Entry {
  const text = field.text();
  // The colon of a Windows drive separates nothing, but `v:/data` mounts the volume `v`.
  const drive = /^.:(\\|\/.*:\/)/s.test(text);
  const colon = text.indexOf(':', drive ? 2 : 0);
  if (colon < 0) return { target: text, wanted: { type: 'scratch' }, readOnly: false };
  const source = text.slice(0, colon);
  const [target, options = ''] = splitOnce(text.slice(colon + 1), ':');
  const wanted: Wanted = drive || /^[./~\\]/.test(source) ? { type: 'path', path: source } : volume(source);
  return { target, wanted, readOnly: isReadOnly(options.split(','), field) };
}

function wantedIn(long: Table): Wanted {
  switch (long.need('type').text()) {
    case 'volume': {
      const name = long.text('source');
      return name ? volume(name, long.table('volume').text('subpath')) : { type: 'scratch' };
    }
    case 'bind':
      return { type: 'path', path: long.need('source').text() };
    case 'tmpfs':
      return memory(long.table('tmpfs').parse('size', mebibytes));
    default:
      return long.at('type').refuse('it must be volume, bind or tmpfs');
  }
}

const longVolume = (long: Table): Entry => ({ wanted: wantedIn(long), target: long.need('target').text(), readOnly: long.flag('read_only') });

function tmpfs(field: Field): Entry {
  const [target, list = ''] = splitOnce(field.text(), ':');
  const options = list.split(',');
  const isSize = (option: string) => option.startsWith('size=');
  const size = options.findLast(isSize)?.slice('size='.length);
  const wanted = memory(size === undefined ? size : field.blame(() => mebibytes(size)));
  return { target, wanted, readOnly: isReadOnly(options.filter((option) => !isSize(option)), field) };
}

function entryOf(key: (typeof KEYS)[number], field: Field): Entry {
  if (key === 'volumes') return field.value instanceof Map ? longVolume(field.table()) : shortVolume(field);
  if (key === 'tmpfs') return tmpfs(field);
  const grant = readGrant(field, key);
  return { target: grant.target, wanted: { type: 'grant', grant }, readOnly: true };
}

function mountOf({ wanted, readOnly }: Entry, field: Field, around: Surroundings): Mount {
  if (wanted.type === 'volume') around.volumes.get(wanted.name, field);
  if (wanted.type === 'grant') return { source: { type: 'file', file: grantedFile(wanted.grant, field, around) }, read_only: readOnly };
  if (wanted.type !== 'path') return { source: wanted, read_only: readOnly };
  const source = new Local(around.sources.folder, field).fileOrFolder(wanted.path);
  if (!readOnly) {
    // An empty folder is there to be written to.
    if (source.type === 'folder' && Object.keys(source.files).length === 0) field.refuse(`${shown(wanted.path)} is empty (${USE_A_VOLUME})`);
    field.warn(`${shown(wanted.path)} is sent as a read-only copy (${USE_A_VOLUME})`);
  }
  return { source, read_only: true };
}

export function readMounts(service: Table, around: Surroundings): Record<string, Mount> {
  const mounts = new Map<string, Mount>();
  for (const key of KEYS) {
    const entries = new Map(service.list(key).map((item) => entryOf(key, item)).map((entry) => [tidy(entry.target), entry]));
    const field = service.at(key);
    if (entries.size > MAX_ITEMS) field.refuse(`there are more than ${MAX_ITEMS} mounts`);
    for (const [target, entry] of sorted(entries)) {
      const mount = mountOf(entry, field, around);
      if (mounts.has(target)) field.refuse(`something else is mounted at ${shown(target)}`);
      mounts.set(target, mount);
    }
  }
  const size = service.parse('shm_size', mebibytes);
  if (size && mounts.has(SHARED_MEMORY)) service.at('shm_size').warn(`it is ignored, as something is mounted at ${SHARED_MEMORY}`);
  else if (size) mounts.set(SHARED_MEMORY, { source: memory(size), read_only: false });
  return Object.fromEntries(mounts);
}
