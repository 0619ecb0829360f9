// What one reading has used up and has to report, over all of its files.

import { sep } from 'node:path';
import { textOf } from '../input.ts';
import { MAX_BYTES } from '../manifest/form.ts';
import { demand, shown } from '../manifest/messages.ts';
import { byBytes, sortedNames } from '../manifest/names.ts';
import { pathWithin, readBounded } from './files.ts';
import type { Extent } from './value.ts';

/** How far lists, mappings and variables may nest. */
export const MAX_DEPTH = 64;
export const MAX_VALUES = 100_000;
const MAX_WARNINGS = 1_000;

class Allowance {
  constructor(
    private left: number,
    private readonly exceeded: string,
  ) {}

  /** A text costs its bytes. */
  spend(amount: number | string): void {
    const cost = typeof amount === 'string' ? Buffer.byteLength(amount) : amount;
    demand(cost <= this.left, this.exceeded);
    this.left -= cost;
  }
}

export class Reading {
  readonly values = new Allowance(MAX_VALUES, 'there are over 100,000 values, with aliases and `extends` written out');
  readonly text = new Allowance(4 * MAX_BYTES, 'there is over 4 MiB of text, with aliases and `extends` written out');
  readonly substituted = new Allowance(4 * MAX_BYTES, 'the variables come to over 4 MiB');
  readonly mounted = new Allowance(MAX_BYTES, 'the mounted files come to over 1 MiB: put large ones in the image');
  /** Those that are opened, each of which warns at the end of the keys that nothing asked for. */
  readonly tables: { warnOfUnread(): void }[] = [];
  private readonly read = new Allowance(16 * MAX_BYTES, "the project's files come to over 16 MiB");
  private readonly warnings = new Set<string>();
  private readonly sent = new Set<string>();

  warn(warning: string): void {
    this.warnings.add(this.warnings.size >= MAX_WARNINGS ? 'there are too many warnings to list' : warning);
  }

  /** Pays for one more use of a value. */
  repeat({ values, bytes }: Extent): void {
    this.values.spend(values);
    this.text.spend(bytes);
  }

  /** Notes that a file's contents go to the provider. */
  send(file: string, project: string): void {
    this.sent.add(pathWithin(project, file) ?? file);
  }

  readText(path: string): string {
    const tooLarge = `${shown(path)} is larger than 1 MiB`;
    const bytes = readBounded(path);
    demand(bytes.length <= MAX_BYTES, tooLarge);
    const text = textOf(shown(path), bytes);
    demand(Buffer.byteLength(text) <= MAX_BYTES, tooLarge);
    this.read.spend(text);
    return text;
  }

  finish(): { warnings: string[]; sentFiles: string[] } {
    for (const table of this.tables) table.warnOfUnread();
    const byParts = (a: string, b: string) => byBytes(a.replaceAll(sep, '\0'), b.replaceAll(sep, '\0'));
    return { warnings: sortedNames(this.warnings), sentFiles: [...this.sent].sort(byParts) };
  }
}

/** A key, as far as it looks like one: by a slip such as `KEY:value`, the rest may be a secret. */
export function shownKey(key: string): string {
  const end = key.search(/[^\p{Alphabetic}\p{N}._-]/u);
  return end < 0 ? shown(key) : `${shown(key.slice(0, end))}...`;
}
