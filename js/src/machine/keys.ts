// Public keys in OpenSSH's format.

import { textOf } from '../input.ts';

const MAX_FILE_KIB = 64;

/** The length of each field that follows a key's type, where that is fixed. */
const FIELDS = new Map<string, (number | 'any')[]>([
  ['ssh-ed25519', [32]],
  ['ssh-rsa', ['any', 'any']],
  ['ecdsa-sha2-nistp256', [8, 65]],
  ['ecdsa-sha2-nistp384', [8, 97]],
  ['ecdsa-sha2-nistp521', [8, 133]],
  ['sk-ssh-ed25519@openssh.com', [32, 'any']],
  ['sk-ecdsa-sha2-nistp256@openssh.com', [8, 65, 'any']],
]);

function fieldsOf(blob: Buffer): Buffer[] {
  const fields = [];
  for (let offset = 0; offset + 4 <= blob.length; offset += 4 + blob.readUInt32BE(offset)) {
    fields.push(blob.subarray(offset + 4, offset + 4 + blob.readUInt32BE(offset)));
  }
  return fields;
}

/** Each field after its length, as SSH has them. */
export function counted(...fields: Uint8Array[]): Buffer {
  const parts = fields.flatMap((field) => {
    const count = Buffer.alloc(4);
    count.writeUInt32BE(field.length);
    return [count, field];
  });
  return Buffer.concat(parts);
}

const lineOf = (type: string, fields: Uint8Array[]) => `${type} ${counted(Buffer.from(type), ...fields).toString('base64')}`;

export const showHostKey = (key: Uint8Array): string => lineOf('ssh-ed25519', [key]);

/** The line for a key as RFC 4716 has it, which PuTTY and `ssh-keygen -e` write. */
function imported(text: string): string | undefined {
  const body = /---- BEGIN SSH2 PUBLIC KEY ----(.*?)---- END/s.exec(text)?.[1].replaceAll('\\\n', '');
  const encoded = body?.split('\n').flatMap((line) => (line.includes(':') ? [] : line.trim())).join('');
  return encoded && `${fieldsOf(Buffer.from(encoded, 'base64')).at(0)?.toString()} ${encoded}`;
}

/** The key of a line, written anew so that nothing else survives of it. */
function cleaned(text: string): string | undefined {
  const [type, encoded = ''] = text.split(/\s+/);
  const [, ...fields] = fieldsOf(Buffer.from(encoded, 'base64'));
  const lengths = FIELDS.get(type);
  const whole = lengths?.length === fields.length && fields.every(({ length }, place) => length > 0 && [length, 'any'].includes(lengths[place]));
  const line = lineOf(type, fields);
  return whole && line === `${type} ${encoded}` ? line : undefined;
}

/** The one public key in a file, without its comments. No error shows the text, which may be a private key. */
export function publicKeyOf(name: string, value: string | Uint8Array): string {
  const text = textOf(name, value, MAX_FILE_KIB);
  if (/PRIVATE KEY|PuTTY-User-Key-File/.test(text)) throw new TypeError(`${name} is a private key: give the text of the .pub file.`);
  const lines = (imported(text) ?? text).split('\n').map((line) => line.trim());
  const keys = new Set(lines.filter((line) => line !== '' && !line.startsWith('#')).map(cleaned));
  if (keys.size > 1 && !keys.has(undefined)) throw new TypeError(`${name} has ${keys.size} keys, and a machine takes one.`);
  const [key] = keys;
  if (key !== undefined && keys.size === 1) return key;
  throw new TypeError(`${name} must be the text of one OpenSSH public key, such as "ssh-ed25519 AAAA…", without options.`);
}
