// Where a consumer keeps what it has seen and signed.

import { rm } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { readIfPresent, writeDurably } from '../files.ts';
import { badInput } from '../input.ts';

/** Only the notices that wait can come near it. */
const MAX_KIB = 16_384;

/** Keys hold only lower-case letters, digits and hyphens, and begin with a hash, which as a rule is the lease's. */
export interface Store {
  get(key: string): Promise<Uint8Array | undefined>;
  /** Must replace the value whole, and resolve only once it would survive a crash. */
  put(key: string, value: Uint8Array): Promise<void>;
  /** Must do nothing if there is no such key. */
  delete(key: string): Promise<void>;
  /** Where a value is kept, for the warning that it is damaged. */
  placeOf?(key: string): string;
}

/** Forgets at exit, failed probes too, so a later run may confirm intervals that this one refused. */
export function memoryStore(): Store {
  const rows = new Map<string, Uint8Array>();
  return {
    get: (key) => Promise.resolve(rows.get(key)),
    put: (key, value) => Promise.resolve(void rows.set(key, value)),
    delete: (key) => Promise.resolve(void rows.delete(key)),
  };
}

/** A folder without a `FORMAT` file has this format. Any later one must name itself there. */
const FORMAT = '1';

async function checkFormat(folder: string): Promise<void> {
  const found = (await readIfPresent(join(folder, 'FORMAT'), MAX_KIB))?.toString().trim() ?? FORMAT;
  if (found === FORMAT) return;
  throw new Error(`${folder} has format ${JSON.stringify(found.slice(0, 20))}, and this version of tenure knows only format ${FORMAT}: upgrade it.`);
}

/** Keeps a synced file for each key. The folder is made at the first write. One of a newer format is refused, untouched. */
export function folderStore(path: string): Store {
  if (typeof path !== 'string' || path === '') throw badInput("A store's folder", 'a path', path);
  const folder = resolve(path);
  const fileOf = async (key: string) => {
    if (!/^[a-z0-9-]+$/.test(key)) throw badInput('A key', 'lower-case letters, digits and hyphens', key);
    await checkFormat(folder);
    return join(folder, key);
  };
  return {
    placeOf: (key) => join(folder, key),
    async get(key) {
      return readIfPresent(await fileOf(key), MAX_KIB);
    },
    async put(key, value) {
      await writeDurably(await fileOf(key), value);
    },
    async delete(key) {
      await rm(await fileOf(key), { force: true });
    },
  };
}
