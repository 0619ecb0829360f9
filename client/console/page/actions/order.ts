// From what was typed to an order, and from a refusal back to the form. This knows no browser.

import { holdsSecret } from '../core/secret.ts';
import type { Form, Input } from './forms.ts';
import type { Order } from './types.ts';

export interface Attachment {
  name: string;
  text: string;
}

export type Values = Partial<Record<string, string>>;
/** A cause for each input that has one. */
export type Faults = Partial<Record<string, string>>;

/** The value of a box that is ticked. */
export const TICKED = 'yes';
/** The name under which the attachments have their fault. */
export const FILES = 'files';

const MOST_LINK_CHARS = 4_000;

/** A link lasts in the browser's history, and is passed on. */
export const fitsLink = ({ kept }: Input, value: string): boolean => !kept && value.length <= MOST_LINK_CHARS && !holdsSecret(value);

function valueOf({ type }: Input, text: string): string | string[] | boolean {
  if (type === 'check') return text === TICKED;
  if (type === 'words') return text.split(/[\s,]+/).filter(Boolean);
  if (type === 'lines') return text.split('\n').map((line) => line.trim()).filter(Boolean);
  return type === 'file' ? text : text.trim();
}

const isGiven = (values: Values, name: string) => (values[name] ?? '').trim() !== '';

/** What only a link can get wrong. */
export function oddTicks({ inputs }: Form, values: Values): Faults {
  const odd = inputs.filter(({ type, name }) => type === 'check' && isGiven(values, name) && values[name] !== TICKED);
  return Object.fromEntries(odd.map(({ name }) => [name, `The link sets this to something other than “${TICKED}”. Tick the box, or tick and clear it.`]));
}

/** What keeps an order from being made at all. */
export function gapsIn(form: Form, values: Values, files: Attachment[]): Faults {
  const faults = oddTicks(form, values);
  for (const { name, needed } of form.inputs) {
    if (!needed || isGiven(values, name)) continue;
    const other = needed === true ? undefined : form.inputs.find((input) => input.name === needed.unless);
    if (other && isGiven(values, other.name)) continue;
    faults[name] = other && !other.rare && other.type !== 'check' ? `Fill in this, or ${other.label}.` : 'Fill this in.';
  }
  const names = files.map(({ name }) => name.trim());
  if (names.includes('')) faults[FILES] = 'Each file needs the name by which the Compose file knows it.';
  else if (new Set(names).size < names.length) faults[FILES] = 'Two files have the same name.';
  return faults;
}

export function orderOf(form: Form, values: Values, files: Attachment[]): Order {
  const given = form.inputs.filter(({ name }) => isGiven(values, name));
  const fields = Object.fromEntries(given.map((input) => [input.name, valueOf(input, values[input.name] ?? '')]));
  // The command wants both flags, lest a script renew by mistake. Here the question says that it will.
  if (form.rents && 'budget' in fields) fields.renew = true;
  const attached = Object.fromEntries(files.map(({ name, text }) => [name.trim(), text]));
  return { kind: form.kind, fields, ...(files.length > 0 && { files: attached }) };
}

/** A command's message, with the form's labels in place of its flags. A command that it advises stays as it is. */
export function inWordsOf({ inputs }: Form, message: string): string {
  return message.replace(/\btenure(?:-cli)? [^`\n]*|(?<![\w-])--([a-z][a-z-]*)/g, (found, flag?: string) => {
    const label = inputs.find(({ name }) => name === flag)?.label;
    return label ? `“${label}”` : found;
  });
}

/** A command's cause follows the word "error", and here it stands alone. */
export const asSentence = (cause: string): string => cause.replace(/^[a-z]+(?=[ :,])/, (word) => word[0].toUpperCase() + word.slice(1)).replace(/^.*[^\s.?!]$/, '$&.');

/** The program's cause beside the field that it names, or nothing if the form has no such field. */
export function faultOf(form: Form, field: unknown, cause: string): Faults {
  const name = field === 'renew' ? 'budget' : field;
  if (typeof name !== 'string') return {};
  const known = form.inputs.some((input) => input.name === name) || (name === FILES && form.attaches);
  return known ? { [name]: asSentence(inWordsOf(form, cause.replace(`--${name}: `, ''))) } : {};
}
