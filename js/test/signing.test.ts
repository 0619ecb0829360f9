// The journal against the decisions in fixtures/signing.json, which the Rust tests read too.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import type { ConsumerEvent } from '../src/consumer/events.ts';
import { Evidence } from '../src/consumer/evidence.ts';
import { Findings } from '../src/consumer/findings.ts';
import { Journal, type Review } from '../src/consumer/journal.ts';
import { memoryStore } from '../src/consumer/store.ts';
import { ClaimTree } from '../src/uptime/claim.ts';
import type { ConsumerSignature, SignedClaim } from '../src/uptime/exchange.ts';
import { type Interval, type Served, ZEROS } from '../src/uptime/heartbeat.ts';
import { beginOf } from '../src/uptime/parties.ts';
import { fixture } from './support/fixture.ts';
import { HEARTBEAT_KEY, PARTIES, PROVIDER, served } from './support/sample-lease.ts';

type Beat = { sequence: number; tier?: Served['tier']; offset_millis?: number; forged?: 'provider' | 'consumer' };
type Claim = { tiers: Interval['tier'][]; index?: number; epoch_intervals?: number; forged?: boolean };
type Circumstances = { intervals: number; probe_passes: boolean; sealed_until: number };
/** A reply that must be refused expects `null`. */
type Arrival = Partial<Circumstances> & { at_millis: number; heartbeats: Beat[]; claim?: Claim; expect: object | null };
type Case = { name: string; review?: Review; contest_failures?: boolean; finds?: object; conflict?: number; steps: (Arrival | { probe: number; passed: boolean })[] };
type Defaults = Circumstances & { review: Review; tier: Served['tier']; offset_millis: number };

const { cadence, defaults, journal: cases } = fixture<{ cadence: Record<string, number>; defaults: Defaults; journal: Case[] }>('signing.json');
const nanos = (millis: number) => BigInt(millis) * 1_000_000n;

function heartbeatOf({ sequence, tier = defaults.tier, offset_millis = defaults.offset_millis, forged }: Beat): Served {
  const genuine = served(sequence, tier, { timestamp: beginOf(PARTIES, sequence) + nanos(offset_millis) });
  return forged ? { ...genuine, [forged === 'provider' ? 'signature' : 'endorsement']: PROVIDER.sign(ZEROS) } : genuine;
}

function claimOf({ tiers, index = 0, epoch_intervals = cadence.epoch_intervals, forged }: Claim): SignedClaim {
  const intervals = tiers.map((tier, sequence) => (tier === 'missed' ? { tier } : heartbeatOf({ sequence, tier })));
  const statement = new ClaimTree({ lease: PARTIES.lease, index, first: 0, epochIntervals: epoch_intervals }, ZEROS, intervals);
  return { statement, signature: (forged ? HEARTBEAT_KEY : PROVIDER).sign(statement.hash()) };
}

function signatureName(signed: ConsumerSignature): string {
  if (signed.on === 'heartbeat') return `${signed.tier} ${signed.sequence}`;
  return signed.on === 'epoch' ? `epoch ${signed.epoch}` : `claim ${signed.index}`;
}

function eventName({ event, ...fields }: ConsumerEvent): string {
  const numbers = Object.values(fields).filter((field) => typeof field === 'number');
  return [event.replace(/[A-Z]/g, (capital) => `_${capital.toLowerCase()}`), ...numbers].join(' ');
}

async function expectDecision(journal: Journal, step: Arrival): Promise<void> {
  const { at_millis, heartbeats, claim, sealed_until, intervals, probe_passes, expect } = { ...defaults, ...step };
  const reply = { intervals: heartbeats.map(heartbeatOf), sealedUntil: sealed_until, claim: claim && claimOf(claim) };
  const outcome = journal.receive(reply, { now: PARTIES.start + nanos(at_millis), intervals, probePasses: probe_passes });
  if (!expect) return assert.rejects(outcome, { name: 'InvalidProof' });
  const { signatures, events, next } = await outcome;
  assert.deepEqual({ signs: signatures.map(signatureName), events: events.map(eventName), next }, expect);
}

/** What the evidence says of the first epoch. */
async function findingsOf(findings: Findings): Promise<object> {
  const epoch = [0, 1, 2, 3, 4];
  const those = async (holds: (number: number) => Promise<boolean>) => (await Promise.all(epoch.map(holds))).flatMap((held, number) => (held ? number : []));
  return {
    objects: await those((sequence) => findings.objectsTo(sequence, false)),
    objects_if_claimed: await those((sequence) => findings.objectsTo(sequence, true)),
    unsigned: (await findings.unsigned(epoch)) ?? null,
    shared: await those((sequence) => findings.isShared(sequence)),
    signed_from: await those((first) => findings.hasSignedAny(epoch.slice(first))),
    weak_runs: await those(async (count) => count > 0 && findings.endsInWeakRun(epoch.length, count)),
  };
}

it("the sample lease has the file's cadence", () => {
  assert.deepEqual(PARTIES.cadence, { intervalSecs: cadence.interval_secs, epochIntervals: cadence.epoch_intervals, claimEpochs: cadence.claim_epochs });
});

for (const { name, review = defaults.review, contest_failures, conflict, finds, steps } of cases) {
  it(name, async () => {
    const evidence = new Evidence(memoryStore(), PARTIES.lease);
    const journal = new Journal(PARTIES, evidence, HEARTBEAT_KEY, review);
    for (const step of steps) await ('probe' in step ? journal.noteProbe(step.probe, step.passed) : expectDecision(journal, step));
    assert.equal((await evidence.conflict().get())?.[0].heartbeat.sequence, conflict);
    if (finds) assert.deepEqual(await findingsOf(new Findings(evidence, { review, contestFailures: contest_failures })), finds);
  });
}
