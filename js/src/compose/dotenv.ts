// `.env` and `env_file`. Compose's dialect has its operators for variables, which no library's has.

import { demand, refuse, shown } from '../manifest/messages.ts';
import { Scope } from './interpolate.ts';
import type { Reading } from './reading.ts';
import { splitOnce, type Variables } from './value.ts';

/** In `raw`, each value is the rest of its line, as it stands. */
export type Format = 'compose' | 'raw';

/** Those between double quotes. The dollar sign is still to be interpolated. */
const ESCAPES = new Map(Object.entries({ $: '$$', '\\': '\\', a: '\x07', b: '\b', f: '\f', n: '\n', r: '\r', t: '\t', v: '\v' }));

const isBlankOrComment = (text: string) => /^\s*(#|$)/.test(text);

/** The value between the quotes that the text begins with, and the lines after it. */
function unquote(text: string): [string, string] {
  const quote = text[0];
  let end = 1;
  while (end < text.length && text[end] !== quote) end += text[end] === '\\' ? 2 : 1;
  demand(end < text.length, 'a quote is not closed');
  const [trailing, next = ''] = splitOnce(text.slice(end + 1), '\n');
  demand(isBlankOrComment(trailing), 'there is text after the closing quote');
  const unescape = (escape: string, mark: string) => (mark === quote ? mark : ((quote === '"' ? ESCAPES.get(mark) : undefined) ?? escape));
  return [text.slice(1, end).replace(/\\(.)/gs, unescape), next];
}

/** Sets what the text's first line says, and gives the text after it. */
function readEntry(whole: string, format: Format, scope: Scope, own: Variables): string {
  const text = whole.replace(/^export(?=[ \t])/, '');
  const [line, next = ''] = splitOnce(text, '\n');
  if (line.trim() === '' || line.startsWith('#')) return next;
  const sign = line.search(/[=:]/);
  const name = (sign < 0 ? line : line.slice(0, sign)).trim();
  if (name === '' || /[^\p{Alphabetic}\p{N}_.[\]-]/u.test(name)) scope.blame(() => refuse('a line is written NAME=value, with no space or quote in the name'));
  if (sign < 0 || format === 'raw') {
    const value = sign < 0 ? scope.blame(() => scope.use(name)) : line.slice(sign + 1);
    if (value !== undefined) own.set(name, value);
    return next;
  }
  const written = line.slice(sign + 1).replace(/^[ \t]+/, '');
  if (!/^["']/.test(written)) {
    own.set(name, scope.expand(splitOnce(written, ' #')[0].trimEnd()));
    return next;
  }
  const [value, after] = scope.blame(() => unquote(text.slice(line.length - written.length)));
  own.set(name, written.startsWith('"') ? scope.expand(value) : value);
  return after;
}

/** Adds a file's variables to `own`. A value may use those of `outer`, and then those of `own`. */
export function readVariables(path: string, format: Format, outer: Variables[], own: Variables, reading: Reading): void {
  const [text, file, layers] = [reading.readText(path), shown(path), [...outer, own]];
  let [line, counted] = [1, 0];
  for (let rest = text.trimStart(); rest !== ''; rest = rest.trimStart()) {
    for (; counted < text.length - rest.length; counted += 1) line += Number(text[counted] === '\n');
    rest = readEntry(rest, format, new Scope(layers, reading, () => `${file}: line ${line}`), own);
  }
}
