// Copying files to and from a service's container, through the `tar` of its image.

import { realpathSync, statSync } from 'node:fs';
import { basename, dirname, join, posix, resolve } from 'node:path';
import { Readable } from 'node:stream';
import { Pack, type WriteEntry } from 'tar';
import type { Account } from '../chain/accounts.ts';
import type { State } from '../chain/state.ts';
import { badInput, type Bytes, flagOf, messageOf } from '../input.ts';
import { lastLines, type Outcome, pathOf, sourcesOf } from '../machine/commands.ts';
import { execIn, type ExecOptions } from './exec.ts';
import { type Container, containerOf, type ServiceOptions } from './reach.ts';
import { Unpacker } from './unpack.ts';

const MAX_BYTES = 4 * 2 ** 30;
/** The exit codes for a program that cannot be run. */
const NO_PROGRAM = [126, 127];

export interface ServiceCopyOptions extends ServiceOptions {
  /** Needed to copy a folder. */
  recursive?: boolean;
  /** For each source. Ten minutes by default. */
  timeoutMs?: number;
  /** The largest archive to take from the provider, for each source. 4 GiB by default. */
  maxBytes?: number;
}

type Sources = string | readonly string[];

/** A bare name could be taken for an option. */
const there = (path: string) => (path.startsWith('/') ? path : `./${path}`);

/** Whether the destination can only be a folder that is there. */
const needsFolder = (sources: unknown[], destination: string, recursive: boolean) => sources.length > 1 || (destination.endsWith('/') && !recursive);

async function run(container: Container, command: string[], options: ExecOptions): Promise<Outcome> {
  const missing = () => new Error(`Copying needs tar and test in the container, and the image of ${container.service} has no ${command[0]}.`);
  const outcome = await execIn(container, command, options).catch((error) => {
    // This is the container runtime's way to say so.
    throw messageOf(error).includes('executable file not found') ? missing() : error;
  });
  if (NO_PROGRAM.includes(outcome.code)) throw missing();
  return outcome;
}

async function tar(container: Container, words: string[], options: ExecOptions): Promise<void> {
  const { code, stderr } = await run(container, ['tar', ...words], options);
  if (code !== 0) throw new Error(`tar failed in the container: ${lastLines(stderr) || `its exit code was ${code}.`}`);
}

/** An archive of `path`, in which it is called `name`. As with `scp`, a link goes as what it leads to. */
function pack(path: string, name: string): Readable {
  const rename = (inner: string) => posix.join(name, posix.relative(basename(path), inner));
  const onWriteEntry = (entry: WriteEntry) => {
    entry.path = rename(entry.path);
    if (entry.type === 'Link' && entry.linkpath) entry.linkpath = rename(entry.linkpath);
  };
  async function* chunks() {
    yield* new Pack({ cwd: dirname(path), follow: true, portable: true, strict: true, onWriteEntry }).end(`./${basename(path)}`);
  }
  // The session reports an error, unless it has ended already.
  return Readable.from(chunks(), { objectMode: false }).on('error', () => undefined);
}

export async function copyInto(container: Container, sources: Sources, destination: string, { recursive, signal, timeoutMs }: ServiceCopyOptions = {}): Promise<void> {
  const [target, takesFolders] = [there(pathOf(destination)), flagOf('recursive', recursive)];
  const paths = sourcesOf(sources).map((source) => {
    const found = statSync(source);
    if (found.isDirectory() && !takesFolders) throw new Error(`${source} is a folder, so give recursive.`);
    if (!found.isDirectory() && !found.isFile()) throw new Error(`${source} is neither a file nor a folder.`);
    return { path: realpathSync(source), name: basename(source) === '.' ? '.' : basename(resolve(source)) };
  });
  const isFolder = (await run(container, ['test', '-d', target], { signal, timeoutMs })).code === 0;
  if (!isFolder && needsFolder(paths, target, takesFolders)) throw new Error(`The container has no folder ${destination}.`);
  for (const { path, name } of paths) {
    const stdin = pack(path, isFolder ? name : posix.basename(target));
    // With -o, the files belong to the container's user.
    const words = ['-x', '-o', '-f', '-', '-C', isFolder ? target : posix.dirname(target)];
    await tar(container, words, { stdin, signal, timeoutMs }).finally(() => stdin.destroy());
  }
}

export async function copyOutOf(container: Container, sources: Sources, destination: string, options: ServiceCopyOptions = {}): Promise<{ skipped: string[] }> {
  const { signal, timeoutMs, maxBytes = MAX_BYTES } = options;
  const [paths, recursive] = [sourcesOf(sources).map(there), flagOf('recursive', options.recursive)];
  if (!Number.isSafeInteger(maxBytes) || maxBytes < 0) throw badInput('maxBytes', 'a whole number', maxBytes);
  const isFolder = statSync(pathOf(destination), { throwIfNoEntry: false })?.isDirectory();
  if (!isFolder && needsFolder(paths, destination, recursive)) throw new Error(`There is no folder ${destination}.`);
  const skipped = [];
  for (const path of paths) {
    const [folder, name] = ['', '.', '..'].includes(posix.basename(path)) ? [path, '.'] : [posix.dirname(path), posix.basename(path)];
    const stdout = new Unpacker({ name, root: isFolder ? join(realpathSync(destination), name) : resolve(destination), recursive, maxBytes });
    // The write that fails reports the same error.
    stdout.on('error', () => undefined);
    await tar(container, ['-c', '-h', '-f', '-', '-C', folder, name === '.' ? name : `./${name}`], { stdout, signal, timeoutMs }).finally(() => stdout.destroy());
    if (!stdout.isComplete) throw new Error(`The provider's archive of ${path} is empty or cut short.`);
    skipped.push(...stdout.skipped);
  }
  return { skipped };
}

/** Copies local files into a container: into `destination` if that is a folder there, and else to that name. */
export async function copyToService(state: State, consumer: Account, lease: Bytes, sources: Sources, destination: string, options: ServiceCopyOptions = {}): Promise<void> {
  return copyInto(await containerOf(state, consumer, lease, options), sources, destination, options);
}

/** Copies a container's files to a local path. Gives those that were left out: whatever is neither a file nor a folder. */
export async function copyFromService(
  state: State,
  consumer: Account,
  lease: Bytes,
  sources: Sources,
  destination: string,
  options: ServiceCopyOptions = {},
): Promise<{ skipped: string[] }> {
  return copyOutOf(await containerOf(state, consumer, lease, options), sources, destination, options);
}
