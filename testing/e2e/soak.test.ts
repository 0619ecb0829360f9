// The short soak, and proof that each of its checks can fail.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { script } from '../rig/binary.ts';
import { Child } from '../rig/child.ts';
import { judge } from '../soak/checks.ts';
import type { Findings } from '../soak/findings.ts';
import { schedule } from '../soak/schedule.ts';
import { settingsFor } from '../soak/settings.ts';

const SEED = process.env.TENURE_SEED ?? '1';
const KINDS = ['kill', 'freeze', 'restart', 'partition', 'full disk', 'lie'] as const;

const sound = (): Findings => ({
  height: 90,
  hashes: { alice: '0x01', bob: '0x01' },
  counts: { 'uptimeClaims.Challenged': 2, 'uptimeClaims.ChallengeAnswered': 2 },
  flows: { fees: 7n, minted: 9n, payments: 10n, forfeits: 1n, bonds: 4n, collected: 3n, redeemedXe: 8n, redeemedXusd: 6n },
  intervals: { strong: 5, medium: 1, weak: 2 },
  latestStartSecs: 10,
  xe: { genesis: 100n, recorded: 97n, inAccounts: 97n, held: 3n },
  xusd: { genesis: 100n, recorded: 91n, inAccounts: 91n, held: 0n },
  validators: 4,
  doubleVotes: 0,
  wanted: 1,
  leases: [{ status: 'Closed', ending: 'Completed', intervals: 10, missed: 2, signed: 6, forfeited: 1n, departed: false }],
  faults: KINDS.map((kind) => ({ kind, title: kind, passed: true, evidence: '' })),
  lives: [{ name: 'alice', mib: [50, 100, 200, 220] }, { name: 'bob', mib: [20, 40, 60, 68] }, { name: 'watcher', mib: [1, 2, 10, 12] }],
  troubles: [],
});

type Flaw = [check: string, spoil: (findings: Findings) => unknown];

const FLAWS: Flaw[] = [
  ['All nodes agree', ({ hashes }) => (hashes.bob = '0x02')],
  ['All nodes agree', ({ hashes }) => (hashes.alice = hashes.bob = null)],
  ['XE adds up', ({ xe }) => xe.inAccounts++],
  ['XE adds up', ({ flows }) => flows.fees++],
  ['XE adds up', ({ flows }) => flows.collected++],
  ['XE adds up', ({ flows }) => flows.redeemedXe++],
  ['XUSD adds up', ({ flows }) => flows.redeemedXusd++],
  ['XUSD adds up', ({ xusd }) => xusd.recorded--],
  ['Nobody was slashed', ({ counts }) => (counts['uptimeClaims.ChallengeLost'] = 1)],
  ['Nobody was slashed', ({ counts }) => (counts['validators.EquivocationReported'] = 1)],
  ['Nobody was slashed', (findings) => findings.doubleVotes++],
  ['Nobody was slashed', (findings) => findings.validators--],
  ['Challenges were answered', ({ counts }) => counts['uptimeClaims.Challenged']++],
  ['Challenges were answered', ({ counts }) => (counts['uptimeClaims.Challenged (audit)'] = 1)],
  ['Challenges were answered', (findings) => Object.assign(findings, { counts: {} })],
  ['Every lease closed', ({ leases }) => (leases[0].ending = 'Declined')],
  ['Every lease closed', ({ xusd }) => xusd.held++],
  ['Served intervals were paid', ({ leases }) => (leases[0].signed = 9)],
  ['Forfeits follow misses', ({ leases }) => (leases[0].forfeited = 0n)],
  ['Forfeits follow misses', ({ leases }) => leases.push({ ...leases[0], status: 'Settled', intervals: 0, missed: 0, signed: 0, departed: true })],
  ['The lie dated no lease', (findings) => (findings.latestStartSecs = 550)],
  ['Memory is flat', ({ lives }) => lives[0].mib[3]++],
  ['Memory is flat', ({ lives }) => lives[1].mib[3]++],
  ['Memory is flat', ({ lives }) => lives[2].mib[3]++],
  ['Memory is flat', ({ lives }) => (lives[2].mib = [8, 8, 8, 16])],
  ['Memory is flat', ({ lives }) => lives.splice(0)],
  ['Nothing else broke', ({ troubles }) => troubles.push('bob ended by itself')],
  ...KINDS.flatMap((kind, place): Flaw[] => [
    [`Fault: ${kind}`, ({ faults }) => (faults[place].passed = false)],
    [`Fault: ${kind}`, ({ faults }) => faults.splice(place, 1)],
  ]),
];

void test('each check fails on its own flaw, and on no other', () => {
  const failing = (findings: Findings) => judge(findings).flatMap(({ name, passed }) => (passed ? [] : [name]));
  assert.deepEqual(failing(sound()), []);
  for (const [check, spoil] of FLAWS) {
    const findings = sound();
    spoil(findings);
    assert.deepEqual(failing(findings), [check]);
  }
  assert.deepEqual(new Set(FLAWS.map(([check]) => check)), new Set(judge(sound()).map(({ name }) => name)));
});

void test('the seed decides the schedule, and the shortest one has every fault of the longest', () => {
  const plan = (minutes: number, seed: number) => schedule(settingsFor({ minutes, leases: 8, seed })).flat();
  const kinds = (minutes: number) => new Set(plan(minutes, 1).map((fault) => `${fault.kind} ${'role' in fault ? fault.role : ''}`));
  assert.deepEqual(plan(30, 1), plan(30, 1));
  assert.notDeepEqual(plan(30, 1), plan(30, 2));
  assert.deepEqual(kinds(1), kinds(30));
  // Three outages of four roles, three full disks, the partition and the lie.
  assert.equal(kinds(1).size, 17);
});

void test(`a short soak passes every check (TENURE_SEED=${SEED})`, async (context) => {
  const soak = new Child('soak', [script('soak'), '--minutes', '2', '--leases', '12', '--seed', SEED]);
  context.after(() => soak.stop());
  assert.equal(await soak.finish(30 * 60_000), 0, soak.output);
  const table = soak.lines.filter((line) => line.startsWith('ok '));
  assert.equal(table.length, judge(sound()).length, soak.output);
  table.forEach((line) => context.diagnostic(line));
});
