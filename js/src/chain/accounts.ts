// Key pairs from secret URIs: a phrase, a 0x seed, or a well-known name such as //Alice.

import { Keyring } from '@polkadot/keyring';
import type { KeyringPair } from '@polkadot/keyring/types';
import { cryptoWaitReady, mnemonicValidate } from '@polkadot/util-crypto';

await cryptoWaitReady();

export type Account = KeyringPair;

/** The phrase or the seed in the one spelling that polkadot.js takes. The derivation and the password stay as they are. */
function tidy(uri: string): string | undefined {
  const [, root, path] = /^([^/]*)(.*)$/s.exec(uri) ?? [];
  const words = root.trim().toLowerCase().split(/\s+/).join(' ');
  // polkadot.js would pad any other short text into a key that can be guessed.
  const isSecret = words === '' ? root === '' && /^\/\/(?!\/?$)/.test(path) : /^0x[0-9a-f]{64}$/.test(words) || mnemonicValidate(words);
  return isSecret ? words + path : undefined;
}

function pairOf(type: 'sr25519' | 'ed25519', uri: string): Account {
  try {
    const tidied = typeof uri === 'string' ? tidy(uri) : undefined;
    if (tidied !== undefined) return new Keyring({ type }).addFromUri(tidied);
  } catch {
    // polkadot.js's own message may quote the derivation.
  }
  // The text is not shown, since it may be most of a secret.
  throw new TypeError('A secret must be a phrase, a 32-byte seed in 0x hex, or a name such as //Alice.');
}

export function expectAccount(account: Pick<Account, 'sign'>): void {
  // The argument is not shown, since it may be a secret passed by mistake.
  if (typeof account?.sign !== 'function') throw new TypeError('The account must be a key pair, such as sr25519(secret).');
}

export const sr25519 = (uri: string): Account => pairOf('sr25519', uri);
export const ed25519 = (uri: string): Account => pairOf('ed25519', uri);

/** The council of `dev` and `local`. */
export const DEV_COUNCIL = ['//Alice', '//Bob', '//Charlie'].map(sr25519);
/** The keys that attest on `dev` and `local`. */
export const DEV_TIMEKEEPERS = ['//Alice', '//Bob', '//Charlie'].map(ed25519);
/** The provider that `--dev` runs. */
export const DEV_PROVIDER = ed25519('//Ferdie');
