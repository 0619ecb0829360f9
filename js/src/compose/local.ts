// The renter's own files that are mounted in a container. They must lie in the project's folder, so that a Compose file from
// elsewhere cannot mount the renter's keys.

import { isUtf8 } from 'node:buffer';
import { readdirSync, realpathSync } from 'node:fs';
import { dirname } from 'node:path';
import { type File, MAX_FILES, type Source } from '../manifest/form.ts';
import { demand, placed, refuse, shown } from '../manifest/messages.ts';
import type { Field } from './field.ts';
import { checkRegular, joined, onPath, pathWithin, readBounded, realPath, statsOf, unreadable } from './files.ts';

/** The most files and folders in a mounted folder, which also ends any longer circle of links. */
const MAX_ENTRIES = 4 * MAX_FILES;
/** Less than what a manifest adds to each name in a folder. */
const ENTRY_BYTES = 16;
export const USE_A_VOLUME = 'to keep data, use a named volume';

/** The project's folder, as one key of a file reads it. */
export class Local {
  constructor(
    private readonly folder: string,
    private readonly field: Field,
  ) {}

  file(written: string): File {
    return this.field.blame(() => this.read(this.locate(written)));
  }

  fileOrFolder(written: string): Source {
    return this.field.blame(() => {
      const path = this.locate(written);
      return statsOf(path)?.isDirectory() ? { type: 'folder', files: this.walk(path, written) } : { type: 'file', file: this.read(path) };
    });
  }

  private has(path: string): boolean {
    return pathWithin(this.folder, path) !== undefined;
  }

  private locate(written: string): string {
    const rooted = /^([/\\]|.:)/.test(written);
    const outside = `${shown(written)} is a path of the host, and only what is in the project's folder can be mounted`;
    demand(!written.startsWith('~') && !(rooted && dirname(this.folder) === this.folder), outside);
    let path: string;
    try {
      path = realpathSync.native(joined(this.folder, written));
    } catch (cause) {
      demand(!rooted && written.split('/')[0] !== '..', outside);
      demand((cause as NodeJS.ErrnoException).code !== 'ENOENT', `${shown(written)} does not exist (${USE_A_VOLUME})`);
      unreadable(written, cause);
    }
    return this.has(path) ? path : refuse(outside);
  }

  /** Its owner there is root, so everyone may read it. */
  private read(path: string): File {
    const { reading } = this.field;
    const executable = (checkRegular(path).mode & 0o111) !== 0;
    const bytes = readBounded(path);
    placed(() => `${shown(path)}: `, () => reading.mounted.spend(bytes.length));
    reading.send(path, this.folder);
    return { content: bytes.toString('base64'), mode: executable ? 0o755 : 0o644 };
  }

  private walk(top: string, written: string): Record<string, File> {
    const files = new Map<string, File>();
    const folders = [{ folder: top, prefix: '' }];
    let entries = 0;
    // The list grows as folders are found.
    for (const { folder, prefix } of folders) {
      const names = onPath(folder, () => readdirSync(folder, 'buffer'));
      if (names.length === 0 && prefix !== '') this.field.warn(`the empty folder ${shown(folder)} is left out`);
      for (const bytes of names) {
        const name = bytes.toString();
        const link = joined(folder, name);
        demand(isUtf8(bytes), `${shown(link)}: its name is not UTF-8`);
        const path = realPath(link);
        demand(this.has(path), `${shown(link)} leads out of the project's folder`);
        demand(pathWithin(path, folder) === undefined, `${shown(link)} leads round in a circle`);
        if (statsOf(path)?.isDirectory()) folders.push({ folder: path, prefix: `${prefix}${name}/` });
        else files.set(prefix + name, this.read(path));
        // Names count too, so that folders of empty files cannot be walked without end.
        this.field.reading.mounted.spend(Buffer.byteLength(prefix + name) + ENTRY_BYTES);
        entries += 1;
        demand(entries <= MAX_ENTRIES && files.size <= MAX_FILES, `${shown(written)} has over ${MAX_FILES} files, or ${MAX_ENTRIES} with its folders: put them in the image`);
      }
    }
    return Object.fromEntries(files);
  }
}
