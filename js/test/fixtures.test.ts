// The package against the known values in fixtures/, which the Rust tests read too.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { hexToU8a, u8aToHex } from '@polkadot/util';
import { attestationPayload, decodeExhibit, ed25519, type Exhibit, formatProofFile, InvalidProof, parseProofFile } from '../src/index.ts';
import { type SlotProof, verifyAttestation, verifyCheckpoints, verifyExhibit, verifyQuorum } from '../src/index.ts';
import { climb } from '../src/merkle.ts';
import { compact, decode } from '../src/scale.ts';
import { ClaimTree } from '../src/uptime/claim.ts';
import { decodeReply, replyFormat, requestFormat } from '../src/uptime/exchange.ts';
import { type Interval, ZEROS } from '../src/uptime/heartbeat.ts';
import { claimRoot } from '../src/uptime/statement.ts';
import { epochLeaf, intervalLeaf, join } from '../src/uptime/summary.ts';
import { fixture } from './support/fixture.ts';
import { PARTIES, seeded, served } from './support/sample-lease.ts';
import { FIXTURE_TIERS, uptimeFixture } from './support/uptime-fixture.ts';

const invalid = (message: RegExp) => ({ name: 'InvalidProof', message });
const malformed = (message: RegExp) => ({ name: 'TypeError', message });

type Signed = Record<'identifier' | 'timestamp' | 'payload' | 'signature', string>;
const ATTESTATIONS = fixture<{ public_key: string; attestations: Signed[] }>('attestations.json');
const SLOTS = fixture<{ slots: (SlotProof & { checkpoints: string[]; randomness: string })[] }>('proof-of-time.json').slots;
const UPTIME = fixture<ReturnType<typeof uptimeFixture>>('uptime.json');

it('attestations have the known payloads and signatures, to the nanosecond', () => {
  for (const { identifier, timestamp, payload, signature } of ATTESTATIONS.attestations) {
    const entry = { publicKey: ATTESTATIONS.public_key, timestamp, signature };
    assert.equal(u8aToHex(attestationPayload(identifier, timestamp)), `0x${payload}`);
    assert.equal(verifyAttestation(identifier, entry).timestamp, BigInt(timestamp));
    assert.throws(() => verifyAttestation(identifier, { ...entry, timestamp: BigInt(timestamp) + 1n }), InvalidProof);
    assert.throws(() => verifyAttestation(identifier, { ...entry, timestamp: Number(timestamp) as never }), malformed(/^timestamp must be/));
    assert.throws(() => verifyAttestation(identifier.slice(2), entry), malformed(/^identifier must be 32 bytes/));
  }
});

it('a quorum has two middle times, and skips entries that are foreign, repeated, skewed or false', () => {
  const [identifier, now, tenMinutes] = [seeded('identifier'), PARTIES.start, 600_000_000_000n];
  const [a, b, c, stranger] = ['//A', '//B', '//C', '//D'].map(ed25519);
  const set = { keys: [a, b, c].map(({ publicKey }) => publicKey), threshold: 2 };
  const attest = (key: typeof a, timestamp: bigint) => ({
    publicKey: key.publicKey,
    timestamp,
    signature: key.sign(attestationPayload(identifier, timestamp)),
  });
  const judge = (...entries: ReturnType<typeof attest>[]) => verifyQuorum(identifier, entries, set, now);

  const three = judge(attest(a, now + 2n), attest(b, now - tenMinutes), attest(c, now + 1n));
  assert.deepEqual([three.lower, three.upper], [now + 1n, now + 1n]);
  const bad = [attest(stranger, now), attest(a, now + 1n), attest(c, now + tenMinutes + 1n), { ...attest(b, now), timestamp: now + 1n }];
  const two = judge(attest(a, now + 5n), ...bad, attest(b, now));
  assert.deepEqual([two.lower, two.upper, two.attestations.length], [now, now + 5n, 2]);
  assert.equal(two.root, judge(attest(b, now), attest(a, now + 5n)).root);

  assert.throws(() => judge(attest(a, now), ...bad), invalid(/needs 2 .* has 1.*not a timekeeper.*counted already.*ten minutes.*signature/));
  assert.throws(() => judge(...Array.from({ length: 21 }, () => bad[0])), invalid(/at most 20/));
  assert.throws(() => verifyQuorum(identifier, [attest(a, now)], { ...set, threshold: 1 }, now), malformed(/^threshold must be above half/));
});

it('the known slots verify, the one of full size too, and give their randomness', async () => {
  for (const slot of SLOTS) {
    assert.deepEqual(await verifyCheckpoints(slot), { output: `0x${slot.checkpoints[7]}`, randomness: `0x${slot.randomness}` });
  }
});

it('a wrong checkpoint is named, and so is a malformed slot', async () => {
  const slot = SLOTS[1];
  for (const place of slot.checkpoints.keys()) {
    const checkpoints = slot.checkpoints.with(place, '00'.repeat(16));
    await assert.rejects(verifyCheckpoints({ ...slot, checkpoints }), invalid(new RegExp(`^Checkpoint ${place} does not follow`)));
  }
  await assert.rejects(verifyCheckpoints({ ...slot, iterations: slot.iterations + 16 }), InvalidProof);
  await assert.rejects(verifyCheckpoints({ ...slot, iterations: 24 }), malformed(/multiple of 16/));
  await assert.rejects(verifyCheckpoints({ ...slot, checkpoints: slot.checkpoints.slice(1) }), malformed(/a list of 8/));
  await assert.rejects(verifyCheckpoints({ ...slot, seed: 'seed' }), malformed(/^seed must be 16 bytes/));
});

it('the uptime fixture follows from its seeds', () => {
  assert.deepEqual(uptimeFixture(), UPTIME);
});

