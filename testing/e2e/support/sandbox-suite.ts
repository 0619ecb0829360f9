// A suite that runs in `scripts/sandbox`, so that nothing it does can reach or change the machine's own network.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { readlinkSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import { binary, script } from '../../rig/binary.ts';
import { Rig } from '../../rig/rig.ts';
import { sandbox } from '../../rig/sandbox.ts';
import { buildGuest } from './machine-host.ts';
import { type Suite, suite } from './suite.ts';

const BUILD_MS = 900_000;

type Folders = Record<string, string>;

/** Builds the guests that are not cached, and gives their folders by name. */
async function buildGuests(): Promise<Folders> {
  const rig = new Rig();
  try {
    await buildGuest(rig);
    const tiny = readlinkSync(rig.path('guest'));
    const stock = join(dirname(tiny), 'stock-guest');
    const build = rig.spawn('stock-guest', [script('stock-guest'), stock]);
    assert.equal(await build.finish(BUILD_MS), 0, build.tail());
    return { tiny, stock };
  } finally {
    await rig.close();
  }
}

/** Runs this file again inside, and ends as that does. */
function moveInside(folders: Folders): never {
  const env = { ...process.env, TENURE_BIN: binary(), TENURE_SANDBOXED_FOLDERS: JSON.stringify(folders) };
  const again = [...sandbox(), process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const { status } = spawnSync('setpriv', ['--pdeathsig', 'TERM', ...again], { env, stdio: 'inherit' });
  return process.exit(status ?? 1);
}

/** A suite each of whose tests says that it is skipped, and why. */
export const skippedSuite = (skip: string): Suite => ({ ...suite(), setUp: () => {}, it: (name) => void test(name, { skip }) });

/**
 * Call this before anything else. `prepare` does whatever needs a download, and the rig has the folders that it names:
 * by default the guests, as `tiny` and `stock`. Without root, each test says that it is skipped.
 */
export async function sandboxSuite(prepare: () => Folders | Promise<Folders> = buildGuests): Promise<Suite> {
  if (process.getuid?.() !== 0) return skippedSuite('only root can make network namespaces');
  const folders = JSON.parse(process.env.TENURE_SANDBOXED_FOLDERS ?? moveInside(await prepare())) as Folders;
  const made = suite();
  for (const [name, folder] of Object.entries(folders)) symlinkSync(folder, made.rig.path(name));
  return made;
}
