// Tiers, challenges, hardening and proofs, each on its own lease of one chain.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { type Account, DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { named } from '../../js/src/chain/events.ts';
import type { ClaimPaid, Counts } from '../../js/src/chain/leases.ts';
import { send } from '../../js/src/chain/send.ts';
import { read } from '../../js/src/chain/state.ts';
import { tenure } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { countTiers } from '../../js/src/uptime/summary.ts';
import { chunks } from '../../js/src/merkle.ts';
import { fish } from './support/fish.ts';
import { HeartbeatLog } from './support/heartbeat-log.ts';
import { ManualProvider } from './support/manual-provider.ts';
import {
  allLeases,
  marketSpec,
  marketSuite,
  range,
  Rental,
  type Report,
  together,
  UNSCALED,
  waitForSeller,
  xeGainBeforeFees,
  xusdGain,
} from './support/market.ts';
import { BOND, expectedMoney, type Fate, moneyOf } from './support/payouts.ts';

const [INTERVAL_SECS, EPOCH, CLAIM, FRESHNESS_SECS] = [2, 4, 8, 10];
const CLAIM_SECS = CLAIM * INTERVAL_SECS;

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let node: Node, api: ApiPromise;

const all = (fate: Fate, count: number) => Array<Fate>(count).fill(fate);

function challenge(challenger: Account, { id }: Rental, sequence: number) {
  return send(api, challenger, api.tx.uptimeClaims.challenge(id, 0, { Interval: sequence }));
}

async function expectSlashed(rental: Rental, fates: Fate[]) {
  const lease = await rental.closed();
  assert.equal(lease.ending, 'ChallengeLost');
  assert.deepEqual(moneyOf(lease), expectedMoney(lease, fates, { slashed: true }));
  return moneyOf(lease);
}

setUp(async () => {
  const cadence = { intervalSecs: INTERVAL_SECS, epochIntervals: EPOCH, claimEpochs: CLAIM / EPOCH };
  // The chain must not wind up a lease that is waiting for a test to claim or to lose.
  const chain = await marketSpec(rig, { cadence, graceBlocks: 600, disputeBlocks: 24, freshnessSecs: FRESHNESS_SECS, bond: Number(BOND) });
  node = await rig.start('dev', '--dev', '--chain', chain, ...UNSCALED);
  api = await node.api();
  await waitForSeller(api, DEV_PROVIDER);
});

alongside('a lease whose consumer leaves and returns pays the exact mix of the three tiers', async () => {
  const intervals = 22;
  const rental = await Rental.create(api, sr25519('//Alice'), DEV_PROVIDER, { durationSecs: intervals * INTERVAL_SECS });
  const log = new HeartbeatLog(node, rental);
  const attendUntil = async (sequence: number) => {
    const watcher = rental.watch(rig, node.url);
    await log.waitFrom(sequence, 'strong');
    await watcher.stop();
  };
  await attendUntil(1);
  const { fields: claimed } = await rental.event<{ counts: Counts }>('uptimeClaims.Claimed');
  // By now the second claim's first heartbeat is too old to be countersigned.
  await rental.reach(CLAIM + EPOCH);
  await attendUntil(CLAIM + EPOCH + 1);
  const lease = await rental.closed();

  // Whatever the consumer did not countersign before it left for good, it confirmed.
  const shown = log.intervals(intervals);
  const left = shown.findLastIndex(({ tier }) => tier === 'strong');
  const fates = shown.map(({ tier }, sequence) => (tier === 'weak' && sequence < left ? 'medium' : tier));
  const mix = chunks(fates, CLAIM).map(countTiers);
  const paid = await rental.events<ClaimPaid>('leases.ClaimPaid');
  assert.deepEqual(paid.sort((a, b) => a.index - b.index).map(({ tally }) => tally.counts), mix);
  assert.deepEqual(moneyOf(lease), expectedMoney(lease, fates));
  assert.ok(claimed.counts.weak > 0 && mix[0].medium === claimed.counts.weak, 'a stretch was confirmed after its claim');
  assert.ok(shown.some(({ tier }) => tier === 'medium'), 'a stretch was confirmed before its claim');
  assert.ok(mix[0].strong > 0 && mix[2].weak > 0, 'the lease began strong and ended weak');
  log.expectConsistent();

  // The first claim has weak intervals, so it was not countersigned, and the daemon answered its audit.
  const targetsOf = async (name: string) =>
    (await rental.events<{ index: number; target: object }>(name)).filter(({ index }) => index === 0).map(({ target }) => JSON.stringify(target)).sort();
  const asked = await targetsOf('uptimeClaims.Challenged');
  assert.equal(asked.length, Math.min(claimed.counts.strong + claimed.counts.medium, 4));
  assert.deepEqual(await targetsOf('uptimeClaims.ChallengeAnswered'), asked);
});

