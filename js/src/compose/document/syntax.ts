// From text to YAML's nodes. Depth and number are bounded as the text is read, since building the nodes is what takes time and stack.

import { Composer, CST, type Document, Parser } from 'yaml';
import { CAUSES } from '../../machine/user-data.ts';
import { demand, refuse } from '../../manifest/messages.ts';
import { MAX_DEPTH, MAX_VALUES, type Reading } from '../reading.ts';
import { lexemesOf } from './lexer.ts';

export const TOO_DEEP = `it is nested more than ${MAX_DEPTH} deep`;
/** The parser's stack also has the document, and the innermost value. */
const MAX_OPEN = MAX_DEPTH + 2;
const SPACING: (string | null)[] = ['space', 'newline', 'comment', null];

/** The place in the text that has been reached, for a message. */
export interface Cursor {
  offset: number;
}

function* tokensOf(text: string, cursor: Cursor, reading: Reading): Generator<CST.Token> {
  const parser = new Parser();
  const counts = new Map<string | null, number>();
  let isScalarText = false;
  for (const lexeme of lexemesOf(text)) {
    cursor.offset = parser.offset;
    const kind: string | null = isScalarText ? null : CST.tokenType(lexeme);
    isScalarText = kind === 'scalar';
    // The parser would name the end of the file.
    if (kind?.endsWith('quoted-scalar')) demand(lexeme.endsWith(lexeme[0]), 'it is not YAML: a quote is not closed');
    const count = (counts.get(kind) ?? 0) + 1;
    counts.set(kind, count);
    // No value has two tokens of one kind, so this many could never be paid for.
    if (count > MAX_VALUES && !SPACING.includes(kind)) reading.values.spend(count);
    yield* parser.next(lexeme);
    demand(parser.stack.length <= MAX_OPEN, TOO_DEEP);
  }
  yield* parser.end();
}

/** The text's documents, with each scalar as it is written. The parser's own words are not passed on: they quote the text. */
export function* documentsOf(text: string, cursor: Cursor, reading: Reading): Generator<Document.Parsed> {
  cursor.offset = text.indexOf('\0');
  demand(cursor.offset < 0, 'it has a NUL character');
  // The parser's own check for repeated keys takes quadratic time.
  const composer = new Composer({ schema: 'failsafe', resolveKnownTags: false, merge: false, uniqueKeys: false });
  for (const document of composer.compose(tokensOf(text, cursor, reading), true, text.length)) {
    for (const { pos, code } of document.errors) {
      [cursor.offset] = pos;
      refuse(CAUSES[code] ? `it is not YAML: ${CAUSES[code]}` : 'it is not YAML');
    }
    yield document;
  }
}
