// Key pairs from secret URIs: a phrase, a 0x seed, or a well-known name such as //Alice.

import { Keyring } from '@polkadot/keyring';
import type { KeyringPair } from '@polkadot/keyring/types';
import { cryptoWaitReady } from '@polkadot/util-crypto';

await cryptoWaitReady();

export type Account = KeyringPair;

/** A name, a whole seed or at least twelve words. polkadot.js would pad any other short text into a key that can be guessed. */
const SECRET = /^(\/\/|0x[0-9a-fA-F]{64}(\/|$)|([^\s/]+ ){11})/;

function pairOf(type: 'sr25519' | 'ed25519', uri: string): Account {
  // The text is not shown, since it may be most of a secret.
  if (typeof uri !== 'string' || !SECRET.test(uri)) throw new TypeError('A secret must be a phrase, a 32-byte seed in 0x hex, or a name such as //Alice.');
  return new Keyring({ type }).addFromUri(uri);
}

export const sr25519 = (uri: string): Account => pairOf('sr25519', uri);
export const ed25519 = (uri: string): Account => pairOf('ed25519', uri);

/** The council of `dev` and `local`. */
export const DEV_COUNCIL = ['//Alice', '//Bob', '//Charlie'].map(sr25519);
/** The keys that attest on `dev` and `local`. */
export const DEV_TIMEKEEPERS = ['//Alice', '//Bob', '//Charlie'].map(ed25519);
/** The provider that `--dev` runs. */
export const DEV_PROVIDER = ed25519('//Ferdie');
