// What the package works out about money. No node is needed.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import type { ApiPromise } from '@polkadot/api';
import { redemptionIn, type Statement } from '../src/chain/earnings.ts';
import { rank } from '../src/chain/ranking.ts';
import { orderFor } from '../src/chain/renewals.ts';
import { ample, reserveFor } from '../src/chain/reserve.ts';
import { lossBound } from '../src/chain/standing.ts';
import * as tenure from '../src/index.ts';
import { showHostKey } from '../src/machine/keys.ts';
import { HEARTBEAT_KEY, PARTIES, PROVIDER } from './support/sample-lease.ts';

const XE = 1_000_000n;

it('an order allows a tenth more than the quote, and its budget covers the whole lease', () => {
  const today = { cost: 1_001n, spent: 5_000n };
  assert.deepEqual(orderFor(60, { budget: 6_001n }, today), { durationSecs: 60, maxCost: 1_102n, budget: 6_001n });
  assert.equal(orderFor(60, { budget: 6_001n }, { ...today, cost: 1_000n }).maxCost, 1_100n);
  assert.equal(orderFor(60, { budget: 6_001n, maxCost: 1_001n }, today).maxCost, 1_001n);
  assert.throws(() => orderFor(60, { budget: 6_000n }, today), /whole lease, which costs 0.006001 XUSD with one renewal/);
  assert.throws(() => orderFor(60, { budget: 6_001n, maxCost: 1_000n }, today), /costs 0.001001 XUSD today/);
});

it('a renter can lose its cost or its budget, less refunds, and what a mandate may risk', () => {
  const ledger = { held: 150n, burned: 40n, refunded: 10n, stake: 40n, minted: 0n, forfeited: 0n, bounty: 0n };
  const lease = { status: 'Active' as const, ending: null, terms: [{ intervals: 5, cost: 120n }, { intervals: 5, cost: 80n }], ledger };
  const ordered = (budget: bigint) => ({ renewal: { durationSecs: 60, maxCost: 100n, budget }, mandate: 7n });
  assert.deepEqual([lossBound(lease), lossBound(lease, ordered(500n)), lossBound(lease, ordered(100n))], [190n, 497n, 197n]);
  assert.equal(lossBound({ ...lease, ending: 'EndedEarly' }, ordered(500n)), 197n);
  assert.equal(lossBound({ ...lease, status: 'Closed', ending: 'Completed', ledger: { ...ledger, held: 0n } }, ordered(500n)), 40n);
});

it('a missing bond adds up to a tenth to a rank, and a bad record up to a half', () => {
  const clean = { served: 0, missed: 0, slashed: 0 };
  assert.deepEqual([0n, 16n, 32n, 1_000n].map((bond) => rank(2n, clean, bond * XE, XE)), [2_200n, 2_100n, 2_000n, 2_000n]);
  const records = [{ served: 9 }, { missed: 1 }, { slashed: 1 }, { missed: 1, served: 95 }, { slashed: 1_000_000 }];
  assert.deepEqual(records.map((record) => rank(1n, { ...clean, ...record }, 32n * XE, XE)), [1_000n, 1_100n, 1_250n, 1_005n, 1_499n]);
});

it('XE is kept for the claims that accepted leases have left', () => {
  // A claim has 20 intervals.
  const lease = (status: tenure.Lease['status'], intervals: number, claims = 0) => ({ status, intervals, claims, rules: PARTIES });
  const kept = (...leases: ReturnType<typeof lease>[]) => reserveFor(leases);
  assert.deepEqual([kept(), kept(lease('Requested', 20), lease('Closed', 20)), kept(lease('Settled', 20), lease('Settled', 99))], [10_000n, 10_000n, 50_000n]);
  const running = [lease('Active', 20, 1), lease('Active', 20), lease('Active', 21), lease('Active', 200, 5), lease('Active', 20_000)];
  assert.deepEqual(running.map((one) => kept(one)), [50_000n, 86_000n, 122_000n, 200_000n, 362_000n]);
  assert.deepEqual([10_000n, 600_000n].map(ample), [XE, 1_200_000n]);
});

