// Between brackets or quotes, Compose lets a line begin in any column, and real files put the closing mark under its key.
//
// The library keeps to YAML's stricter rule and has no option for this, so it is lifted from within. The library's version is pinned,
// and a test fails if these names change.

import { Lexer } from 'yaml';

const LENIENT_STEPS = ['parseQuotedScalar', 'parseFlowCollection'] as const;

/** `indentNext` is the least indentation of a line that continues a value. */
type Inside = { indentNext: number } & Record<(typeof LENIENT_STEPS)[number], () => Generator<string, unknown>>;

export function lexemesOf(text: string): Iterable<string> {
  const lexer = new Lexer();
  const inside = lexer as unknown as Inside;
  for (const name of LENIENT_STEPS) {
    const step = inside[name].bind(lexer);
    inside[name] = function* () {
      const { indentNext } = inside;
      inside.indentNext = 0;
      const next = yield* step();
      inside.indentNext = indentNext;
      return next;
    };
  }
  return lexer.lex(text);
}
