// A value that knows its place, for messages.

import { placed, refuse } from '../manifest/messages.ts';
import { sortedNames } from '../manifest/names.ts';
import { type Reading, shownKey } from './reading.ts';
import { type Mapping, sorted, textIn, type Value } from './value.ts';

const TRUE = /^(true|yes|y|on)$/i;
const FALSE = /^(false|no|n|off)$/i;

export class Field {
  private opened?: Table;

  constructor(
    readonly value: Value,
    readonly reading: Reading,
    /** Such as "service `web`: ", or empty at the top. */
    private readonly owner = '',
    /** Such as `deploy.replicas`. */
    private readonly path = '',
  ) {}

  /** Starts its place anew, as that of a service, volume or the like. */
  called(kind: string, name: string): Field {
    return new Field(this.value, this.reading, `${kind} \`${shownKey(name)}\`: `);
  }

  child(key: string, value: Value): Field {
    return new Field(value, this.reading, this.owner, `${this.path}${this.path && '.'}${shownKey(key)}`);
  }

  /** A message about it. */
  says(cause: string): string {
    return `${this.owner}${this.path}${this.path && ': '}${cause}`;
  }

  warn(cause: string): void {
    this.reading.warn(this.says(cause));
  }

  refuse(cause: string): never {
    return refuse(this.says(cause));
  }

  /** Does some work, whose refusal is then about this field. */
  blame<T>(work: () => T): T {
    return placed(() => this.says(''), work);
  }

  /** Whether it asks for anything, which `false` and `[]` do not. */
  isSet(): boolean {
    const { value } = this;
    if (typeof value === 'string') return value !== '' && !FALSE.test(value);
    if (Array.isArray(value)) return value.length > 0;
    return value instanceof Map ? value.size > 0 : value !== null;
  }

  text(): string {
    return textIn(this.value) ?? this.refuse('it must be text');
  }

  parse<T>(read: (text: string) => T): T {
    const text = this.text();
    return this.blame(() => read(text));
  }

  flag(): boolean {
    const text = textIn(this.value) ?? '';
    return TRUE.test(text) || (FALSE.test(text) ? false : this.refuse('it must be true or false'));
  }

  list(): Field[] {
    if (!Array.isArray(this.value)) this.refuse('it must be a list');
    return this.value.map((item) => new Field(item, this.reading, this.owner, this.path));
  }

  texts(): string[] {
    return this.list().map(({ value }) => textIn(value) ?? this.refuse('each item must be text: put it in quotes'));
  }

  /** A mapping whose keys are the user's own names. */
  entries(): [string, Field][] {
    return sorted(this.mapping()).map(([key, value]) => [key, this.child(key, value)]);
  }

  /** A mapping whose keys are Compose's. */
  table(): Table {
    return (this.opened ??= new Table(this, this.mapping()));
  }

  private mapping(): Mapping {
    const value = this.value ?? new Map<string, Value>();
    return value instanceof Map ? value : this.refuse('it must be a mapping of keys to values');
  }
}

/** At the end of the reading, it warns of each key that nothing has asked for. */
export class Table {
  private readonly unread: Set<string>;

  constructor(
    readonly field: Field,
    private readonly mapping: Mapping,
  ) {
    this.unread = new Set(sortedNames(mapping.keys()).filter((key) => !key.startsWith('x-')));
    field.reading.tables.push(this);
  }

  /** It is null if it is absent. */
  at(key: string): Field {
    this.unread.delete(key);
    return this.field.child(key, this.mapping.get(key) ?? null);
  }

  get(key: string): Field | undefined {
    const field = this.at(key);
    return field.value === null ? undefined : field;
  }

  need(key: string): Field {
    return this.get(key) ?? this.at(key).refuse('it is missing');
  }

  parse<T>(key: string, read: (text: string) => T): T | undefined {
    return this.get(key)?.parse(read);
  }

  text(key: string): string | undefined {
    return this.get(key)?.text();
  }

  flag(key: string, otherwise = false): boolean {
    return this.get(key)?.flag() ?? otherwise;
  }

  list(key: string): Field[] {
    return this.get(key)?.list() ?? [];
  }

  table(key: string): Table {
    return this.at(key).table();
  }

  /** Warns of a key, unless it asks for what is given anyway. */
  only(key: string, given: string): void {
    const field = this.get(key);
    if (field && textIn(field.value) !== given) field.warn('it is ignored');
  }

  /** Leaves the rest without warnings, where it does not apply. */
  dismiss(): void {
    this.unread.clear();
  }

  /** Refuses an unread key that is not one of these, as Compose refuses a misspelt key. */
  allow(known: readonly string[]): void {
    for (const key of this.unread) if (!known.includes(key)) this.at(key).refuse('Compose has no such key here');
  }

  warnOfUnread(): void {
    for (const key of this.unread) this.at(key).warn('it is ignored');
  }
}
