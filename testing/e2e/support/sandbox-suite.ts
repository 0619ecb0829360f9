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

/** Builds the guests that are not cached, and gives their folders by name. */
async function buildGuests(): Promise<Record<string, string>> {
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

/** Runs this file again inside, and ends as that does. Whatever needs a download is done first. */
async function moveInside(): Promise<never> {
  const env = { ...process.env, TENURE_BIN: binary(), TENURE_SANDBOXED_GUESTS: JSON.stringify(await buildGuests()) };
  const again = [...sandbox(), process.execPath, ...process.execArgv, ...process.argv.slice(1)];
  const { status } = spawnSync('setpriv', ['--pdeathsig', 'TERM', ...again], { env, stdio: 'inherit' });
  return process.exit(status ?? 1);
}

/** Call this before anything else. The rig has the guests as `tiny` and `stock`. Without root, each test says that it is skipped. */
export async function sandboxSuite(): Promise<Suite> {
  if (process.getuid?.() !== 0) {
    const skip = 'only root can make network namespaces';
    return { ...suite(), setUp: () => {}, it: (name) => void test(name, { skip }) };
  }
  const guests = JSON.parse(process.env.TENURE_SANDBOXED_GUESTS ?? (await moveInside())) as Record<string, string>;
  const made = suite();
  for (const [name, folder] of Object.entries(guests)) symlinkSync(folder, made.rig.path(name));
  return made;
}
