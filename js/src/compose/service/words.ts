// Splits a command as Compose does, which is not as a shell does: `#` is plain text, `\n` is a line's end, and the command stops at
// the first operator.

import { demand, refuse } from '../../manifest/messages.ts';
import { wholeNumber } from '../units.ts';

const UNCLOSED = 'it ends within quotes, or with a backslash';
const ESCAPES: Record<string, string> = { n: '\n', t: '\t' };

/** `operator` is the one that it stopped at. */
export function splitWords(text: string): { words: string[]; operator?: string } {
  const words: string[] = [];
  let word: string | undefined;
  let quote: string | undefined;
  for (let at = 0; at < text.length; at += 1) {
    const next = text[at];
    if (next === quote) {
      quote = undefined;
    } else if (next === '\\' && quote !== "'") {
      at += 1;
      const escaped = text.at(at) ?? refuse(UNCLOSED);
      word = (word ?? '') + (ESCAPES[escaped] ?? escaped);
    } else if (quote || !'"\' \t\r\n;&|<>'.includes(next)) {
      word = (word ?? '') + next;
    } else if (next === '"' || next === "'") {
      [quote, word] = [next, word ?? ''];
    } else {
      // The 2 of `2>file` belongs to the operator.
      if (word !== undefined && (next !== '>' || wholeNumber(word, 255) === undefined)) words.push(word);
      if (next.trim()) return { words, operator: next };
      word = undefined;
    }
  }
  demand(!quote, UNCLOSED);
  return { words: word === undefined ? words : [...words, word] };
}
