// One interval's evidence.

import { u8aConcat } from '@polkadot/util';
import { InvalidProof, signedBy, type Signer, tagged } from '../crypto.ts';
import { bytes, format, hash, i64, oneOf, signature, struct, u32 } from '../scale.ts';
import { intervalAt, type Parties } from './parties.ts';

export const ZEROS: Uint8Array = new Uint8Array(32);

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

export interface SignedHeartbeat {
  heartbeat: Heartbeat;
  signature: Uint8Array;
}

/** In the order of their codes, which is also from worst to best. */
export const TIERS = ['missed', 'weak', 'medium', 'strong'] as const;

/** The tiers that a consumer's signature gives: strong at the time, and medium later. */
export type EndorsedTier = 'strong' | 'medium';

export interface Served extends SignedHeartbeat {
  tier: 'weak' | EndorsedTier;
  /** The consumer's signature, which is empty at the weak tier. */
  endorsement: Uint8Array;
}

export type Interval = Served | { tier: 'missed' };

export const heartbeatFormat = struct<Heartbeat>({
  sequence: u32,
  timestamp: i64,
  previous: hash,
  anchor: struct<Anchor>({ block: u32, output: bytes(16) }),
});

export const signedHeartbeatFormat = struct<SignedHeartbeat>({ heartbeat: heartbeatFormat, signature });

const tierFormat = oneOf('tier', TIERS);
const endorsementFormat = (tier: Served['tier']) => (tier === 'weak' ? bytes(0) : signature);

export const intervalFormat = format<Interval>(
  (interval) =>
    interval.tier === 'missed'
      ? tierFormat('missed')
      : u8aConcat(tierFormat(interval.tier), signedHeartbeatFormat(interval), endorsementFormat(interval.tier)(interval.endorsement)),
  (take) => {
    const tier = tierFormat.read(take);
    return tier === 'missed' ? { tier } : { tier, ...signedHeartbeatFormat.read(take), endorsement: endorsementFormat(tier).read(take) };
  },
);

export const isServed = (interval: Interval): interval is Served => interval.tier !== 'missed';

export const isEndorsed = (interval: Interval): interval is Served & { tier: EndorsedTier } =>
  interval.tier === 'strong' || interval.tier === 'medium';

/** What the provider signs. */
export const heartbeatHash = (lease: Uint8Array, heartbeat: Heartbeat): Uint8Array =>
  tagged('tenure/heartbeat/provider/1', lease, heartbeatFormat(heartbeat));

/** What the consumer signs. */
export const endorsementHash = (lease: Uint8Array, signed: SignedHeartbeat, tier: EndorsedTier): Uint8Array =>
  tagged(tier === 'strong' ? 'tenure/heartbeat/consumer/1' : 'tenure/heartbeat/confirmation/1', lease, signedHeartbeatFormat(signed));

export function signAlone(provider: Signer, lease: Uint8Array, heartbeat: Heartbeat): Served {
  return { tier: 'weak', heartbeat, signature: provider.sign(heartbeatHash(lease, heartbeat)), endorsement: new Uint8Array() };
}

export function endorse(key: Signer, lease: Uint8Array, signed: SignedHeartbeat, tier: EndorsedTier): Served {
  return { ...signed, tier, endorsement: key.sign(endorsementHash(lease, signed, tier)) };
}

/** Checks the time and the signatures, as evidence for interval `sequence`. */
export function verifyInterval(parties: Parties, sequence: number, interval: Interval): void {
  if (!isServed(interval)) return;
  const { heartbeat } = interval;
  if (heartbeat.sequence !== sequence || intervalAt(parties, heartbeat.timestamp) !== sequence) {
    throw new InvalidProof(`The number or the time of heartbeat ${sequence} is not that of its interval.`);
  }
  if (!signedBy(parties.provider, heartbeatHash(parties.lease, heartbeat), interval.signature)) {
    throw new InvalidProof(`The provider's signature on heartbeat ${sequence} does not hold.`);
  }
  if (isEndorsed(interval) && !signedBy(parties.heartbeatKey, endorsementHash(parties.lease, interval, interval.tier), interval.endorsement)) {
    throw new InvalidProof(`The consumer's signature on heartbeat ${sequence} does not hold.`);
  }
}
