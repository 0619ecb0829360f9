// Keys in the files that the command line reads and writes. No error shows what a file holds.

import { randomBytes } from 'node:crypto';
import { join, resolve } from 'node:path';
import { u8aEq, u8aToHex } from '@polkadot/util';
import { mnemonicGenerate, mnemonicToMiniSecret } from '@polkadot/util-crypto';
import { readIfPresent, writeDurably } from '../files.ts';
import { badInput, type Bytes, hashOf, looksSecret, printable, textOf } from '../input.ts';
import { type Account, ed25519, sr25519 } from './accounts.ts';

const MAX_KIB = 64;
const SCHEMES = { sr25519, ed25519 };
const WORDS = [12, 15, 18, 21, 24] as const;
const SEED = /^(?:0x)?([0-9a-f]{64})$/i;

export type Scheme = keyof typeof SCHEMES;

export interface KeyOptions {
  /** `sr25519` by default. What `key generate` printed says so itself. */
  scheme?: Scheme;
  /** One that is part of the secret, such as a keystore's. */
  password?: string;
}

function schemeOf(scheme: Scheme = 'sr25519'): (secret: string) => Account {
  if (Object.hasOwn(SCHEMES, scheme)) return SCHEMES[scheme];
  throw badInput('scheme', "'sr25519' or 'ed25519'", scheme);
}

/** A new account. As JSON it is a file for `readKey`, and for the command line's `--key-file`. */
export function generateKey({ scheme, password, words = 12 }: KeyOptions & { words?: (typeof WORDS)[number] } = {}): Record<'secretPhrase' | 'secretSeed' | 'publicKey' | 'ss58Address', string> {
  if (!WORDS.includes(words)) throw badInput('words', `one of ${WORDS.join(', ')}`, words);
  const secretPhrase = mnemonicGenerate(words);
  const secretSeed = u8aToHex(mnemonicToMiniSecret(secretPhrase, password));
  const { publicKey, address } = schemeOf(scheme)(secretSeed);
  return { secretPhrase, secretSeed, publicKey: u8aToHex(publicKey), ss58Address: address };
}

/** A key of what `key generate` printed, in JSON or as text. */
const printed = (text: string, name: string, label: string) => new RegExp(`(?:"${name}"\\s*|${label}):\\s*"?(0x[0-9a-f]{64})`, 'i').exec(text)?.[1];

function keyIn(text: string, { scheme, password }: KeyOptions): Account | undefined {
  const [seed, publicKey] = [printed(text, 'secretSeed', 'Secret seed'), printed(text, 'publicKey', 'Public key \\(hex\\)')];
  if (seed && publicKey) return [sr25519(seed), ed25519(seed)].find((key) => u8aEq(key.publicKey, publicKey));
  const bare = text.replace(/^(?:\s*#.*\n)*/, '').trim();
  // A keystore's file holds its secret as a JSON string.
  const secret = (bare.startsWith('"') ? (JSON.parse(bare) as string) : bare).replace(SEED, '0x$1');
  const [uri] = secret.split('///');
  // A password alone would be taken with the development phrase, in place of the one that is missing.
  if (uri === '' || (uri.startsWith('/') && /\s/.test(uri))) return undefined;
  return schemeOf(scheme)(password === undefined ? secret : `${uri}///${password}`);
}

/** The key in a file: what `key generate` printed, a phrase, a seed, a name such as `//Alice`, or a file of a node's keystore. */
export async function readKey(path: string, options: KeyOptions = {}): Promise<Account> {
  if (typeof path !== 'string' || path === '') throw badInput("A key's file", 'a path', path);
  schemeOf(options.scheme);
  const bytes = await readIfPresent(path, MAX_KIB).catch((cause: Error) => {
    throw looksSecret(path) ? new Error("The key's file cannot be read. Give its path, and not the secret itself.") : cause;
  });
  if (!bytes) throw new Error(looksSecret(path) ? "The key's file does not exist. Give its path, and not the secret itself." : `${printable(path)} does not exist.`);
  const text = textOf(printable(path), bytes);
  try {
    const key = keyIn(text, options);
    if (key) return key;
  } catch {
    // A parser's message would quote the text.
  }
  throw new TypeError(`${printable(path)} holds no 32-byte seed in hex, secret phrase, //Name or output of key generate.`);
}

export interface KeyFolder {
  /** Makes a heartbeat key, which is on disk before any lease can name it. */
  create(): Promise<Account>;
  find(publicKey: Bytes): Promise<Account | undefined>;
}

/** Heartbeat keys, kept as in the `keys` folder of the command line's `--data-dir`. */
export function keyFolder(path: string): KeyFolder {
  if (typeof path !== 'string' || path === '') throw badInput('A folder of keys', 'a path', path);
  const folder = resolve(path);
  const fileOf = (publicKey: Bytes) => join(folder, hashOf('publicKey', publicKey));
  return {
    async create() {
      const seed = u8aToHex(randomBytes(32));
      const key = ed25519(seed);
      await writeDurably(fileOf(key.publicKey), Buffer.from(`${seed}\n`), 0o600);
      return key;
    },
    async find(publicKey) {
      const file = fileOf(publicKey);
      const key = (await readIfPresent(file, MAX_KIB)) && (await readKey(file, { scheme: 'ed25519' }));
      if (key && fileOf(key.publicKey) !== file) throw new Error(`${file} holds another key than the one that it is named for.`);
      return key;
    },
  };
}
