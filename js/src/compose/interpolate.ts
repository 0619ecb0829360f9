// `$NAME`, and `${NAME}` with its operators.

import { demand, placed, refuse, shown } from '../manifest/messages.ts';
import { MAX_DEPTH, type Reading } from './reading.ts';
import type { Variables } from './value.ts';

const MALFORMED = 'a variable is written ${NAME} or ${NAME:-default}, and a dollar sign $$';

/** The name that the text begins with, or nothing. */
const nameAtStart = (text: string) => /^[a-z_]\w*/i.exec(text)?.[0] ?? '';

/** The brace that matches the one that the text begins with, or else the last. */
function closingBrace(text: string): number {
  let open = 0;
  for (let at = 0; at < text.length; at += 1) {
    open += Number(text[at] === '{') - Number(text[at] === '}');
    if (open === 0) return at;
  }
  return text.includes('}') ? text.lastIndexOf('}') : refuse(MALFORMED);
}

/** The variables that one place in a file sees. */
export class Scope {
  private lastUnset?: string;

  constructor(
    /** The first that has a name gives its value. */
    private readonly layers: Variables[],
    private readonly reading: Reading,
    private readonly place: () => string,
  ) {}

  expand(text: string): string {
    return this.blame(() => this.expandAt(text, 0));
  }

  /** Does some work, whose refusal is then about this place. */
  blame<T>(work: () => T): T {
    return placed(() => `${this.place()}: `, work);
  }

  /** A variable's value, paid for as one more use of it. */
  use(name: string): string | undefined {
    const value = this.value(name);
    this.reading.substituted.spend(value ?? 0);
    return value;
  }

  private value(name: string): string | undefined {
    return this.layers.find((layer) => layer.has(name))?.get(name);
  }

  private expandAt(text: string, depth: number): string {
    demand(depth <= MAX_DEPTH, `variables are nested more than ${MAX_DEPTH} deep`);
    let [expanded, rest] = ['', text];
    for (let at = rest.indexOf('$'); at >= 0; at = rest.indexOf('$')) {
      const after = rest.slice(at + 1);
      const [value, length] = this.afterDollar(after, depth);
      expanded += rest.slice(0, at) + value;
      rest = after.slice(length);
    }
    return expanded + rest;
  }

  /** What a dollar sign stands for, and how much of the text after it goes with it. */
  private afterDollar(text: string, depth: number): [string, number] {
    if (text.startsWith('{')) {
      const end = closingBrace(text);
      return [this.braced(text.slice(1, end), depth), end + 1];
    }
    const name = nameAtStart(text);
    if (name === '') return ['$', Number(text.startsWith('$'))];
    // The name is not shown: it may be the end of a password with a dollar sign in it.
    return [this.use(name) ?? this.unset('the variable after its $'), name.length];
  }

  private braced(inside: string, depth: number): string {
    const name = nameAtStart(inside) || refuse(MALFORMED);
    if (name === inside) return this.use(name) ?? this.unset(`the variable ${shown(name)}`);
    const [, colon, operator, other] = /^(:?)([-+?])(.*)$/s.exec(inside.slice(name.length)) ?? refuse(MALFORMED);
    const value = this.value(name);
    const isSet = colon ? Boolean(value) : value !== undefined;
    if (operator === '+') return isSet ? this.expandAt(other, depth + 1) : '';
    if (isSet) return this.use(name) ?? '';
    return operator === '-' ? this.expandAt(other, depth + 1) : refuse(`the variable ${shown(name)} needs a value${other && `: ${shown(other)}`}`);
  }

  private unset(called: string): string {
    if (called !== this.lastUnset) this.reading.warn(`${this.place()}: ${called} is not set, so it is empty (a dollar sign is written $$)`);
    this.lastUnset = called;
    return '';
  }
}
