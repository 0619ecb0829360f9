// The `secrets` and `configs` that a service is given.

import type { File } from '../../manifest/form.ts';
import { refuse } from '../../manifest/messages.ts';
import type { Field, Table } from '../field.ts';
import { Local } from '../local.ts';
import { shownKey } from '../reading.ts';
import type { Sources } from '../sources.ts';
import { wholeNumber } from '../units.ts';
import { Numeral, textIn } from '../value.ts';
import type { Surroundings } from './surroundings.ts';

const READABLE = 0o444;
const KEYS = 'give one of `file`, `environment` and `content`';

export interface Grant {
  kind: 'secrets' | 'configs';
  name: string;
  /** Its path in the container. */
  target: string;
  mode: number;
}

/** A number is in decimal by now, and a text is in octal. */
function writtenMode(field: Field): number {
  const text = field.text();
  const mode = field.value instanceof Numeral ? wholeNumber(text) : /^(0o)?[0-7]+$/.test(text) ? parseInt(text.replace('o', ''), 8) : undefined;
  return mode !== undefined && mode <= 0o777 ? mode : field.refuse('it must be from 0000 to 0777');
}

function readMode(long: Table): number {
  const field = long.get('mode');
  const mode = field ? writtenMode(field) : READABLE;
  const owners = ['uid', 'gid'].flatMap((key) => long.get(key) ?? []).filter(({ value }) => textIn(value) !== '0');
  for (const owner of owners) owner.warn('it is ignored: root owns the file, and every user may read it');
  return owners.length > 0 ? mode | READABLE : mode;
}

export function readGrant(field: Field, kind: Grant['kind']): Grant {
  const long = field.value instanceof Map ? field.table() : undefined;
  const name = (long?.need('source') ?? field).text();
  const target = long?.text('target') ?? name;
  const folder = kind === 'secrets' && !target.startsWith('/') ? '/run/secrets' : '';
  return { kind, name, target: `${folder}/${target}`, mode: long ? readMode(long) : READABLE };
}

/** In Base64. */
function contentOf(table: Table, { folder, variables }: Sources): string {
  if (table.at('external').isSet()) table.at('external').refuse(`a provider has none of yours: ${KEYS}`);
  const [file, variable, content] = ['file', 'environment', 'content'].map((key) => table.get(key));
  if ([file, variable, content].filter(Boolean).length !== 1) table.field.refuse(KEYS);
  if (file) return new Local(folder, file).file(file.text()).content;
  const text = variable?.parse((name) => variables.get(name) ?? refuse(`the variable ${shownKey(name)} is not set`)) ?? table.need('content').text();
  table.field.blame(() => table.field.reading.mounted.spend(text));
  return Buffer.from(text).toString('base64');
}

export function grantedFile({ kind, name, mode }: Grant, user: Field, around: Surroundings): File {
  const declared = around[kind].get(name, user);
  return { content: user.blame(() => contentOf(declared.table(), around.sources)), mode };
}
