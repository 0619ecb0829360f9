// Heartbeats and the evidence for an interval, byte for byte as the chain reads them.

import { bnToU8a, compactFromU8aLim, u8aConcat } from '@polkadot/util';
import type { Account } from './chain/accounts.ts';
import { tagged } from './rig/attestations.ts';

export const ZEROS: Uint8Array = new Uint8Array(32);

export const u16 = (value: number): Uint8Array => bnToU8a(value, { bitLength: 16 });
export const u32 = (value: number): Uint8Array => bnToU8a(value, { bitLength: 32 });
export const i64 = (value: bigint): Uint8Array => bnToU8a(value, { bitLength: 64, isNegative: value < 0n });

/** A finalised block and its proof-of-time output. */
export interface Anchor {
  block: number;
  output: Uint8Array;
}

export interface Heartbeat {
  sequence: number;
  timestamp: bigint;
  /** The hash of the last heartbeat before it, or zeros. */
  previous: Uint8Array;
  anchor: Anchor;
}

/** In the order of their codes, which is also from worst to best. */
export const TIERS = ['missed', 'weak', 'medium', 'strong'] as const;

export interface Served {
  tier: 'weak' | 'medium' | 'strong';
  heartbeat: Heartbeat;
  signature: Uint8Array;
  /** The consumer's signature, which is empty at the weak tier. */
  endorsement: Uint8Array;
}

export type Interval = Served | { tier: 'missed' };

const encodeHeartbeat = ({ sequence, timestamp, previous, anchor }: Heartbeat): Uint8Array =>
  u8aConcat(u32(sequence), i64(timestamp), previous, u32(anchor.block), anchor.output);

/** What the provider signs. */
export const heartbeatHash = (lease: Uint8Array, heartbeat: Heartbeat): Uint8Array =>
  tagged('tenure/heartbeat/provider/1', lease, encodeHeartbeat(heartbeat));

export function signAlone(provider: Account, lease: Uint8Array, heartbeat: Heartbeat): Served {
  return { tier: 'weak', heartbeat, signature: provider.sign(heartbeatHash(lease, heartbeat)), endorsement: new Uint8Array() };
}

export function encodeInterval(interval: Interval): Uint8Array {
  const code = Uint8Array.of(TIERS.indexOf(interval.tier));
  if (interval.tier === 'missed') return code;
  return u8aConcat(code, encodeHeartbeat(interval.heartbeat), interval.signature, interval.endorsement);
}

/** Reads the list of served intervals that a provider's reply begins with. */
export function decodeServed(reply: Uint8Array): Served[] {
  const [prefix, count] = compactFromU8aLim(reply);
  let offset = prefix;
  const take = (length: number) => Buffer.from(reply.subarray(offset, (offset += length)));
  return Array.from({ length: count }, () => {
    const tier = TIERS[take(1).readUInt8()];
    if (tier === undefined || tier === 'missed') throw new Error('The reply holds an interval that was not served');
    const heartbeat = {
      sequence: take(4).readUInt32LE(),
      timestamp: take(8).readBigInt64LE(),
      previous: take(32),
      anchor: { block: take(4).readUInt32LE(), output: take(16) },
    };
    return { tier, heartbeat, signature: take(64), endorsement: take(tier === 'weak' ? 0 : 64) };
  });
}