alongside('a provider with no machine, whom nobody challenges, is minted nothing and ends poorer', async () => {
  const [consumer, key] = [sr25519('//Eve//stash'), ed25519('//Bob')];
  const provider = await ManualProvider.hire(node, consumer, key, CLAIM_SECS);
  const { rental } = provider;
  await provider.claim(await provider.signNow(range(0, CLAIM)), { strong: CLAIM, medium: 0, weak: 0 });
  await provider.settle();
  const lease = await rental.closed();

  const lost = await rental.events<{ challenger: string }>('uptimeClaims.ChallengeLost');
  assert.deepEqual(lost.map(({ challenger }) => challenger), [api.consts.uptimeClaims.auditor.toString()]);
  const money = expectedMoney(lease, all('missed', CLAIM));
  assert.deepEqual([moneyOf(lease), money.minted, money.forfeited > 0n], [money, 0n, true]);
  assert.deepEqual([await xusdGain(api, consumer), await xusdGain(api, key)], [0n, -money.forfeited]);
  assert.deepEqual([await xeGainBeforeFees(api, key), await read(api.query.earnings.credits(key.address))], [0n, 0]);
});

alongside('a provider that inflates a claim is caught by `tenure fish`, which earns the exact bounty', async () => {
  const [key, fisher] = [ed25519('//Dave'), '//Bob//stash'];
  const provider = await ManualProvider.hire(node, sr25519('//Bob'), key, 2 * CLAIM_SECS);
  const cheat = async () => {
    const honest = await provider.claim(await provider.serve(range(0, CLAIM)));
    const { fields } = await provider.rental.event<{ target: { nth: [string, number] } }>('uptimeClaims.Challenged');
    await provider.answer(honest, fields.target.nth[1]);

    const rest = await provider.serve(range(CLAIM, 2 * CLAIM));
    // A conviction would void the first claim too, while that is unpaid.
    await provider.rental.event('leases.ClaimPaid');
    const inflated = await provider.claim(rest, { strong: CLAIM, medium: 0, weak: 0 });
    const second = await provider.rental.event<typeof fields & { index: number }>('uptimeClaims.Challenged', ({ index }) => index === 1);
    await assert.rejects(provider.answer(inflated, CLAIM + second.fields.target.nth[1]), { code: 'uptimeClaims.BadPath' });
  };
  const [reports] = await Promise.all([fish(rig, node, fisher, provider.rental, 2n), cheat()]);

  assert.deepEqual(reports, ['answered 0', 'caught 1', 'challenged 0', 'challenged 1']);
  const { bounty, forfeited } = await expectSlashed(provider.rental, [...all('weak', CLAIM), ...all('missed', CLAIM)]);
  assert.ok(bounty > 0n);
  assert.equal(await xusdGain(api, sr25519(fisher)), bounty - BOND);
  assert.equal(await xusdGain(api, key), BOND / 2n - bounty - forfeited);
});

for (const [name, hardened] of [['//Charlie', false], ['//Dave', true]] as const) {
  alongside(`the daemon answers \`tenure fish\` on ${hardened ? 'a hardened' : 'a plain'} lease, and the bond is lost`, async () => {
    const fisher = `${name}//stash`;
    const rental = await Rental.create(api, sr25519(name), DEV_PROVIDER, { durationSecs: CLAIM_SECS, hardened });
    rental.watch(rig, node.url);
    assert.deepEqual(await fish(rig, node, fisher, rental, 1n), ['answered 0', 'challenged 0']);
    const lease = await rental.closed();
    assert.deepEqual([lease.ending, moneyOf(lease).bounty], ['Completed', 0n]);
    assert.equal(await xusdGain(api, sr25519(fisher)), -BOND);
  });
}

