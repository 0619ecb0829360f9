// Public keys in OpenSSH's format.

import { textOf } from '../input.ts';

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

function lineOf(type: string, fields: Uint8Array[]): string {
  const counted = [Buffer.from(type), ...fields].flatMap((field) => {
    const count = Buffer.alloc(4);
    count.writeUInt32BE(field.length);
    return [count, field];
  });
  return `${type} ${Buffer.concat(counted).toString('base64')}`;
}

export const showHostKey = (key: Uint8Array): string => lineOf('ssh-ed25519', [key]);

/** One public key without its comment. No error shows the text, which may be a private key. */
export function publicKeyOf(name: string, value: string | Uint8Array): string {
  const text = textOf(name, value).trim();
  if (text.includes('PRIVATE KEY')) throw new TypeError(`${name} is a private key: give the text of the .pub file.`);
  const [type, encoded = ''] = text.split(/[ \t]+/);
  const [, ...fields] = fieldsOf(Buffer.from(encoded, 'base64'));
  const lengths = FIELDS.get(type);
  const whole = lengths?.length === fields.length && fields.every(({ length }, place) => length > 0 && [length, 'any'].includes(lengths[place]));
  const line = lineOf(type, fields);
  if (whole && line === `${type} ${encoded}` && !text.includes('\n')) return line;
  throw new TypeError(`${name} must be the text of one OpenSSH public key, such as "ssh-ed25519 AAAA…", without options.`);
}
