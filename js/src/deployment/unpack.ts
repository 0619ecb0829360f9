// Unpacking a stranger's archive of one file or folder. It makes only files and folders, at or below one path, and never through a link.

import { closeSync, fstatSync, linkSync, lstatSync, mkdirSync, openSync, unlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { Parser, type ReadEntry } from 'tar';
import { messageOf, printable } from '../input.ts';

const MAX_ENTRIES = 1_000_000;
const MAX_DEPTH = 128;
const MAX_SKIPPED = 10_000;
/** The parser would inflate an archive that begins with this byte. */
const GZIP = 0x1f;
const FILES = ['File', 'OldFile', 'ContiguousFile'];

export interface Landing {
  /** The name in the archive of what was asked for. It is `.` for a folder's content. */
  name: string;
  /** The local path that it gets. */
  root: string;
  recursive: boolean;
  maxBytes: number;
}

const partsOf = (path: string) => path.split('/').filter((part) => part !== '' && part !== '.');
const statOf = (path: string) => lstatSync(path, { bigint: true, throwIfNoEntry: false });
/** Windows takes a backslash for a separator, and a colon for a drive or a stream. */
const isRelative = (path: string) => !path.startsWith('/') && !(process.platform === 'win32' && /[\\:]/.test(path));

function ensureFolder(path: string, mode = 0o777): void {
  const found = statOf(path);
  if (!found) mkdirSync(path, (mode & 0o777) | 0o700);
  else if (!found.isDirectory()) throw new Error(`${path} is a link or a file, where it has a folder`);
}

/** A file is replaced and never opened, since it may be a link of either kind. */
function vacate(path: string): string {
  const found = statOf(path);
  if (found?.isDirectory()) throw new Error(`${path} is a folder, where it has none`);
  if (found) unlinkSync(path);
  return path;
}

export class Unpacker extends Writable {
  /** The entries that were left out: devices, pipes and symbolic links. */
  readonly skipped: string[] = [];
  private readonly parser = new Parser({ strict: true, brotli: false, zstd: false });
  /** The inodes of the files that came in this archive. */
  private readonly written = new Set<bigint>();
  private received = 0;
  private entries = 0;
  private whole = false;
  private file?: number;

  constructor(private readonly landing: Landing) {
    super();
    // These all run within the parser's `write`, which therefore throws what they do.
    this.parser.on('entry', (entry: ReadEntry) => this.take(entry));
    this.parser.on('ignoredEntry', (entry: ReadEntry) => this.take(entry));
    this.parser.on('eof', () => (this.whole = true));
  }

  /** Whether the archive had something in it, and its end has come. */
  get isComplete(): boolean {
    return this.whole && this.entries > 0;
  }

  override _write(bytes: Buffer, _: string, done: (error?: Error) => void): void {
    const { maxBytes } = this.landing;
    try {
      if (this.received === 0 && bytes[0] === GZIP) throw new Error('it is compressed');
      if ((this.received += bytes.length) > maxBytes) throw new Error(`it has more than ${maxBytes} bytes, which is maxBytes`);
      if (!this.whole) this.parser.write(bytes);
    } catch (error) {
      // With the error as a cause, a caller could print a stranger's path as it is.
      return done(new Error(`Cannot unpack the provider's archive: ${printable(messageOf(error))}.`));
    }
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.closeFile();
    done(error);
  }

  private closeFile(): void {
    if (this.file !== undefined) closeSync(this.file);
    this.file = undefined;
  }

  /** An entry's path below the root. */
  private below(path: string): string[] {
    const [parts, asked] = [partsOf(path), partsOf(this.landing.name)];
    if (!isRelative(path) || parts.includes('..') || asked.some((part) => part !== parts[0])) throw new Error(`it has ${path}, which was not asked for`);
    if (parts.length > MAX_DEPTH) throw new Error(`it is more than ${MAX_DEPTH} folders deep`);
    return parts.slice(asked.length);
  }

  /** The local path, once all that leads to it from the root is a real folder. */
  private reach(parts: string[]): string {
    return parts.reduce((folder, part) => {
      ensureFolder(folder);
      return join(folder, part);
    }, this.landing.root);
  }

  private take(entry: ReadEntry): void {
    if (++this.entries > MAX_ENTRIES) throw new Error(`it has more than ${MAX_ENTRIES} entries`);
    const { type, linkpath = '', mode = 0o644 } = entry;
    const parts = this.below(entry.path);
    if (!this.landing.recursive && (type === 'Directory' || parts.length > 0)) throw new Error('it is of a folder, so give recursive');
    const path = this.reach(parts);
    if (FILES.includes(type)) return this.save(entry, openSync(vacate(path), 'wx', mode & 0o777));
    if (type === 'Directory') ensureFolder(path, mode);
    else if (parts.length === 0) throw new Error(`${entry.path} is neither a file nor a folder`);
    else if (type === 'Link') this.link(this.reach(this.below(linkpath)), path);
    else if (this.skipped.push(printable(entry.path)) > MAX_SKIPPED) throw new Error(`more than ${MAX_SKIPPED} of its entries cannot be copied`);
    entry.resume();
  }

  private save(entry: ReadEntry, file: number): void {
    this.file = file;
    this.written.add(fstatSync(file, { bigint: true }).ino);
    entry.on('end', () => this.closeFile());
    entry.on('data', (bytes) => writeFileSync(file, bytes));
  }

  private link(original: string, path: string): void {
    const found = statOf(original);
    if (original === path || !found?.isFile() || !this.written.has(found.ino)) throw new Error(`${path} is a link to a file that was not sent`);
    linkSync(original, vacate(path));
  }
}
