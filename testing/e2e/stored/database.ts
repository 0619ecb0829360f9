// A fixture's chain database. It is an archive, since ParityDB keeps hundreds of sparse files.

import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { inChain } from './fixture.ts';

const ARCHIVE = 'database.tar';

export const chainDatabase = (basePath: string): string => inChain(basePath, 'paritydb', 'full');

/** Version 1 has only its exported blocks. */
export const hasDatabase = (version: number): boolean => version > 1;

export function archiveDatabase(basePath: string, fixture: string): void {
  const nameless = ['--owner=0', '--group=0', '--numeric-owner'];
  execFileSync('tar', ['--create', '--sparse', ...nameless, '--file', join(fixture, ARCHIVE), '--directory', chainDatabase(basePath), '.']);
}

export function restoreDatabase(fixture: string, basePath: string): void {
  mkdirSync(chainDatabase(basePath), { recursive: true });
  execFileSync('tar', ['--extract', '--file', join(fixture, ARCHIVE), '--directory', chainDatabase(basePath)]);
}
