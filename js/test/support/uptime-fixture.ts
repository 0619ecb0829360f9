// What fixtures/uptime.json holds: the second and last claim of a lease of 33 intervals.

import { u8aToHex } from '@polkadot/util';
import { chunks } from '../../src/merkle.ts';
import { ClaimTree, epochIdentifier } from '../../src/uptime/claim.ts';
import { replyFormat, requestFormat } from '../../src/uptime/exchange.ts';
import { endorsementHash, heartbeatFormat, heartbeatHash, type Interval, intervalFormat } from '../../src/uptime/heartbeat.ts';
import { isServed, signedHeartbeatFormat } from '../../src/uptime/heartbeat.ts';
import { exhibitFormat } from '../../src/uptime/opening.ts';
import { partiesFormat, sequencesOf } from '../../src/uptime/parties.ts';
import { claimCountersignatureHash, epochConfirmationHash, frameFormat, statementFormat } from '../../src/uptime/statement.ts';
import { HEARTBEAT_KEY, PARTIES, PROVIDER, seeded, SEEDS, served } from './sample-lease.ts';

const FRAME = { lease: PARTIES.lease, index: 1, first: 20, epochIntervals: 5 };
const FIRST_EPOCH = 4;
export const FIXTURE_TIERS: Interval['tier'][] = [
  ...(['strong', 'strong', 'missed', 'weak', 'medium'] as const),
  ...(['weak', 'strong', 'medium', 'strong', 'missed'] as const),
  ...(['strong', 'weak', 'strong'] as const),
];

const hex = (bytes: Uint8Array) => u8aToHex(bytes, -1, false);

function chainedIntervals(): Interval[] {
  let previous = seeded('heartbeat 19');
  return FIXTURE_TIERS.map((tier, place) => {
    if (tier === 'missed') return { tier };
    const interval = served(FRAME.first + place, tier, { previous });
    previous = heartbeatHash(PARTIES.lease, interval.heartbeat);
    return interval;
  });
}

export function uptimeFixture() {
  const { lease } = PARTIES;
  const intervals = chainedIntervals();
  const [first] = intervals.filter(isServed);
  const [strongHash, mediumHash] = [endorsementHash(lease, first, 'strong'), endorsementHash(lease, first, 'medium')];
  const claim = new ClaimTree(FRAME, seeded('claim 0'), intervals);
  const claimSignature = PROVIDER.sign(claim.hash());
  const [claimHash, epochHash] = [claimCountersignatureHash(claim, claimSignature), epochConfirmationHash(lease, FIRST_EPOCH)];
  const [strong, medium, onClaim, onEpoch] = [strongHash, mediumHash, claimHash, epochHash].map((hash) => HEARTBEAT_KEY.sign(hash));
  const request = requestFormat({
    lease,
    from: FRAME.first,
    signatures: [
      { on: 'heartbeat', sequence: FRAME.first, tier: 'strong', signature: strong },
      { on: 'heartbeat', sequence: FRAME.first, tier: 'medium', signature: medium },
      { on: 'claim', index: FRAME.index, signature: onClaim },
      { on: 'epoch', epoch: FIRST_EPOCH, signature: onEpoch },
    ],
  });
  const sealedUntil = FRAME.first + intervals.length;

  return {
    provider_seed: hex(SEEDS.provider),
    heartbeat_key_seed: hex(SEEDS.heartbeatKey),
    parties: hex(partiesFormat(PARTIES)),
    heartbeat: hex(heartbeatFormat(first.heartbeat)),
    heartbeat_hash: hex(heartbeatHash(lease, first.heartbeat)),
    heartbeat_signature: hex(first.signature),
    signed_heartbeat: hex(signedHeartbeatFormat(first)),
    countersignature_hash: hex(strongHash),
    countersignature: hex(strong),
    confirmation_hash: hex(mediumHash),
    confirmation: hex(medium),
    frame: hex(frameFormat(claim.frame)),
    previous_claim: hex(claim.previous),
    intervals: intervals.map((interval) => hex(intervalFormat(interval))),
    epoch_identifiers: chunks(intervals, FRAME.epochIntervals).map((epoch, place) =>
      hex(epochIdentifier(lease, FIRST_EPOCH + place, FRAME.first + place * FRAME.epochIntervals, epoch)),
    ),
    confirmed_epoch: FIRST_EPOCH,
    epoch_confirmation_hash: hex(epochHash),
    epoch_confirmation: hex(onEpoch),
    claim_root: hex(claim.root),
    claim_statement: hex(statementFormat(claim)),
    claim_hash: hex(claim.hash()),
    claim_signature: hex(claimSignature),
    claim_countersignature_hash: hex(claimHash),
    claim_countersignature: hex(onClaim),
    exhibits: sequencesOf(claim.frame).map((sequence) => hex(exhibitFormat({ parties: PARTIES, claim, opening: claim.opening(sequence) }))),
    request: hex(request),
    reply: hex(replyFormat({ intervals: intervals.filter(isServed), sealedUntil, claim: { statement: claim, signature: claimSignature } })),
    empty_reply: hex(replyFormat({ intervals: [], sealedUntil: 0, claim: undefined })),
  };
}
