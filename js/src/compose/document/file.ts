// One file, made ready to be merged.

import { demand, placed, shown } from '../../manifest/messages.ts';
import { Scope } from '../interpolate.ts';
import { type Reading, shownKey } from '../reading.ts';
import { type Mapping, mappingIn, sorted, splitOnce, textIn, underTag, type Value, valueAt, type Variables } from '../value.ts';
import { parseYaml } from './yaml.ts';

/** Its documents that are not empty. */
export function parseFile(path: string, reading: Reading): Value[] {
  const text = reading.readText(path);
  const documents = placed(() => `${shown(path)}: `, () => parseYaml(text, reading)).filter((document) => document !== null);
  demand(documents.every((document) => document instanceof Map), `${shown(path)}: it must be a mapping, with the key \`services\``);
  return documents;
}

export const servicesIn = (document: Value): Mapping => mappingIn(valueAt(document, 'services')) ?? new Map<string, Value>();

/** A copy in which each text is replaced, given the keys that lead to it. */
function withTexts(tagged: Value, keys: string, replace: (text: string, keys: string) => string): Value {
  return underTag(tagged, (value) => {
    if (typeof value === 'string') return replace(value, keys);
    if (Array.isArray(value)) return value.map((item, index) => withTexts(item, `${keys}[${index}]`, replace));
    if (!(value instanceof Map)) return value;
    return new Map(sorted(value).map(([key, item]) => [key, withTexts(item, `${keys}${keys && '.'}${shownKey(key)}`, replace)]));
  });
}

function entryOf(key: string, item: string): [string, Value] {
  if (key === 'depends_on') return [item, new Map([['condition', 'service_started']])];
  const [name, value = null] = key === 'environment' ? splitOnce(item, '=') : [item];
  return [name, value];
}

/** The one form of a service's key that has two. */
function inOneForm(key: string, value: Value): Value {
  if (['env_file', 'tmpfs'].includes(key) && typeof value === 'string') return [value];
  if (!['environment', 'depends_on', 'networks'].includes(key) || !Array.isArray(value)) return value;
  const texts = value.map(textIn);
  // What is not a list of texts stays, and is refused where it is read.
  return texts.every((text) => text !== undefined) ? new Map(texts.map((text) => entryOf(key, text))) : value;
}

/** A copy that shares nothing, with the variables put in and one form for each key. */
export function prepare(written: Value, path: string, variables: Variables, reading: Reading): Value {
  const file = shown(path);
  const document = withTexts(written, '', (text, keys) => new Scope([variables], reading, () => `${file}: ${shown(keys)}`).expand(text));
  for (const service of servicesIn(document).values()) {
    mappingIn(service)?.forEach((value, key, keys) => keys.set(key, underTag(value, (inner) => inOneForm(key, inner))));
  }
  return document;
}
