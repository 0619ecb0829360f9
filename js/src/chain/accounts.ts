// Key pairs from secret URIs: a phrase, a 0x seed, or a well-known name such as //Alice.

import { Keyring } from '@polkadot/keyring';
import type { KeyringPair } from '@polkadot/keyring/types';
import { cryptoWaitReady } from '@polkadot/util-crypto';

await cryptoWaitReady();

export type Account = KeyringPair;

export const sr25519 = (uri: string): Account => new Keyring({ type: 'sr25519' }).addFromUri(uri);
export const ed25519 = (uri: string): Account => new Keyring({ type: 'ed25519' }).addFromUri(uri);

/** The council of `dev` and `local`. */
export const DEV_COUNCIL = ['//Alice', '//Bob', '//Charlie'].map(sr25519);
/** The keys that attest on `dev` and `local`. */
export const DEV_TIMEKEEPERS = ['//Alice', '//Bob', '//Charlie'].map(ed25519);
/** The provider that `--dev` runs. */
export const DEV_PROVIDER = ed25519('//Ferdie');
