// What docs/machines.md tells its readers, so that the tests can do and expect the same.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../../src/rig/binary.ts';

const PAGE = readFileSync(join(CHECKOUT, 'docs/machines.md'), 'utf8');

function found(text: string | undefined, what: string): string {
  assert.ok(text, `The page has no ${what}`);
  return text;
}

/** The provider's file that is shown under a heading. */
export function fileUnder(heading: string): string {
  const section = PAGE.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`));
  return found(section?.match(/^```toml\n(.*?)^```$/ms)?.[1], `file under "${heading}"`);
}

/** The shell command that begins so. */
export function commandFor(beginning: string): string {
  const lines = Array.from(PAGE.matchAll(/^```sh\n(.*?)^```$/gms), ([, block]) => block.replaceAll('\\\n', '').split('\n'));
  return found(lines.flat().find((line) => line.startsWith(beginning)), `command "${beginning}"`);
}

/** Checks a decline's reason against the row for its cause. */
export function expectReason(reason: string, cause: string): void {
  const row = PAGE.split('\n').find((line) => line.startsWith(`| ${cause}`));
  const words = found(row?.split('`')[1], `reason for "${cause}"`);
  assert.ok(reason.includes(words), `"${words}" is not in: ${reason}`);
}
