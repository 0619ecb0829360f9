// Where a consumer keeps what it has seen and signed.

import { randomUUID } from 'node:crypto';
import { mkdir, open, readFile, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { badInput } from '../input.ts';

/** Keys hold only lower-case letters, digits and hyphens, and begin with the lease's hash. */
export interface Store {
  get(key: string): Promise<Uint8Array | undefined>;
  /** Must replace the value whole, and resolve only once it would survive a crash. */
  put(key: string, value: Uint8Array): Promise<void>;
  /** Must do nothing if there is no such key. */
  delete(key: string): Promise<void>;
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

/** Syncs a file after writing `content` to it, or else a folder. */
async function sync(path: string, content?: Uint8Array): Promise<void> {
  const handle = await open(path, content ? 'w' : 'r');
  try {
    if (content) await handle.writeFile(content);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** A folder without a `FORMAT` file has this format. Any later one must name itself there. */
const FORMAT = '1';

async function readIfPresent(file: string): Promise<Buffer | undefined> {
  try {
    return await readFile(file);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

async function checkFormat(folder: string): Promise<void> {
  const found = (await readIfPresent(join(folder, 'FORMAT')))?.toString().trim() ?? FORMAT;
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
    async get(key) {
      return readIfPresent(await fileOf(key));
    },
    async put(key, value) {
      const [file, draft] = [await fileOf(key), join(folder, `.${randomUUID()}`)];
      const topmost = await mkdir(folder, { recursive: true });
      // A new folder is only an entry in its parent, which a crash can lose too.
      for (let made = folder; topmost && made.length >= topmost.length; made = dirname(made)) await sync(dirname(made));
      try {
        await sync(draft, value);
        await rename(draft, file);
      } finally {
        await rm(draft, { force: true });
      }
      await sync(folder);
    },
    async delete(key) {
      await rm(await fileOf(key), { force: true });
    },
  };
}
