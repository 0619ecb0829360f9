// The messages that a consumer and a provider exchange.

import { u8aConcat } from '@polkadot/util';
import { decode, format, type Format, hash, list, oneOf, optional, signature, struct, u32 } from '../scale.ts';
import { type EndorsedTier, type Interval, intervalFormat, isServed, type Served } from './heartbeat.ts';
import { type ClaimStatement, statementFormat } from './statement.ts';

export const HEARTBEATS_ROUTE = '/v1/heartbeats';
export const PROOF_ROUTE = '/v1/proof';
/** The most signatures in a request, and the most intervals in a reply. */
export const MAX_BATCH = 64;

/** A signature by the lease's heartbeat key. */
export type ConsumerSignature =
  | { on: 'heartbeat'; sequence: number; tier: EndorsedTier; signature: Uint8Array }
  | { on: 'claim'; index: number; signature: Uint8Array }
  | { on: 'epoch'; epoch: number; signature: Uint8Array };

export interface ExchangeRequest {
  lease: Uint8Array;
  /** The first sequence number that the consumer wants to see. */
  from: number;
  signatures: ConsumerSignature[];
}

export interface SignedClaim {
  statement: ClaimStatement;
  signature: Uint8Array;
}

export interface Reply {
  intervals: Interval[];
  /** Intervals before this one are in a tree, so only their whole epochs can be confirmed. */
  sealedUntil: number;
  /** The newest claim, while it lacks a countersignature. */
  claim: SignedClaim | undefined;
}

const subjectFormat = oneOf('kind of signature', ['heartbeat', 'claim', 'epoch']);
const bodies = {
  heartbeat: struct({ sequence: u32, tier: oneOf('endorsement', ['strong', 'medium']), signature }),
  claim: struct({ index: u32, signature }),
  epoch: struct({ epoch: u32, signature }),
} as Record<ConsumerSignature['on'], Format<object>>;

const consumerSignatureFormat = format<ConsumerSignature>(
  (signed) => u8aConcat(subjectFormat(signed.on), bodies[signed.on](signed)),
  (take) => {
    const on = subjectFormat.read(take);
    return { on, ...bodies[on].read(take) } as ConsumerSignature;
  },
);

export const requestFormat = struct<ExchangeRequest>({ lease: hash, from: u32, signatures: list(consumerSignatureFormat) });

export const replyFormat = struct<Reply>({
  intervals: list(intervalFormat),
  sealedUntil: u32,
  claim: optional(struct<SignedClaim>({ statement: statementFormat, signature })),
});

export const decodeReply = (encoded: Uint8Array): Reply => decode("The provider's reply", replyFormat, encoded);

/** Only the heartbeats in a reply. */
export const decodeServed = (encoded: Uint8Array): Served[] => decodeReply(encoded).intervals.filter(isServed);
