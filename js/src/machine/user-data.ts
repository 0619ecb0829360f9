// Checking a cloud-config before it is paid for. It may hold secrets, so no error quotes it, or passes on the parser's words.

import { type Document, type ErrorCode, isMap, isNode, isScalar, parseAllDocuments, visit } from 'yaml';
import { textOf } from '../input.ts';

export const MAX_USER_DATA_BYTES = 256 * 1_024;
/** Room for UTF-16 with CRLF. */
const MAX_FILE_KIB = 2_048;
const MAX_ALIAS_USES = 10_000;
/** cloud-init's parser refuses these, wherever they are. */
const UNPRINTABLE = /(?![\t\n\x85])[\p{Cc}\p{Cs}\uFFFE\uFFFF]/u;

export const CAUSES: Partial<Record<ErrorCode, string>> = {
  BAD_DQ_ESCAPE: 'a backslash between double quotes begins no known escape',
  BAD_INDENT: 'the indentation is wrong, or a bracket is not closed',
  BAD_SCALAR_START: 'a value that begins with this character must be quoted',
  BLOCK_AS_IMPLICIT_KEY: 'the indentation is wrong, or a value with ": " is not quoted',
  MISSING_CHAR: 'a quote, a colon, a comma or a space is missing',
  MULTILINE_IMPLICIT_KEY: 'a key lacks its colon, or the indentation is wrong',
  RESOURCE_EXHAUSTION: 'it is nested too deeply',
  TAB_AS_INDENT: 'it is indented with a tab, where YAML takes only spaces',
  TAG_RESOLVE_FAILED: 'a value that begins with "!" must be quoted',
};

/** Throws for a cause at an offset in the text. */
type Refuse = (offset: number, cause: string) => never;

const startOf = (node: unknown) => (isNode(node) ? node.range?.[0] : undefined) ?? 0;

function checkNodes(document: Document, refuse: Refuse): void {
  const anchors = new Set<string | undefined>();
  visit(document, {
    Alias(_, alias) {
      if (!anchors.has(alias.source)) refuse(startOf(alias), 'a value that begins with "*" must be quoted, or name an earlier anchor');
    },
    Value(_, node) {
      anchors.add(node.anchor);
      const seen = new Set<unknown>();
      for (const { key } of isMap(node) ? node.items : []) {
        if (!isScalar(key)) refuse(startOf(key), 'a key is not plain text, or a value that begins with "{" is not quoted');
        // Each merge has a key of its own, a symbol, so several may stand together.
        if (seen.has(key.value)) refuse(startOf(key), 'a key is given twice');
        seen.add(key.value);
      }
    },
  });
}

function checkSettings(document: Document, refuse: Refuse): void {
  const { contents } = document;
  if (contents === null || (isScalar(contents) && contents.value === null)) return;
  if (!isMap(contents)) refuse(startOf(contents), 'it must be a mapping, with lines such as "packages: [nginx]"');
  let settings: unknown;
  try {
    // Unlike the tree, this has the keys that a merge brings in.
    settings = document.toJS({ mapAsMap: true, maxAliasCount: MAX_ALIAS_USES });
  } catch {
    // It is refused below.
  }
  if (!(settings instanceof Map)) refuse(startOf(contents), 'its aliases or merges do not make a mapping');
  const placeOf = (name: string) => startOf(contents.items.find(({ key }) => isScalar(key) && key.value === name)?.key ?? contents);
  if (settings.has('ssh_keys')) refuse(placeOf('ssh_keys'), 'ssh_keys would replace the host key that the provider signs');
  if (settings.has('users') && !Array.isArray(settings.get('users'))) refuse(placeOf('users'), 'users must be a list');
}

/** Gives user data as it would be sent, or throws a `TypeError` with the cause and the line. It takes text, or a file's bytes. */
export function checkUserData(userData: string | Uint8Array): string {
  const whole = textOf('userData', userData, MAX_FILE_KIB);
  const text = whole.trimStart();
  const refuse: Refuse = (offset, cause) => {
    const line = whole.slice(0, whole.length - text.length + offset).split('\n').length;
    throw new TypeError(`userData, line ${line}: ${cause}.`);
  };

  const size = Buffer.byteLength(text);
  if (size > MAX_USER_DATA_BYTES) throw new TypeError(`userData must be at most 256 KiB (${MAX_USER_DATA_BYTES} bytes), not ${size} bytes.`);
  if (!/^#cloud-config[ \t]*(\n|$)/i.test(text)) refuse(0, 'the first line must be "#cloud-config"');
  if (UNPRINTABLE.test(text)) refuse(text.search(UNPRINTABLE), 'there is a control character');

  // The parser's own check for repeated keys takes quadratic time.
  const [document, second] = parseAllDocuments(text, { merge: true, uniqueKeys: false, prettyErrors: false, logLevel: 'silent' });
  if (!document) return text;
  const [fault] = [...document.errors, ...document.warnings.filter(({ code }) => code === 'TAG_RESOLVE_FAILED')];
  if (fault) refuse(fault.pos[0], CAUSES[fault.code] ?? 'it is not valid YAML');
  if (second) refuse(second.range[0], 'a second YAML document begins');
  checkNodes(document, refuse);
  checkSettings(document, refuse);
  return text;
}
