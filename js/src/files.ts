// Small files that are read with a bound, and written so that a crash leaves the old or the new.

import { randomUUID } from 'node:crypto';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { printable } from './input.ts';

export class TooLarge extends Error {}

/** It stops at the bound, which a device or a pipe does not show beforehand. */
export async function readIfPresent(file: string, maxKib: number): Promise<Buffer | undefined> {
  const handle = await open(file).catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'ENOENT') throw error;
  });
  if (!handle) return undefined;
  try {
    const pieces: Buffer[] = [];
    for (let length = 0; length <= 1_024 * maxKib; ) {
      const { buffer, bytesRead } = await handle.read();
      if (bytesRead === 0) return Buffer.concat(pieces);
      pieces.push(buffer.subarray(0, bytesRead));
      length += bytesRead;
    }
    throw new TooLarge(`${printable(file)} is larger than ${maxKib} KiB.`);
  } finally {
    await handle.close();
  }
}

/** Syncs a file after writing `content` to it, or else a folder. */
async function sync(path: string, content?: Uint8Array, mode?: number): Promise<void> {
  const handle = await open(path, content ? 'w' : 'r', mode);
  try {
    if (content) await handle.writeFile(content);
    await handle.sync();
  } finally {
    await handle.close();
  }
}

/** `file` is an absolute path. Its folder is made if need be. */
export async function writeDurably(file: string, content: Uint8Array, mode?: number): Promise<void> {
  const folder = dirname(file);
  const [draft, topmost] = [join(folder, `.${randomUUID()}`), await mkdir(folder, { recursive: true })];
  // A new folder is only an entry in its parent, which a crash can lose too.
  for (let made = folder; topmost && made.length >= topmost.length; made = dirname(made)) await sync(dirname(made));
  try {
    await sync(draft, content, mode);
    await rename(draft, file);
  } finally {
    await rm(draft, { force: true });
  }
  await sync(folder);
}