alongside('under hardening, heartbeats made in advance lose a challenge', async () => {
  const consumer = sr25519('//Eve');
  const provider = await ManualProvider.hire(node, consumer, ed25519('//Eve'), CLAIM_SECS, true);
  const early = await provider.signNow(range(0, CLAIM));
  for (const epoch of chunks(early, EPOCH)) await provider.attest(epoch);
  const tree = await provider.claim(early);

  await challenge(consumer, provider.rental, CLAIM - 1);
  await assert.rejects(provider.answer(tree, CLAIM - 1), { code: 'uptimeClaims.StaleAnchor' });
  await expectSlashed(provider.rental, all('missed', CLAIM));
});

alongside('under hardening, heartbeats made afterwards lose a challenge that timely ones win', async () => {
  const consumer = sr25519('//Ferdie');
  const provider = await ManualProvider.hire(node, consumer, ed25519('//Charlie'), CLAIM_SECS, true);
  const timely = await provider.serve(range(EPOCH, CLAIM));
  await provider.attest(timely);
  await provider.rental.reach(EPOCH + FRESHNESS_SECS / INTERVAL_SECS + 1);
  const late = await provider.signNow(range(0, EPOCH));
  await provider.attest(late);
  const tree = await provider.claim([...late, ...timely]);

  await challenge(consumer, provider.rental, EPOCH);
  assert.equal(named((await provider.answer(tree, EPOCH)).events, 'uptimeClaims.ChallengeAnswered').length, 1);
  await challenge(consumer, provider.rental, 0);
  await assert.rejects(provider.answer(tree, 0), { code: 'uptimeClaims.EpochNotAttested' });
  await expectSlashed(provider.rental, all('missed', CLAIM));
});

alongside('an exported proof holds against the chain and against its root, and an altered one does not', async () => {
  const rental = await Rental.create(api, sr25519('//Alice//stash'), DEV_PROVIDER, { durationSecs: CLAIM_SECS });
  const log = new HeartbeatLog(node, rental);
  rental.watch(rig, node.url);
  const { heartbeat, signature } = await log.waitFrom(1, 'strong');
  await rental.event('uptimeClaims.Claimed');
  const { root } = await read<{ root: string }>(api.query.uptimeClaims.claims(rental.id, 0));
  const proof = await tenure('uptime', 'prove', rental.id, '--interval', `${heartbeat.sequence}`, '--rpc', node.url);
  const { interval, tier } = JSON.parse(proof) as Report;
  assert.deepEqual([interval, tier], [heartbeat.sequence, 'strong']);

  const verify = async (text: string, against: string[]) => {
    writeFileSync(rig.path('proof.json'), text);
    return JSON.parse(await tenure('uptime', 'verify', rig.path('proof.json'), '--json', ...against)) as unknown;
  };
  const altered = (hex: string) => hex.slice(0, -1) + (hex.endsWith('0') ? '1' : '0');
  const signed = u8aToHex(signature, -1, false);
  for (const against of [['--rpc', node.url], ['--root', root]]) {
    assert.deepEqual(await verify(proof, against), { valid: true });
    await assert.rejects(verify(proof.replace(signed, altered(signed)), against), { code: 1, stdout: /paths do not lead/ });
    await assert.rejects(verify(proof.replace('"strong"', '"weak"'), against), { code: 1, stdout: /does not match/ });
  }
  await assert.rejects(verify(proof, ['--root', altered(root)]), { code: 1, stdout: /another claim/ });

  await rental.closed();
  await assert.rejects(verify(proof, ['--rpc', node.url]), { code: 1, stderr: /--root/ });
  assert.deepEqual(await verify(proof, ['--root', root]), { valid: true });
});

it('the daemon keeps half of each bond that was lost to it', async () => {
  const own = (await allLeases(api)).filter(({ request }) => request.provider === DEV_PROVIDER.address);
  // A very busy machine can miss an interval, which is charged for whatever the challenges did.
  const forfeited = own.reduce((sum, lease) => sum + moneyOf(lease).forfeited, 0n);
  assert.equal((await xusdGain(api, DEV_PROVIDER)) + forfeited, 2n * (BOND / 2n));
});