it('the messages of the exchange decode to what encodes them', () => {
  const [request, reply, empty] = [UPTIME.request, UPTIME.reply, UPTIME.empty_reply].map((hex) => hexToU8a(hex));
  assert.deepEqual(requestFormat(decode('The request', requestFormat, request)), request);
  for (const encoded of [reply, empty]) assert.deepEqual(replyFormat(decodeReply(encoded)), encoded);
  assert.deepEqual(decodeReply(reply).claim?.statement.counts, { strong: 6, medium: 2, weak: 3 });
});

it('a count is read only in its shortest form, and within its bound', () => {
  const count = (hex: string) => decode('The count', compact(0xffff), hexToU8a(hex));
  assert.deepEqual(['fc', '0101', 'fdff', '02000100', 'feff0300'].map(count), [63, 64, 16_383, 16_384, 65_535]);
  for (const hex of ['0100', '02010000']) assert.throws(() => count(hex), malformed(/shortest form/));
  for (const hex of ['02000400', '03']) assert.throws(() => count(hex), malformed(/above 65535/));
});

it('each exhibit holds against the root', () => {
  const exhibits = UPTIME.exhibits.map(decodeExhibit);
  assert.deepEqual(exhibits.map(({ opening }) => opening.interval.tier), FIXTURE_TIERS);
  for (const exhibit of exhibits) {
    const text = formatProofFile(exhibit);
    assert.deepEqual(parseProofFile(text), exhibit);
    verifyExhibit(exhibit, UPTIME.claim_root);
  }
});

it('an exhibit that is altered or cut anywhere in its frame, root, counts or opening is refused', () => {
  const encoded = hexToU8a(UPTIME.exhibits[6]);
  const check = (bytes: Uint8Array) => verifyExhibit(decodeExhibit(bytes), UPTIME.claim_root);
  // The root does not cover the parties, nor the statement's link to the claim before.
  const [frame, link, root] = [112, 112 + 44, 112 + 44 + 32];
  for (let place = frame; place < encoded.length; place++) {
    if (place < link || place >= root) assert.throws(() => check(encoded.with(place, encoded[place] ^ 1)), /^(InvalidProof|TypeError: The proof is malformed)/);
    assert.throws(() => check(encoded.subarray(0, place)), malformed(/ends too soon/));
  }
  assert.throws(() => check(Uint8Array.of(...encoded, 0)), malformed(/bytes follow its end/));
  assert.throws(() => verifyExhibit(decodeExhibit(encoded), ZEROS), invalid(/another claim/));
});

it('a sibling counts no more intervals than lie under it, though the root says so', () => {
  // Of eight missed intervals, the first has one, two and one beside it, and then an epoch of three.
  const check = (counts: number[]) => () => {
    const [{ lease }, missed] = [PARTIES, { tier: 'missed' } as const];
    const tree = new ClaimTree({ lease, index: 0, first: 0, epochIntervals: 5 }, ZEROS, Array<Interval>(8).fill(missed));
    const opening = tree.opening(0);
    [...opening.epochPath, ...opening.claimPath].forEach((sibling, step) => (sibling.counts = { strong: 0, medium: 0, weak: counts[step] }));
    const epoch = climb(intervalLeaf(lease, 0, missed), opening.epochPath, 0, 5, join)!;
    const top = climb(epochLeaf(lease, { first: 0, length: 5 }, ZEROS, epoch), opening.claimPath, 0, 2, join)!;
    const claim = { frame: tree.frame, previous: ZEROS, root: claimRoot(tree.frame, top), counts: top.counts };
    verifyExhibit({ parties: PARTIES, claim, opening }, claim.root);
  };
  const full = [1, 2, 1, 3];
  assert.doesNotThrow(check(full));
  for (const [step, count] of full.entries()) assert.throws(check([0, 0, 0, 0].with(step, count + 1)), invalid(/paths do not lead/));
});

it('a true path does not save a false heartbeat', () => {
  const check = (interval: Interval, parties: Exhibit['parties'] = PARTIES) => {
    const claim = new ClaimTree({ lease: PARTIES.lease, index: 0, first: 0, epochIntervals: 5 }, ZEROS, [interval]);
    return () => verifyExhibit({ parties, claim, opening: claim.opening(0) }, claim.root);
  };
  assert.doesNotThrow(check(served(0, 'strong')));
  assert.throws(check(served(1)), invalid(/number or the time/));
  assert.throws(check(served(0, 'weak', { timestamp: PARTIES.start - 1n })), invalid(/number or the time/));
  assert.throws(check(served(0), { ...PARTIES, provider: PARTIES.heartbeatKey }), invalid(/provider's signature/));
  assert.throws(check({ ...served(0, 'medium'), tier: 'strong' }), invalid(/consumer's signature/));
  assert.throws(check(served(0), { ...PARTIES, cadence: { ...PARTIES.cadence, intervalSecs: 0 } }), invalid(/cadence/));
});

it('a proof file must be JSON of version 1 that describes its proof truly', () => {
  const text = formatProofFile(decodeExhibit(UPTIME.exhibits[3]));
  const changed = (changes: object) => () => parseProofFile(JSON.stringify({ ...(JSON.parse(text) as object), ...changes }));
  assert.throws(changed({ tier: 'strong' }), invalid(/tier does not match/));
  assert.throws(changed({ interval: 24 }), invalid(/interval does not match/));
  assert.throws(changed({ version: 2 }), malformed(/not a version 1/));
  assert.throws(changed({ proof: undefined }), malformed(/^The proof must be bytes/));
  assert.throws(() => parseProofFile('null'), malformed(/not a version 1/));
  assert.throws(() => parseProofFile(text.slice(1)), malformed(/not JSON/));
});
