// The manual's pages, and their headings and code blocks.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../../rig/binary.ts';

export interface Block {
  heading: string;
  language: string;
  text: string;
  /** The name that the words before it say to save it under. */
  file?: string;
}

// One pass finds all three, so that a comment in a block is not taken for a heading.
const PART = /^#+ (?<title>[^\n]*)$|Save\sthis\sas\s`(?<name>[^`]+)`|^ *(?<fence>`{3,}|~{3,})(?<language>[^\n]*)\n(?<text>.*?)\n *\k<fence>$/gms;

const partsOf = (markdown: string) => Array.from(markdown.matchAll(PART), ({ groups }): Partial<Record<string, string>> => groups ?? {});

export const textOf = (page: string): string => readFileSync(join(CHECKOUT, page), 'utf8');

export const guide = (name: string): string => `docs/guides/${name}.md`;

export const headingsIn = (markdown: string): string[] => partsOf(markdown).flatMap(({ title }) => title ?? []);

/** The anchor that a heading gets on GitHub and its like. */
export const anchorOf = (heading: string): string => heading.toLowerCase().replaceAll(/[^\w -]/g, '').replaceAll(' ', '-');

/** A page without its code blocks. */
export const proseIn = (markdown: string): string => markdown.replace(PART, (part) => (/^ *(```|~~~)/.test(part) ? '' : part));

export function blocksIn(markdown: string): Block[] {
  const blocks: Block[] = [];
  let [heading, file]: [string, string?] = [''];
  for (const { title, name, language = '', text } of partsOf(markdown)) {
    if (text !== undefined) blocks.push({ heading, language, text, ...(file && { file }) });
    [heading, file] = [title ?? heading, name];
  }
  return blocks;
}

export const blocksOf = (page: string): Block[] => blocksIn(textOf(page));

export function blocksUnder(page: string, heading: string, language = 'sh'): string[] {
  const blocks = blocksOf(page).filter((block) => block.heading === heading && block.language === language);
  assert.ok(blocks.length > 0, `${page} has no ${language} block under "${heading}"`);
  return blocks.map(({ text }) => text);
}
