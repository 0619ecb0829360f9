// What the pages on machines tell their readers, so that the tests can do and expect the same.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../../rig/binary.ts';

const PAGE = ['docs/guides/machines.md', 'docs/guides/hosting.md'].map((page) => readFileSync(join(CHECKOUT, page), 'utf8')).join('\n');

function found(text: string | undefined, what: string): string {
  assert.ok(text, `The page has no ${what}`);
  return text;
}

/** The file that is shown under a heading: by default, a provider's. */
export function fileUnder(heading: string, language = 'toml'): string {
  const section = PAGE.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`));
  return found(section?.match(new RegExp(`^\`{3}${language}\n(.*?)^\`{3}$`, 'ms'))?.[1], `file under "${heading}"`);
}

/** The first shell command that begins so, and has `part` in it. It is given for `tenure`, and in the foreground. */
export function commandFor(beginning: string, part = ''): string {
  const lines = Array.from(PAGE.matchAll(/^```sh\n(.*?)^```$/gms), ([, block]) => block.replaceAll('\\\n', '').replaceAll('tenure-cli ', 'tenure ').replace(/ &$/m, '').split('\n'));
  return found(lines.flat().find((line) => line.startsWith(beginning) && line.includes(part)), `command "${beginning}"`);
}

/** Checks a decline's reason against the row for its cause. */
export function expectReason(reason: string, cause: string): void {
  const row = PAGE.split('\n').find((line) => line.startsWith(`| ${cause}`));
  const words = found(row?.split('`')[1], `reason for "${cause}"`);
  assert.ok(reason.includes(words), `"${words}" is not in: ${reason}`);
}
