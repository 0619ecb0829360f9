// Keeping the recording machine's folders, and its package registry, out of a fixture.

import { homedir, tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { CHECKOUT } from '../../rig/binary.ts';

const WASM_MAGIC = '\0asm';

const literally = (folder: string) => resolve(folder).replace(/[^\w/]/g, '\\$&');

/** The folders that the compiler names as the places of panics. A longer one comes before any that it may be in. */
function buildFolders(): RegExp {
  const { CARGO_HOME = join(homedir(), '.cargo'), RUSTUP_HOME = join(homedir(), '.rustup'), CARGO_TARGET_DIR = CHECKOUT } = process.env;
  const folders = [CARGO_HOME, RUSTUP_HOME, CARGO_TARGET_DIR, CHECKOUT].map(literally);
  return new RegExp(`(${literally(CARGO_HOME)}/registry/src/[^/]+|${folders.join('|')})(?=/)`, 'g');
}

/** The same runtime, with those folders overwritten. Their lengths are kept, since the code holds their addresses. */
export function anonymous(runtime: Buffer): Buffer {
  const text = runtime.toString('latin1');
  if (!text.startsWith(WASM_MAGIC)) throw new Error('This binary has a compressed runtime. Record with a debug build, as scripts/build makes.');
  return Buffer.from(text.replace(buildFolders(), (folder) => '_'.repeat(folder.length)), 'latin1');
}

/** Throws if `content` names a folder of this machine, or of a build that was made elsewhere. */
export function expectAnonymous(name: string, content: Buffer): void {
  const traces = [buildFolders().source, '/registry/src/', ...[homedir(), tmpdir()].map((folder) => `${literally(folder)}/`)];
  const found = new RegExp(`(${traces.join('|')})[ -~]{0,60}`).exec(content.toString('latin1'));
  if (found) throw new Error(`${name} would give away a path: ${found[0]}`);
}
