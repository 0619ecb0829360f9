// What `npm pack` runs first. It is plain JavaScript, because a fresh clone has no compiler yet.

import { spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, rmSync } from 'node:fs';
import process from 'node:process';

const COMPILER = '../node_modules/typescript/bin/tsc';

function node(...args) {
  // Standard output is left to npm, which prints the tarball's name there.
  const { status } = spawnSync(process.execPath, args, { stdio: ['ignore', 2, 2] });
  if (status !== 0) process.exit(status ?? 1);
}

// The outer command's flags reach this one through the environment, so those that would skip the work are undone.
if (!existsSync(COMPILER)) node(process.env.npm_execpath, 'ci', '--prefix=..', '--include=dev', '--ignore-scripts', '--no-dry-run', '--no-global');
rmSync('dist', { recursive: true, force: true });
node(COMPILER, '--project', 'tsconfig.build.json');
copyFileSync('../LICENSE', 'LICENSE');
