// Checks of a heartbeat key.

import { u8aEq, u8aToHex } from '@polkadot/util';
import type { Lease } from '../chain/leases.ts';
import { signedBy, type Signer } from '../crypto.ts';
import { ZEROS } from '../uptime/heartbeat.ts';

export function expectHeartbeatKey(key: Signer): void {
  // The key is not shown, since it may be a secret passed by mistake.
  if (typeof key?.sign !== 'function' || key.publicKey?.length !== 32 || !signedBy(key.publicKey, ZEROS, key.sign(ZEROS))) {
    throw new TypeError('key must be an ed25519 key pair, such as ed25519(secret).');
  }
}

export function expectKeyOf({ request: { heartbeatKey } }: Lease, key: Signer): void {
  if (!u8aEq(heartbeatKey, key.publicKey)) throw new Error(`The lease's heartbeat key is ${heartbeatKey}, not ${u8aToHex(key.publicKey)}.`);
}
