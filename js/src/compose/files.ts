// Paths and files, with errors that name the path.

import { closeSync, openSync, readSync, realpathSync, type Stats, statSync } from 'node:fs';
import { isAbsolute, relative, sep } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { MAX_BYTES } from '../manifest/form.ts';
import { demand, refuse, shown } from '../manifest/messages.ts';

const PIECE_BYTES = 1 << 16;

/** Unlike `resolve`, it leaves `..` to the system, which follows links first. */
export const joined = (folder: string, path: string): string => (isAbsolute(path) ? path : `${folder}${folder.endsWith(sep) ? '' : sep}${path}`);

/** The way from a folder to a path, if the path lies in it. Neither has a link in it. */
export function pathWithin(folder: string, path: string): string | undefined {
  const way = relative(folder, path);
  return isAbsolute(way) || way.split(sep)[0] === '..' ? undefined : way;
}

export function unreadable(path: string, cause: unknown): never {
  // Node's own message has the path as it is, control characters and all.
  const [, why = 'that is not a path'] = getSystemErrorMap().get((cause as NodeJS.ErrnoException).errno ?? 0) ?? [];
  return refuse(`cannot read ${shown(path)}: ${why}`);
}

/** Does some work on the file system, for the sake of this path. */
export function onPath<T>(path: string, work: () => T): T {
  try {
    return work();
  } catch (cause) {
    return unreadable(path, cause);
  }
}

export const realPath = (path: string): string => onPath(path, () => realpathSync.native(path));

/** What is there, if anything can be seen. */
export function statsOf(path: string): Stats | undefined {
  try {
    return statSync(path, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

/** Reading a pipe or a device that a file names might never end. */
export function checkRegular(path: string): Stats {
  const stats = onPath(path, () => statSync(path));
  demand(stats.isFile(), `${shown(path)} is not a file`);
  return stats;
}

/** All of a file, or enough of it to show that it is over 1 MiB. */
export function readBounded(path: string): Buffer {
  return onPath(path, () => {
    const file = openSync(path, 'r');
    try {
      const [piece, pieces] = [Buffer.allocUnsafe(PIECE_BYTES), [] as Buffer[]];
      for (let total = 0; total <= MAX_BYTES; ) {
        const length = readSync(file, piece);
        if (length === 0) break;
        pieces.push(Buffer.from(piece.subarray(0, length)));
        total += length;
      }
      return Buffer.concat(pieces);
    } finally {
      closeSync(file);
    }
  });
}
