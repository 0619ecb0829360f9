// Builds a tree from YAML's nodes. An alias shares its anchor's value, and is paid for as if it were written out.

import { isAlias, isMap, isScalar, isSeq, type ParsedNode, type YAMLMap } from 'yaml';
import { messageOf } from '../../input.ts';
import { demand, refuse } from '../../manifest/messages.ts';
import { MAX_DEPTH, type Reading } from '../reading.ts';
import { extentOf, type Mapping, Override, RESET, textIn, type Value } from '../value.ts';
import { plainScalar } from './scalar.ts';
import { type Cursor, documentsOf, TOO_DEEP } from './syntax.ts';

/** What `!!` stands for. */
const STANDARD = 'tag:yaml.org,2002:';
const HARMLESS_TAGS = ['str', 'int', 'float', 'bool', 'null', 'seq', 'map'].map((name) => STANDARD + name);

function tagged(value: Value, tag: string | undefined): Value {
  if (tag === undefined || HARMLESS_TAGS.includes(tag)) return value;
  if (tag === '!reset') return RESET;
  return tag === '!override' ? new Override(value) : refuse('the tags are !reset and !override: put text that begins with ! in quotes');
}

class Builder implements Cursor {
  offset = 0;
  /** An anchor has no value until its end is reached. */
  private readonly anchors = new Map<string, { value?: Value }>();

  constructor(private readonly reading: Reading) {}

  value(node: ParsedNode | null, depth: number): Value {
    this.offset = node?.range[0] ?? this.offset;
    demand(depth <= MAX_DEPTH, TOO_DEEP);
    this.reading.values.spend(1);
    if (node === null) return null;
    if (isAlias(node)) return this.alias(node.source, depth);
    const anchor: { value?: Value } = {};
    if (node.anchor) this.anchors.set(node.anchor, anchor);
    anchor.value = tagged(this.content(node, depth), node.tag);
    if (node.anchor) this.reading.repeat(extentOf(anchor.value));
    return anchor.value;
  }

  private alias(name: string, depth: number): Value {
    const { value } = this.anchors.get(name) ?? refuse('it is not YAML: a value that begins with "*" must be quoted, or name an earlier anchor');
    demand(value !== undefined, 'an alias is within its own anchor');
    const extent = extentOf(value);
    demand(depth + extent.depth <= MAX_DEPTH, TOO_DEEP);
    this.reading.repeat(extent);
    return value;
  }

  private content(node: ParsedNode, depth: number): Value {
    if (isMap(node)) return this.mapping(node, depth + 1);
    if (isSeq(node)) return node.items.map((item) => this.value(item, depth + 1));
    this.reading.text.spend(node.source);
    return isScalar(node) && node.type === 'PLAIN' && node.tag !== `${STANDARD}str` ? plainScalar(node.source) : node.source;
  }

  private mapping({ items }: YAMLMap.Parsed, depth: number): Mapping {
    const own: Mapping = new Map();
    const merged: Value[] = [];
    for (const pair of items) {
      const key = textIn(this.value(pair.key, depth)) ?? refuse('a key must be text');
      demand(!own.has(key), 'this key is given twice');
      const value = this.value(pair.value, depth);
      if (key === '<<' && isScalar(pair.key) && pair.key.type === 'PLAIN') merged.push(value);
      else own.set(key, value);
    }
    for (const source of merged.flat()) {
      demand(source instanceof Map, '<< takes mappings only');
      for (const [key, value] of source) if (!own.has(key)) own.set(key, value);
    }
    return own;
  }
}

/** A value for each document. Parts of them may be shared, so they are not to be changed. */
export function parseYaml(text: string, reading: Reading): Value[] {
  const builder = new Builder(reading);
  try {
    return Array.from(documentsOf(text, builder, reading), ({ contents }) => builder.value(contents, 0));
  } catch (cause) {
    const lineAt = (offset: number) => `line ${text.slice(0, offset).split('\n').length}`;
    // Text that is copied from a web page has them, and they cannot be seen.
    const hint = text.includes('\xa0') ? ` (${lineAt(text.indexOf('\xa0'))} has a no-break space)` : '';
    return refuse(`${lineAt(builder.offset)}: ${messageOf(cause)}${hint}`);
  }
}
