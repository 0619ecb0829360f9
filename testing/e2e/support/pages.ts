// The code blocks of the manual's pages.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT } from '../../rig/binary.ts';

export interface Block {
  heading: string;
  language: string;
  text: string;
}

// One pass finds both, so that a comment in a block is not taken for a heading.
const HEADING_OR_BLOCK = /^#+ ([^\n]*)$|^ *(`{3,}|~{3,})([^\n]*)\n(.*?)\n *\2$/gms;

export function blocksIn(markdown: string): Block[] {
  const blocks: Block[] = [];
  let heading = '';
  for (const [, title, fence, language, text] of markdown.matchAll(HEADING_OR_BLOCK)) {
    if (fence) blocks.push({ heading, language, text });
    else heading = title;
  }
  return blocks;
}

export const blocksOf = (page: string): Block[] => blocksIn(readFileSync(join(CHECKOUT, page), 'utf8'));

export function blocksUnder(page: string, heading: string, language = 'sh'): string[] {
  const blocks = blocksOf(page).filter((block) => block.heading === heading && block.language === language);
  assert.ok(blocks.length > 0, `${page} has no ${language} block under "${heading}"`);
  return blocks.map(({ text }) => text);
}
