// The layout of `fixtures/stored/`, which has a folder for each `spec_version` that was recorded.

import { mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { brotliCompressSync, brotliDecompressSync, constants } from 'node:zlib';
import { ed25519 } from '../../../js/src/chain/accounts.ts';
import { CHECKOUT } from '../../rig/binary.ts';
import type { Interval } from '../../../js/src/uptime/heartbeat.ts';

const STORED = join(CHECKOUT, 'fixtures', 'stored');
/** Smaller files stay as they are, to be read in a diff. */
const COMPRESS_FROM_BYTES = 16_384;

/** The newest `spec_version` that has been released. */
export const RELEASED = 2;
/** Changes that take out of a preset what the released runtime lacks. */
export const AS_RELEASED = { bonds: undefined, speed: undefined, certificates: { params: { acceptedWorkloads: [3, 4] } } };

export const PROVIDER_SECRET = '//Eve';
export const PROVIDER = ed25519(PROVIDER_SECRET);

/** `tenure lease watch`, and the package's `countersign`. Each attends one lease, and has a folder of this name. */
export const CONSUMERS = ['watcher', 'package'] as const;
export type Consumer = (typeof CONSUMERS)[number];

export interface RecordedLease {
  id: string;
  /** The block that created it. */
  block: number;
  /** Of the heartbeat key. */
  secret: string;
  /** From the first interval to the last that was served. */
  tiers: Interval['tier'][];
  /** The evidence that was not claimed yet, in hex. */
  unclaimed: string[];
}

/** What `expected.json` holds. */
export interface Expected {
  head: { number: number; hash: string };
  leases: Record<Consumer, RecordedLease>;
}

/** Contents by relative path. */
export type Files = Map<string, Buffer>;

export function readFiles(folder: string): Files {
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).sort();
  return new Map(names.filter((name) => statSync(join(folder, name)).isFile()).map((name) => [name, readFileSync(join(folder, name))]));
}

function write(file: string, content: Buffer): void {
  mkdirSync(dirname(file), { recursive: true });
  writeFileSync(file, content);
}

export const fixtureFolder = (version: number): string => join(STORED, `${version}`);

/** Oldest first. */
export const storedVersions = (): number[] => readdirSync(STORED).map(Number).filter(Number.isInteger).sort((a, b) => a - b);

export function pack(version: number, files: Files): void {
  const params = { [constants.BROTLI_PARAM_LGWIN]: constants.BROTLI_MAX_WINDOW_BITS };
  for (const [name, content] of files) {
    const file = join(fixtureFolder(version), name);
    if (content.length < COMPRESS_FROM_BYTES) write(file, content);
    else write(`${file}.br`, brotliCompressSync(content, { params }));
  }
}

/** Writes a fixture's files into `folder`, as they were recorded. */
export function unpack(version: number, folder: string): Expected {
  for (const [name, content] of readFiles(fixtureFolder(version))) {
    write(join(folder, name.replace(/\.br$/, '')), name.endsWith('.br') ? brotliDecompressSync(content) : content);
  }
  return JSON.parse(readFileSync(join(folder, 'expected.json'), 'utf8')) as Expected;
}

/** The Wasm of a recorded version. */
export function storedRuntime(version: number): Buffer {
  const spec = brotliDecompressSync(readFileSync(join(fixtureFolder(version), 'chain.json.br'))).toString();
  const { top } = (JSON.parse(spec) as { genesis: { raw: { top: Record<string, string> } } }).genesis.raw;
  return Buffer.from(top[`0x${Buffer.from(':code').toString('hex')}`].slice(2), 'hex');
}

/** Where a node of a `dev` chain keeps `parts`. */
export const inChain = (basePath: string, ...parts: string[]): string => join(basePath, 'chains', 'dev', ...parts);