const EARNER: Statement = { owed: { xe: 0n, credit: 0n }, credit: 10n * XE, free: 100n * XE, needed: XE, reserve: XE, xePrice: 3n * XE };

it('by default all is redeemed that the credit covers, as far as the reserve and the fee stay', () => {
  assert.deepEqual(redemptionIn(EARNER), { xe: 3_333_333n, xusd: 9_999_999n });
  assert.deepEqual(redemptionIn({ ...EARNER, free: 2n * XE }), { xe: 980_000n, xusd: 2_940_000n });
  const seller = { ...EARNER, free: 3n * XE, reserve: 2n * XE };
  assert.deepEqual([redemptionIn(seller).xe, redemptionIn(seller, 1_980_000n).xe], [980_000n, 1_980_000n]);
});

it('a redemption that would fail, or would drain a provider, is refused with its cause', () => {
  const cases: [Partial<Statement>, bigint | undefined, RegExp][] = [
    [{ credit: 0n }, undefined, /only XE that was earned/],
    [{ credit: 0n, owed: { xe: 1n, credit: 3n } }, undefined, /collect its earnings first/],
    [{}, 3_333_334n, /worth more than the credit of 10.000000 XUSD/],
    [{ free: 2n * XE }, 980_001n, /Only 0.980000 XE can go.* need 1.000000/],
    [{ free: XE / 2n }, undefined, /Only 0.000000 XE can go/],
    [{ free: 2n * XE, reserve: 2n * XE }, undefined, /keeps 2.000000 XE for its leases: name an amount/],
    [{ xePrice: XE / 2n }, 1n, /too little to bring any XUSD/],
  ];
  for (const [changes, xe, cause] of cases) assert.throws(() => redemptionIn({ ...EARNER, ...changes }, xe), cause);
});

/** It has none of the newer storage, and cannot send. */
const old = { query: { leases: {} } } as unknown as ApiPromise;
const [account, id, renew] = [tenure.sr25519('//Bob'), PARTIES.lease, { budget: XE }];
const request = { provider: PROVIDER.address, resources: { vcpus: 1, memoryGib: 1, diskGib: 1 }, durationSecs: 60, maxCost: XE, heartbeatKey: HEARTBEAT_KEY.publicKey };

it('an older runtime is named as the cause, before any transaction', async () => {
  const attempts = [
    () => tenure.createLease(old, account, { ...request, renew }),
    () => tenure.rentMachine(old, account, { ...request, sshKey: showHostKey(PROVIDER.publicKey), renew }),
    () => tenure.createLease(old, account, { ...request, minSpeed: 1 }),
    () => tenure.rentMachine(old, account, { ...request, sshKey: showHostKey(PROVIDER.publicKey), minSpeed: 1 }),
    () => tenure.setRenewal(old, account, id, renew),
    ...[tenure.stopRenewal, tenure.delegateLease, tenure.revokeMandate, tenure.stayLease].map((call) => () => call(old, account, id)),
    () => tenure.standingOf(old, id),
    () => tenure.earningsOf(old, account.address),
    ...[tenure.collectEarnings, tenure.redeem].map((call) => () => call(old, account)),
    () => tenure.bondOf(old, 'provider', account.address),
    ...[tenure.addBond, tenure.removeBond, tenure.withdrawBond].map((call) => () => call(old, account, 'validator', XE)),
  ];
  for (const attempt of attempts) await assert.rejects(attempt(), { message: /^This chain's runtime is too old for / });
});

it('a malformed amount or role is not sent as zero, or as everything', async () => {
  const attempts = {
    budget: () => tenure.createLease(old, account, { ...request, renew: true as never }),
    maxCost: () => tenure.setRenewal(old, account, id, { ...renew, maxCost: 5 as never }),
    bonds: () => tenure.delegateLease(old, account, id, { bonds: -1n }),
    xe: () => tenure.redeem(old, account, { xe: null as never }),
    options: () => tenure.redeem(old, account, XE as never),
    role: () => tenure.addBond(old, account, 'sentinel' as never, XE),
  };
  for (const [name, attempt] of Object.entries(attempts)) await assert.rejects(attempt(), { name: 'TypeError', message: new RegExp(`^${name} must be`) });
});
