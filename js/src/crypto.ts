// The hashes and signatures under every format.

import { createHash } from 'node:crypto';
import { compactAddLength, stringToU8a } from '@polkadot/util';
import { ed25519Verify } from '@polkadot/util-crypto';

/** Something is well formed, and does not prove what it says. */
export class InvalidProof extends Error {
  override readonly name = 'InvalidProof';
}

/** An ed25519 key, such as a polkadot.js key pair. */
export interface Signer {
  publicKey: Uint8Array;
  sign(message: Uint8Array): Uint8Array;
}

export const sha256 = (...parts: Uint8Array[]): Uint8Array =>
  Uint8Array.from(createHash('sha256').update(Buffer.concat(parts)).digest());

/** The hash of a tag and a SCALE-encoded value. */
export const tagged = (tag: string, ...value: Uint8Array[]): Uint8Array =>
  sha256(compactAddLength(stringToU8a(tag)), ...value);

/** This asks for the JavaScript verifier, which follows ZIP 215 as the chain does. */
export const signedBy = (key: Uint8Array, message: Uint8Array, signature: Uint8Array): boolean =>
  ed25519Verify(message, signature, key, true);
