// Chain specs made from a preset, with changes to its genesis values.

import { writeFile } from 'node:fs/promises';
import { tenure } from './binary.ts';

/** Objects are merged into the preset's, key by key. Anything else replaces what was there. */
export type GenesisChanges = Record<string, unknown>;

const isObject = (value: unknown): value is GenesisChanges =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function merge(base: unknown, changes: unknown): unknown {
  if (!isObject(base) || !isObject(changes)) return changes;
  const merged = Object.entries(changes).map(([key, value]) => [key, merge(base[key], value)] as const);
  return { ...base, ...Object.fromEntries(merged) };
}

const build = (...args: string[]) => tenure('build-spec', '--disable-default-bootnode', ...args);

/** The runtime that is built into the binary. */
export async function builtRuntime(): Promise<Buffer> {
  const { genesis } = JSON.parse(await build('--chain', 'dev')) as { genesis: { runtimeGenesis: { code: string } } };
  return Buffer.from(genesis.runtimeGenesis.code.slice(2), 'hex');
}

/** `runtime` replaces the binary's own. */
export async function writeSpec(file: string, preset: 'dev' | 'local', changes: GenesisChanges, runtime?: Buffer): Promise<void> {
  const spec: unknown = JSON.parse(await build('--chain', preset));
  const runtimeGenesis = { patch: changes, ...(runtime && { code: `0x${runtime.toString('hex')}` }) };
  await writeFile(file, JSON.stringify(merge(spec, { genesis: { runtimeGenesis } })));
  // A raw spec saves every start of every node from compiling the runtime just to build genesis.
  await writeFile(file, await build('--chain', file, '--raw'));
}
