// `scripts/demo` plays a lease, and its money is then worked out again from the published rules.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import { certificateByHash } from '../../js/src/chain/certificates.ts';
import { type ChainEvent, eventsIn, named, waitForEvent } from '../../js/src/chain/events.ts';
import { type ClaimPaid, type Lease, leaseById } from '../../js/src/chain/leases.ts';
import { decimal, supplies, xeOf, xusdOf } from '../../js/src/chain/money.ts';
import { type Integer, read, type State, stateAt } from '../../js/src/chain/state.ts';
import { script } from '../rig/binary.ts';
import { suite } from './support/suite.ts';

const [CONSUMER, PROVIDER] = [sr25519('//Bob').address, DEV_PROVIDER.address];
// The dev preset cuts 24 s into 12 intervals, and claims them 8 at a time.
const INTERVALS = 12n;
const CLAIM_SPANS = [[0n, 8n], [8n, 12n]];
const REFERENCE_SCORE = 5_000_000_000n;

const { rig, setUp, it } = suite();
let api: ApiPromise, narration: string, lease: Lease, events: ChainEvent[], before: State, after: State;

const ceil = (dividend: bigint, divisor: bigint) => (dividend + divisor - 1n) / divisor;
const sum = (amounts: bigint[]) => amounts.reduce((total, amount) => total + amount, 0n);
const paidClaims = () => named<ClaimPaid>(events, 'leases.ClaimPaid');

async function expectedMoney() {
  const certificate = await certificateByHash(api, lease.certificate ?? '');
  assert.equal(certificate?.workloadVersion, 5);
  // One of each resource for one minute, at the provider's multiplier, scaled by its score.
  const listed = ceil(ceil(20_000n + 10_000n + 1_000n, 60n) * BigInt(lease.multiplier), 1_000n);
  const ratio = (1_000n * BigInt(certificate.score)) / REFERENCE_SCORE;
  // Without KVM the practice chain's offer says that it emulates, and gets the least scale.
  const offered = await read<{ description: { emulated: boolean } } | null>(api.query.leases.descriptions(PROVIDER));
  const scale = offered?.description.emulated ? 500 : Math.min(Math.max(Number(ratio), 500), 2_000);
  const cost = ceil(listed * BigInt(scale), 1_000n);
  const stake = ceil(cost, 5n);

  const claims = CLAIM_SPANS.map(([first, end], index) => {
    const { strong, medium, weak } = paidClaims()[index].tally.counts;
    const served = BigInt(strong + medium + weak);
    const value = (cost * end) / INTERVALS - (cost * first) / INTERVALS;
    const burned = (value * served) / (end - first);
    // 0.9 XE for an XUSD, of which the tiers earn 100%, 75% and 50%.
    const minted = served && (burned * 9n * BigInt(100 * strong + 75 * medium + 50 * weak)) / (1_000n * served);
    return { burned, refunded: value - burned, minted, missed: end - first - served };
  });
  const total = (field: keyof (typeof claims)[0]) => sum(claims.map((claim) => claim[field]));
  const forfeited = total('missed') * 20n > INTERVALS ? ceil(stake * total('missed'), INTERVALS) : 0n;
  return { cost, stake, claims, forfeited, burned: total('burned'), refunded: total('refunded'), minted: total('minted') };
}

setUp(async () => {
  const node = await (await rig.node('dev', { command: [script('dev')], flags: [] })).start();
  const demo = rig.spawn('demo', [script('demo'), node.url]);
  assert.equal(await demo.finish(600_000), 0);
  narration = demo.output;

  api = await node.api();
  const created = await waitForEvent<{ lease: string }>(api, 'leases.Created', 1);
  const closed = await waitForEvent(api, 'leases.Closed', created.block);
  lease = await leaseById(api, created.fields.lease);
  events = await eventsIn(api, created.block, closed.block);
  [before, after] = [await stateAt(api, created.block - 1), await stateAt(api, closed.block)];
});

it('the demo narrates each step of the lease, and ends with its money', async () => {
  const steps = ['Certificate:', 'Lease:', 'Accepted:', 'Heartbeat \\d', 'Epoch \\d', 'Claim 0:', 'Settled:', 'Payout of claim 1:'];
  assert.match(narration, new RegExp(steps.join('.*'), 's'));
  const { burned, refunded, minted } = await expectedMoney();
  assert.deepEqual(narration.split('\n').slice(-3).map((line) => line.trim().split(/ {2,}/)), [
    ['XUSD burned', decimal(burned)],
    ['XUSD refunded', decimal(refunded)],
    ['XE minted', decimal(minted)],
  ]);
});

it('the lease completes, with strong intervals only where the consumer countersigned', () => {
  const countersigned = narration.match(/Heartbeat \d+:/g)?.length ?? 0;
  const strong = paidClaims().reduce((total, { tally }) => total + tally.counts.strong, 0);
  assert.ok(strong > 0);
  // On a busy machine a countersignature can reach the provider too late to count.
  assert.ok(strong <= countersigned);
  assert.deepEqual([lease.status, lease.ending, lease.claimed], ['Closed', 'Completed', Number(INTERVALS)]);
});

it('the cost, the stake and each payout follow from the score and the tallies', async () => {
  const { cost, stake, claims, burned, refunded, minted, forfeited } = await expectedMoney();
  const [accepted] = named<{ cost: Integer; stake: Integer }>(events, 'leases.Accepted');
  assert.deepEqual([accepted.cost, accepted.stake].map(BigInt), [cost, stake]);
  assert.deepEqual(
    paidClaims().map((paid) => [paid.burned, paid.refunded, paid.minted].map(BigInt)),
    claims.map((claim) => [claim.burned, claim.refunded, claim.minted]),
  );
  const ledger = Object.fromEntries(Object.entries(lease.ledger).map(([name, amount]) => [name, BigInt(amount)]));
  assert.deepEqual(ledger, { held: 0n, stake: 0n, bounty: 0n, burned, refunded, minted, forfeited });
});

it('balances and supplies move by exactly those amounts, and the fees', async () => {
  const { burned, minted, forfeited } = await expectedMoney();
  const payments = named<{ who: string; actualFee: Integer }>(events, 'transactionPayment.TransactionFeePaid');
  const fees = (who: string) => sum(payments.filter((paid) => paid.who === who).map((paid) => BigInt(paid.actualFee)));
  const wealth = async (state: State, who: string) => {
    const xe = await xeOf(state, who);
    return { xe: xe.free + xe.held, xusd: await xusdOf(state, who) };
  };

  for (const [who, xeGained, xusdLost] of [[CONSUMER, 0n, burned], [PROVIDER, minted, forfeited]] as const) {
    const was = await wealth(before, who);
    const expected = { xe: was.xe + xeGained - fees(who), xusd: { free: was.xusd.free - xusdLost, held: 0n } };
    assert.deepEqual(await wealth(after, who), expected);
  }
  const was = await supplies(before);
  assert.deepEqual(await supplies(after), {
    xe: was.xe + minted - fees(CONSUMER) - fees(PROVIDER),
    xusd: was.xusd - burned - forfeited,
  });
});
