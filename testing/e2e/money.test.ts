// Who gains and who loses, by balances, on one chain with the `dev` preset's windows. Each test has accounts of its own.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import { encodeAddress } from '@polkadot/util-crypto';
import { type Account, DEV_PROVIDER, DEV_TIMEKEEPERS, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { earningsOf } from '../../js/src/chain/earnings.ts';
import { named, waitForEvent } from '../../js/src/chain/events.ts';
import { decimal, supplies, xeOf, xusdOf } from '../../js/src/chain/money.ts';
import type { Refusal } from '../../js/src/chain/refusal.ts';
import { send } from '../../js/src/chain/send.ts';
import { type Integer, read, stateAt } from '../../js/src/chain/state.ts';
import { waitFor } from '../../js/src/wait.ts';
import { smallBinary, tenure } from '../rig/binary.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { Books } from '../soak/books.ts';
import { supplyVerdicts } from '../soak/checks.ts';
import { money as holdings } from '../soak/findings.ts';
import type { DoctorJson } from './support/cli.ts';
import { fish } from './support/fish.ts';
import { ManualProvider } from './support/manual-provider.ts';
import { allLeases, marketSpec, marketSuite, range, type Rental, type Report, together, UNSCALED, waitForSeller, xeGainBeforeFees, xusdGain } from './support/market.ts';
import { BOND, costOf, expectedMoney, moneyOf } from './support/payouts.ts';
import { once } from './support/suite.ts';
import { User } from './support/user.ts';

const [CLAIM, CLAIM_SECS, UNBOND_SECS] = [8, 16, 30];
const [TERM, TERM_COST] = [`${CLAIM_SECS}s`, costOf(CLAIM_SECS)];
const [VALIDATOR, SENTINEL] = ['//Alice', '//Bob'].map(sr25519);
/** It has a node of its own, which is killed. */
const DOOMED = ed25519('//Eve');
/** Enough to claim for one long lease, and not for two. */
const DOOMED_XE = 600_000n;

type BondJson = Record<'active' | 'leaving', string> & { free_at: string | null };
type EarningsJson = { owed: Record<'xe' | 'credit', string>; credit: string };

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let node: Node, doomed: Node, api: ApiPromise;

const user = (secret: string, scheme?: 'ed25519') => new User(rig, node, secret, scheme);
const keystoreOf = (type: string) => ['--keystore-path', rig.path(`keystore-${type}`)];
const eventsOf = (output: string) => output.trim().split('\n').map((line) => (JSON.parse(line) as Report).event);

/** Waits for the close, and checks that the consumer has paid for what was served and for nothing else. */
async function expectSettled({ account }: User, rental: Rental, ending: string) {
  const lease = await rental.closed();
  const { burned, refunded } = lease.ledger;
  assert.equal(lease.ending, ending);
  assert.ok(burned > 0n);
  assert.deepEqual([await xusdGain(api, account), (await xusdOf(api, account.address)).held], [-burned, 0n]);
  return { ...lease, cost: burned + refunded };
}

setUp(async () => {
  const changes = { uptimeClaims: { sentinels: [SENTINEL.address], quorum: 1 }, bonds: { params: { unbondSecs: UNBOND_SECS } } };
  const insert = (type: string, scheme: string, secret: string) => tenure('key', 'insert', ...keystoreOf(type), '--key-type', type, '--scheme', scheme, '--suri', secret);
  const [chain] = await Promise.all([marketSpec(rig, {}, changes), insert('sent', 'sr25519', '//Bob'), insert('prov', 'ed25519', '//Eve')]);
  node = await rig.node('dev', { flags: ['--dev', '--chain', chain, '--sentinel', '--state-pruning', 'archive', ...keystoreOf('sent'), ...UNSCALED] });
  [doomed] = await Promise.all([rig.start('doomed', '--chain', chain, '--provider', ...keystoreOf('prov'), ...UNSCALED, ...bootnodes([node])), node.start()]);
  api = await node.api();

  // Once a daemon has sent its limit, a call from its account meets none of its own.
  const whenIdle = async (provider: Account) => {
    await waitForSeller(api, provider);
    await waitFor('its limit on renewals', () => read(api.query.leases.renewalLimits(provider.address)));
  };
  const spare = async () => (await xeOf(api, DOOMED.address)).free - DOOMED_XE;
  await Promise.all([
    whenIdle(DOOMED).then(async () => send(api, DOOMED, api.tx.balances.transferKeepAlive(ed25519('//Alice//stash').address, await spare()))),
    whenIdle(DEV_PROVIDER).then(() => send(api, DEV_PROVIDER, api.tx.proxy.addProxy(VALIDATOR.address, 'Leases', 0))),
  ]);
});

alongside('a provider with no machine that is caught ends poorer, and its bond pays the challenger', async () => {
  const [cheat, consumer, fisher] = [user('//Dave', 'ed25519'), sr25519('//Charlie'), '//Charlie//stash'];
  const provider = await ManualProvider.hire(node, consumer, cheat.account, CLAIM_SECS);
  await cheat.cli.text('bond', 'provider', '--add', '1', '--ed25519');
  const shownBond = async () => {
    const { providers } = await cheat.cli.json<{ providers: { provider: string; bond: string }[] }>('providers');
    return providers.find((listed) => listed.provider === cheat.account.address)?.bond;
  };
  assert.equal(await shownBond(), '1000000');
  assert.match(await cheat.cli.text('providers'), new RegExp(` BOND .*^${cheat.account.address} [^\n]* 1\\.000000 `, 'ms'));

  const invented = provider.claim(await provider.signNow(range(0, CLAIM)), { strong: CLAIM, medium: 0, weak: 0 });
  const [reports] = await Promise.all([fish(rig, node, fisher, provider.rental, 1n), invented]);
  const lease = await provider.rental.closed();
  const money = expectedMoney(lease, range(0, CLAIM).map(() => 'missed'), { slashed: true });
  assert.deepEqual([reports, lease.ending, moneyOf(lease)], [['caught 0', 'challenged 0'], 'ChallengeLost', money]);
  // As much as the challenger gets is burned.
  const gains = await Promise.all([consumer, sr25519(fisher), cheat.account].map((account) => xusdGain(api, account)));
  assert.deepEqual(gains, [0n, 2n * BOND, -money.forfeited - 4n * BOND]);
  assert.deepEqual([await xeGainBeforeFees(api, cheat.account), await shownBond()], [0n, `${1_000_000n - 4n * BOND}`]);
});

alongside('a lease renews itself up to its budget and no further, with no client running', async () => {
  const [renter, budget] = [user('//Dave'), decimal(4n * TERM_COST - 1n)];
  const rental = await renter.rent(DEV_PROVIDER, TERM, '--renew', '--budget', budget);
  assert.ok(renter.cli.runs[0].stderr.includes(`You can lose at most ${budget} XUSD`), renter.cli.runs[0].stderr);
  const sent = await renter.sent();

  const { intervals, cost } = await expectSettled(renter, rental, 'Completed');
  assert.deepEqual([intervals, cost, await renter.sent()], [3 * CLAIM, 3n * TERM_COST, sent]);
});

alongside('a running lease is given a budget, and renews until that is stopped', async () => {
  const renter = user('//Dave//stash');
  const rental = await renter.rent(DEV_PROVIDER, TERM);
  const { renewal } = await renter.cli.of(smallBinary()).json('lease', 'renew', rental.id, '--duration', TERM, '--budget', '1', '--max-cost', '0.5');
  assert.deepEqual(renewal, { duration_secs: CLAIM_SECS, max_cost: '500000', budget: '1000000', paused: false });
  await rental.event('leases.Renewed');
  const stopped = await renter.cli.json('lease', 'renew', rental.id, '--stop');

  const { intervals, cost } = await expectSettled(renter, rental, 'Completed');
  assert.deepEqual([stopped.renewal, intervals, cost], [null, stopped.intervals, BigInt(stopped.intervals / CLAIM) * TERM_COST]);
});

alongside('under a mandate, the watcher ends a lease whose probe has failed for too long', async () => {
  const renter = user('//Eve');
  const rental = await renter.rent(DEV_PROVIDER, '1h');
  assert.equal((await renter.cli.json('lease', 'delegate', rental.id)).mandate, '0');
  const sent = await renter.sent();
  const events = eventsOf(await renter.cli.text('lease', 'watch', rental.id, '--probe', '/bin/false', '--give-up-after', '4s', '--json'));
  assert.match(events.join(), /(probe_failed.*){3}gave_up.*closed$/);

  const lease = await expectSettled(renter, rental, 'EndedEarly');
  assert.deepEqual([moneyOf(lease), await renter.sent()], [expectedMoney(lease, await rental.paidFates()), sent]);
});

alongside('the watcher cancels a notice over weak intervals that it has signed, and pays no fee', async () => {
  const [renter, limit] = [user('//Eve//stash'), 5];
  const rental = await renter.rent(DEV_PROVIDER, '1h', '--weak-limit', `${limit}`);
  await renter.cli.text('lease', 'delegate', rental.id);
  const pocket = async () => xeOf(api, encodeAddress((await rental.state()).request.heartbeatKey));
  const before = await pocket();
  async function lie(): Promise<void> {
    await rental.reach(limit + 1);
    // The daemon would not, and a proxy does not get in the way of its nonces.
    const leave = () => send(api, VALIDATOR, api.tx.proxy.proxy(DEV_PROVIDER.address, null, api.tx.leases.leave(rental.id)));
    // A watcher that starts late has a true notice to cancel first, and the count then begins anew.
    const { block, events } = await waitFor('a false notice', () =>
      leave().catch((error: Refusal) => (['leases.MayNotLeave', 'leases.NoticeRunning'].includes(error.code) ? undefined : Promise.reject(error))),
    );
    assert.equal(named(events, 'leases.NoticeGiven').length, 1);
    await waitForEvent<{ lease: string }>(api, 'leases.Stayed', block, ({ lease }) => lease === rental.id);
    const { status, ending, notice_ends: noticeEnds } = await renter.cli.json('lease', 'show', rental.id);
    assert.deepEqual([status, ending, noticeEnds], ['active', null, null]);
    await renter.cli.text('lease', 'end', rental.id);
  }
  const [output] = await Promise.all([renter.cli.text('lease', 'watch', rental.id, '--json'), lie()]);
  assert.ok(eventsOf(output).includes('stayed'), output);
  await expectSettled(renter, rental, 'EndedEarly');
  assert.deepEqual(await pocket(), before);
});

for (const [role, secret, holdingsOf] of [['provider', '//Ferdie', xusdOf], ['validator', '//Ferdie//stash', xeOf]] as const) {
  alongside(`a ${role}'s bond is added, removed, and withdrawn only after its wait`, async () => {
    const { account, cli } = user(secret);
    const small = cli.of(smallBinary());
    const change = async (...flags: string[]) => {
      const bond = await small.json<BondJson>('bond', role, ...flags);
      return { freeAt: bond.free_at, figures: [bond.active, bond.leaving, (await holdingsOf(api, account.address)).held] };
    };
    assert.deepEqual((await change('--add', '5')).figures, ['5000000', '0', 5_000_000n]);
    const { freeAt, figures } = await change('--remove', '2');
    assert.deepEqual(figures, ['3000000', '2000000', 5_000_000n]);
    await small.refuses(1, /\(TooEarly\)/, 'bond', role, '--withdraw');

    await waitFor('the wait to pass', async () => BigInt(await read<Integer>(api.query.timestamp.now())) * 1_000_000n >= BigInt(freeAt!));
    assert.deepEqual(await change('--withdraw'), { freeAt: null, figures: ['3000000', '0', 3_000_000n] });
    assert.equal(await xusdGain(api, account), 0n);
  });
}

// These two fill the time in which the last of those that start together waits for its grace period.
it('a provider redeems what it has earned, and no more', async () => {
  const { cli } = user('//Ferdie', 'ed25519');
  const own = (await allLeases(api)).filter(({ request }) => request.provider === DEV_PROVIDER.address);
  const earned = own.reduce((sum, lease) => sum + moneyOf(lease).minted, 0n);
  const [since, before] = [await bestNumber(api), await xusdGain(api, DEV_PROVIDER)];
  assert.deepEqual(await cli.of(smallBinary()).json('redeem', '--ed25519'), { account: DEV_PROVIDER.address, xe: `${earned}`, xusd: `${earned}` });
  assert.deepEqual([await xeGainBeforeFees(api, DEV_PROVIDER, since), (await xusdGain(api, DEV_PROVIDER)) - before], [-earned, earned]);
  await cli.refuses(1, /has no credit/, 'redeem', '--xe', '1', '--ed25519');
});

it('a validator, a timekeeper and a sentinel are each paid, with credit', async () => {
  const collect = async (earner: Account, payer: string) => {
    const { owed } = await waitFor('its share', () => earningsOf(api, earner.address).then((found) => found.owed.credit > 0n && found));
    const since = await bestNumber(api);
    const { credit } = await user(payer).cli.json<EarningsJson>('earnings', earner.address, '--collect');
    // A pool may be shared out once more meanwhile.
    const gain = await xeGainBeforeFees(api, earner, since);
    assert.ok(gain >= owed.xe && BigInt(credit) >= owed.credit && BigInt(credit) <= gain, `${gain} XE and ${credit} of credit`);
  };
  await Promise.all([collect(VALIDATOR, '//Alice'), collect(DEV_TIMEKEEPERS[2], '//Charlie'), collect(SENTINEL, '//Bob//stash')]);
});

const leaseOfDoomed = once(async () => {
  const renter = user('//Alice//stash');
  return { renter, rental: await renter.rent(DOOMED, '1h') };
});

const declined = once(async () => {
  await leaseOfDoomed();
  const { account, cli } = user('//Bob//stash');
  await cli.refuses(1, /declined: the provider has too little XE/, ...User.order(DOOMED, '1h'));
  assert.equal(await xusdGain(api, account), 0n);
  const { checks } = JSON.parse((await cli.run('doctor', '--json', ...keystoreOf('prov'))).stdout) as DoctorJson;
  const reserve = checks.find(({ name }) => name === 'reserve');
  assert.equal(reserve?.status, 'warn');
  assert.match(reserve.fix ?? '', /^Send it 0\.4\d+ XE/);
});

alongside('a provider keeps back the XE for its lease: it declines another, and the doctor warns', declined);

alongside("a killed provider's renter is refunded and compensated with no command, within 120 blocks", async () => {
  const { renter, rental } = await leaseOfDoomed();
  await Promise.all([rental.event('uptimeClaims.Claimed'), Promise.allSettled([declined()])]);
  await doomed.kill();
  const killedAt = await bestNumber(api);

  const { block } = await rental.event('leases.Closed');
  assert.ok(block - killedAt <= 120, `${block - killedAt} blocks`);
  const lease = await rental.closed();
  const money = expectedMoney(lease, await rental.paidFates(), { departure: { vanished: true } });
  assert.deepEqual([lease.ending, moneyOf(lease), await renter.sent()], ['ForceSettled', money, 1]);
  assert.ok(money.burned > 0n && money.bounty > money.burned);
  const gains = [await xusdGain(api, renter.account), await xusdGain(api, DOOMED)];
  assert.deepEqual(gains, [money.bounty - money.burned, -money.bounty - money.forfeited]);
  assert.equal((await xusdOf(api, renter.account.address)).held, 0n);
});

it('both supplies add up', async () => {
  const books = new Books(api);
  await waitForFinalized(api, await bestNumber(api));
  await books.catchUp();
  const found = await holdings(await stateAt(api, books.height), await supplies(await stateAt(api, 0)));
  for (const [passed, figures] of Object.values(supplyVerdicts({ ...found, flows: books.flows }))) assert.ok(passed, figures);
});
