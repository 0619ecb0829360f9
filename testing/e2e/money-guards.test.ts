// What the watcher, the provider, a sentinel and `lease create` each do to keep somebody from a loss.
// All run on one node, whose chain begins with no sentinels. No machine boots here.

import assert from 'node:assert/strict';
import { existsSync, readdirSync, renameSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { ApiPromise } from '@polkadot/api';
import { hexToU8a, stringToHex } from '@polkadot/util';
import { DEV_PROVIDER, DEV_TIMEKEEPERS, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { decimal, xusdOf } from '../../js/src/chain/money.ts';
import { stateAt } from '../../js/src/chain/state.ts';
import { accessOf } from '../../js/src/machine/access.ts';
import { formatOrder } from '../../js/src/machine/order.ts';
import { waitFor } from '../../js/src/wait.ts';
import { tenure } from '../rig/binary.ts';
import { passMotion } from '../rig/council.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { ManualProvider } from './support/manual-provider.ts';
import { marketSpec, marketSuite, range, Rental, together, UNSCALED, waitForSeller, xusdGain } from './support/market.ts';
import { BOND, costOf, expectedMoney, moneyOf } from './support/payouts.ts';
import { once } from './support/suite.ts';
import { User } from './support/user.ts';

/** An interval is long enough for a busy machine's watcher to probe in each. */
const [INTERVAL_SECS, EPOCH, CLAIM] = [3, 2, 4];
const CLAIM_SECS = CLAIM * INTERVAL_SECS;
const KEY = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAINdamAGCsQq31Uv+08lkBzoO4XLz2qYjJa8CGmj3B1Ea';
/** Every quorum needs this one, whose key is a file that a test can take away. */
const TIMEKEEPER = '//Dave';
const DESCRIPTION = 'kinds = ["machine", "custom"]\nimages = ["forgetful", "plain", "slow"]\nports = 1';

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let node: Node, api: ApiPromise;
/** What the driver gives for every machine. Nothing listens there. */
let address: string;

const hasStarted = ({ id }: Rental) => existsSync(rig.path(`${id}.started`));
const logged = ({ id }: Rental, rest: string) => node.process.waitForLine(new RegExp(`Lease ${id}${rest}`));

function orderMachine(consumer: string, image: string): Promise<Rental> {
  const workload = formatOrder({ kind: 'machine', image, sshKey: KEY, ports: ['8080'] });
  return Rental.create(api, sr25519(consumer), DEV_PROVIDER, { durationSecs: 3_600, workload });
}

/** No request can be accepted while `work` runs. */
async function withoutTimekeeper<T>(work: () => Promise<T>): Promise<T> {
  const [name] = readdirSync(rig.path('keystore')).filter((file) => `0x${file}`.startsWith(stringToHex('time')));
  const [home, away] = [rig.path(`keystore/${name}`), rig.path(name)];
  renameSync(home, away);
  return work().finally(() => renameSync(away, home));
}

setUp(async () => {
  const rules = { cadence: { intervalSecs: INTERVAL_SECS, epochIntervals: EPOCH, claimEpochs: CLAIM / EPOCH }, answerBlocks: 8 };
  const sys = { keys: [DEV_TIMEKEEPERS[0].address, ed25519(TIMEKEEPER).address], threshold: 2 };
  const keystore = ['--keystore-path', rig.path('keystore')];
  const [chain] = await Promise.all([
    marketSpec(rig, rules, { sys, uptimeClaims: { sentinels: [], quorum: 0 } }),
    tenure('key', 'insert', ...keystore, '--key-type', 'time', '--scheme', 'ed25519', '--suri', TIMEKEEPER),
  ]);
  address = `127.0.0.1:${await freePort()}`;
  const driver = ['/bin/bash', fileURLToPath(new URL('support/machine-driver.sh', import.meta.url)), rig.folder, address, KEY];
  writeFileSync(rig.path('provider.toml'), `driver = ${JSON.stringify(driver)}\n\n[description]\n${DESCRIPTION}\n`);
  node = await rig.start('dev', '--dev', '--chain', chain, '--sentinel', '--state-pruning', 'archive', '--provider-config', rig.path('provider.toml'), ...keystore, ...UNSCALED);
  api = await node.api();
});

const selling = once(() => waitForSeller(api, DEV_PROVIDER));
const hired = once(() => ManualProvider.hire(node, sr25519('//Dave'), ed25519('//Eve'), CLAIM_SECS));

alongside("the watcher challenges a claim of intervals that it never signed, with its renter's XUSD", async () => {
  const [provider, { account, cli }] = [await hired(), new User(rig, node, '//Dave')];
  const { rental } = provider;
  const watcher = rental.watch(rig, node.url, '--probe', '/bin/false');
  await cli.text('lease', 'delegate', rental.id, '--bonds', decimal(BOND));
  await provider.claim(await provider.signNow(range(0, CLAIM)), { strong: CLAIM, medium: 0, weak: 0 });

  assert.equal(await watcher.finish(), 0);
  assert.deepEqual(rental.reported('false_claim'), [{ event: 'false_claim', index: 0, forged: CLAIM }]);
  assert.deepEqual(rental.reported('challenged').map(({ index }) => index), [0]);
  const { block } = await rental.event<{ challenger: string }>('uptimeClaims.Challenged', ({ challenger }) => challenger === account.address);
  assert.equal((await xusdOf(await stateAt(api, block), account.address)).held, costOf(CLAIM_SECS) + BOND);

  const lease = await rental.closed();
  const money = expectedMoney(lease, range(0, CLAIM).map(() => 'missed'), { slashed: true });
  assert.deepEqual([lease.ending, moneyOf(lease)], ['ChallengeLost', money]);
  assert.deepEqual([await xusdGain(api, account), (await xusdOf(api, account.address)).held], [0n, 0n]);
});

alongside('a provider shows the address and the ports of a machine that has started only once it has accepted', async () => {
  // These need the timekeeper, and do not try again soon.
  await Promise.all([selling(), hired()]);
  const statuses = ({ id }: Rental) =>
    Promise.all(['access', 'ports'].map(async (route) => (await fetch(`${node.httpUrl}/v1/${route}`, { method: 'POST', body: Buffer.from(hexToU8a(id)) })).status));
  const rental = await withoutTimekeeper(async () => {
    const waiting = await orderMachine('//Dave//stash', 'plain');
    // It asks for the time after it has noted what the driver printed.
    await logged(waiting, ': Consider failed: .*timekeeper');
    assert.deepEqual([hasStarted(waiting), await statuses(waiting), (await waiting.state()).status], [true, [404, 404], 'Requested']);
    return waiting;
  });

  await rental.accepted();
  await waitFor('the provider to see its acceptance', async () => !(await statuses(rental)).includes(404));
  assert.deepEqual(await accessOf(api, rental.id), { lease: rental.id, address, user: 'tenure', hostKey: KEY, ports: { 8080: address } });
});

alongside("a consumer's second machine waits for its first to start, and another consumer's does not", async () => {
  await selling();
  const first = await orderMachine('//Eve', 'slow');
  await waitFor('the first to begin its boot', () => hasStarted(first));
  const second = await orderMachine('//Eve', 'plain');
  // It is asked for after the second is final, so the provider has had that one before it for longer.
  await (await orderMachine('//Eve//stash', 'plain')).accepted();
  assert.deepEqual([hasStarted(second), (await first.state()).status, (await second.state()).status], [false, 'Requested', 'Requested']);

  writeFileSync(rig.path(`${first.id}.booted`), '');
  await Promise.all([first.accepted(), second.accepted()]);
  assert.ok(hasStarted(second));
});

/** Whether `lease create` says that the provider's word is proof, and that renewals need a watcher: without `--renew`, and with it. */
async function cautions(): Promise<boolean[][]> {
  const renters = { '//Ferdie': [], '//Ferdie//stash': ['--renew', '--budget', '1'] };
  return Promise.all(Object.entries(renters).map(async ([secret, flags]) => {
    const renter = new User(rig, node, secret);
    await renter.rent(DEV_PROVIDER, '1h', ...flags);
    const [{ stderr }] = renter.cli.runs;
    assert.match(stderr, /You can lose at most/);
    return [/the provider's word is proof/, /renews only while `tenure lease watch` runs/].map((words) => words.test(stderr));
  }));
}

const cautionsAtFirst = once(() => selling().then(cautions));

const sentinelNamed = once(async () => {
  await Promise.allSettled([cautionsAtFirst()]);
  await passMotion(api, api.tx.uptimeClaims.setSentinels([sr25519('//Alice').address], 1));
});

alongside('lease create says what a chain with no sentinels leaves to the renter, and only on such a chain', async () => {
  assert.deepEqual(await cautionsAtFirst(), [[true, false], [true, true]]);
  await sentinelNamed();
  assert.deepEqual(await cautions(), [[false, false], [false, false]]);
});

alongside('where the provider names no address, a sentinel finds a machine down and leaves another workload undecided', async () => {
  await selling();
  const [machine, custom] = await Promise.all([
    orderMachine('//Charlie', 'forgetful'),
    Rental.create(api, sr25519('//Charlie//stash'), DEV_PROVIDER, { durationSecs: 3_600 }),
    sentinelNamed(),
  ]);
  const cause = 'the provider names no address for the workload';
  // Until it is started again it is down for another cause, which only the log tells apart.
  const isForThatCause = (epoch: number) => node.process.output.includes(`Lease ${machine.id}, epoch ${epoch}: Down: ${cause}`);
  const { fields } = await machine.event<{ epoch: number; verdict: string }>('uptimeClaims.VerdictReached', ({ epoch }) => isForThatCause(epoch));
  assert.equal(fields.verdict, 'Down');
  assert.match(await logged(custom, `, epoch \\d+: \\w+: ${cause}`), /: undecided: /);
});
