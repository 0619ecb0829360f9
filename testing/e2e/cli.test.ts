// What the guides leave out of the command line, on one dev chain. Each test spends from an account of its own.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import type { ApiPromise } from '@polkadot/api';
import type { Struct, Vec } from '@polkadot/types';
import type { Codec } from '@polkadot/types/types';
import { stringToHex, u8aToHex } from '@polkadot/util';
import { encodeAddress, randomAsHex } from '@polkadot/util-crypto';
import { type Account, DEV_COUNCIL, DEV_PROVIDER, DEV_TIMEKEEPERS, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { send } from '../../js/src/chain/send.ts';
import { type Attestation, registration, SECOND } from '../rig/attestations.ts';
import { binary, tenure } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { waitFor } from '../../js/src/wait.ts';
import { type BalanceJson, Cli, type DoctorJson, isolated, type TimekeepersJson } from './support/cli.ts';
import { marketSuite, providerConfig, together, UNSCALED, waitForSeller } from './support/market.ts';
import { type Answers, withMockNode } from './support/mock-node.ts';

interface Generated {
  secretPhrase: string;
  secretSeed: string;
  publicKey: string;
  ss58Address: string;
}
type Quotes = { quotes: { provider: string; cost: string }[] };
const pricesOf = ({ quotes }: Quotes) => quotes.map(({ provider, cost }) => ({ provider, cost }));

const DRIVER = fileURLToPath(new URL('support/driver.js', import.meta.url));
/** No daemon answers for these two, so a request to one waits. They take only `LARGE`, which the node's own provider cannot. */
const [CHEAP, DEAR] = ['//Dave', '//Eve'].map(ed25519);
const LARGE = ['--vcpus', '100', '--disk', '1GiB', '--duration', '1h'];
/** No score here is proven, so each price is half of the listed one. */
const [CHEAP_COST, DEAR_COST] = ['502750', '2011000'];
const FUNDS = 50_000_000;

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
const secrets: string[] = [];
const unspent: Generated[] = [];
let node: Node, api: ApiPromise, cli: Cli;

async function generate(...flags: string[]): Promise<Generated> {
  const key = JSON.parse(await tenure('key', 'generate', '--output-type', 'json', ...flags)) as Generated;
  secrets.push(key.secretPhrase.split(' ').slice(0, 4).join(' '), key.secretSeed.slice(2, 34));
  return key;
}

function save(name: string, contents: string | Buffer): string {
  writeFileSync(rig.path(name), contents, { mode: 0o600 });
  return rig.path(name);
}

/** A funded account that no other test has, and the command line that signs with it. */
function consumer(): Generated & { own: Cli; nonce: () => Promise<number> } {
  const key = unspent.pop();
  assert.ok(key, 'setUp funds too few accounts');
  const own = cli.with({ TENURE_KEY_FILE: save(`${key.ss58Address}.json`, JSON.stringify(key)) });
  return { ...key, own, nonce: () => node.rpc<number>('system_accountNextIndex', key.ss58Address) };
}

async function doctor(on: Cli, ...flags: string[]): Promise<DoctorJson> {
  const { code, stdout } = await on.run('doctor', '--json', ...flags);
  const report = JSON.parse(stdout) as DoctorJson;
  assert.equal(code, report.ok ? 0 : 1);
  return report;
}

/** Checks that the doctor fails with this finding and this fix. */
function expectFault({ ok, checks }: DoctorJson, name: string, detail: RegExp, fix: RegExp): void {
  const found = checks.find((check) => check.name === name && check.status === 'fail');
  assert.ok(found && !ok, JSON.stringify(checks));
  assert.match(found.detail, detail);
  assert.match(found.fix ?? '', fix);
}

const doctorOfMock = (answers: Answers) => withMockNode(node, answers, (url) => doctor(cli, '--rpc', url));

setUp(async () => {
  const flags = providerConfig(rig, { driver: [process.execPath, DRIVER, rig.path('driver-calls')] });
  node = await rig.start('dev', '--dev', ...UNSCALED, ...flags);
  api = await node.api();
  cli = new Cli({ ...isolated(rig.path('consumer')), TENURE_RPC: node.url }, rig.folder);
  unspent.push(...(await Promise.all(Array.from({ length: 8 }, () => generate()))));

  const { assets, balances, leases, utility } = api.tx;
  const gifts = unspent.flatMap(({ ss58Address: to }) => [balances.transferKeepAlive(to, FUNDS), assets.transferKeepAlive(1, to, FUNDS)]);
  const open = async (provider: Account, multiplier: number) => {
    const capacity = { vcpus: 100, memoryGib: 1, diskGib: 1 };
    const offer = { capacity, multiplier, minDurationSecs: 3_600, maxDurationSecs: 3_600, endpoint: stringToHex(node.httpUrl) };
    const register = await registration(api, provider, [DEV_TIMEKEEPERS[0], DEV_TIMEKEEPERS[1]]);
    await send(api, provider, utility.batchAll([register, leases.offer(offer)]));
  };
  await Promise.all([send(api, sr25519('//Dave'), utility.batchAll(gifts)), open(CHEAP, 500), open(DEAR, 2_000), waitForSeller(api, DEV_PROVIDER)]);
});

alongside('the cheaper of two providers is chosen unless the other is named, and a cancelled request is refunded', async () => {
  const { own } = consumer();
  const { providers } = await cli.json<{ providers: { provider: string }[] }>('providers');
  assert.deepEqual(providers.map(({ provider }) => provider), [CHEAP.address, DEV_PROVIDER.address, DEAR.address]);
  const quotes = pricesOf(await cli.json<Quotes>('lease', 'quote', ...LARGE));
  assert.deepEqual(quotes, [{ provider: CHEAP.address, cost: CHEAP_COST }, { provider: DEAR.address, cost: DEAR_COST }]);

  const chosen = await own.json('lease', 'create', ...LARGE, '--no-wait');
  assert.deepEqual([chosen.provider, chosen.status, chosen.ledger.held], [CHEAP.address, 'requested', CHEAP_COST]);
  const named = await own.json('lease', 'create', ...LARGE, '--no-wait', '--provider', DEAR.address);
  assert.deepEqual([named.provider, named.cost], [DEAR.address, DEAR_COST]);

  const cancelled = await own.json('lease', 'cancel', chosen.lease);
  assert.deepEqual([cancelled.status, cancelled.ending, cancelled.ledger.refunded], ['closed', 'Cancelled', CHEAP_COST]);
  assert.deepEqual((await own.json<BalanceJson>('balance')).xusd, { free: `${FUNDS - Number(DEAR_COST)}`, held: DEAR_COST });
  assert.deepEqual((await own.leases()).map(({ lease }) => lease), [chosen.lease, named.lease]);
});

alongside('--max-cost refuses a price a millionth above it before sending anything, and allows its equal', async () => {
  const { own, nonce } = consumer();
  await own.refuses(1, /0\.502750 XUSD is above --max-cost 0\.502749/, 'lease', 'create', ...LARGE, '--max-cost', '0.502749');
  assert.equal(await nonce(), 0);
  assert.equal((await own.json('lease', 'create', ...LARGE, '--no-wait', '--max-cost', '0.50275 xusd')).cost, CHEAP_COST);
});

alongside('a terminal is shown the price and asked, and only a yes sends the request', async () => {
  const { own, nonce } = consumer();
  const create = ['lease', 'create', ...LARGE, '--no-wait'];
  for (const typed of ['n\n', '\n']) {
    const { code, stdout } = await own.onTerminal(typed, ...create);
    assert.match(stdout, new RegExp(`costs 0\\.502750 XUSD from ${CHEAP.address}.*lose at most 0\\.502750 XUSD.*Rent it\\? \\[y/N\\].*nothing was sent`, 's'));
    assert.deepEqual([code, await nonce()], [1, 0]);
  }
  const { code, stdout } = await own.onTerminal('y\n', ...create);
  assert.equal(code, 0);
  const [, deposit] = /deposit of up to (\d+\.\d{6}) XE.*Rent it\?/s.exec(stdout) ?? assert.fail(stdout);
  assert.equal((await own.json<BalanceJson>('balance')).xe.held, `${BigInt(deposit.replace('.', ''))}`);
  assert.deepEqual((await own.leases()).map(({ cost }) => cost), [CHEAP_COST]);
});

alongside('a script is shown the price even if the node then takes no transaction', async () => {
  const author_submitExtrinsic = () => Promise.reject(new Error('the pool is shut'));
  const create = ['lease', 'create', ...LARGE, '--dev-key', 'eve'];
  await withMockNode(node, { author_submitExtrinsic }, (url) => cli.refuses(1, /costs 0\.502750 XUSD.*the pool is shut/s, ...create, '--rpc', url));
});

alongside("a declined lease gives the provider's reason, and the cost back", async () => {
  const { own } = consumer();
  await own.refuses(1, /the provider declined: .*no such image\nThe cost is refunded/, 'lease', 'create', '--duration', '1m', '--workload', 'broken');
  const [{ ending, cost, ledger }] = await own.leases();
  assert.deepEqual([ending, ledger.refunded, ledger.held], ['Declined', cost, '0']);
});

alongside("a lease is renewed and ended, and the chain's refusals are its documented sentences", async () => {
  const { own } = consumer();
  const { lease, cost, intervals } = await own.json('lease', 'create', '--duration', '1h');
  assert.deepEqual([cost, intervals], ['20000', 1_800]);
  const renew = ['lease', 'renew', lease, '--duration', '30m'];
  await own.refuses(1, /Another 30m costs 0\.010000 XUSD.*above --max-cost/s, ...renew, '--max-cost', '0.009');
  await Promise.all([
    own.refuses(1, /^error: The lease is no longer waiting to be accepted\. \(NotRequested\)$/m, 'lease', 'cancel', lease),
    consumer().own.refuses(1, /^error: Only the lease's consumer may do that\. \(NotConsumer\)$/m, 'lease', 'end', lease),
    cli.refuses(1, /^error: The provider's grace period has not passed\. \(GraceNotOver\)$/m, 'lease', 'force-settle', lease, '--dev-key', 'ferdie'),
  ]);

  const renewed = await own.json(...renew, '--max-cost', '0.01');
  assert.deepEqual([renewed.cost, renewed.intervals], ['30000', 2_700]);
  const ended = await own.json('lease', 'end', lease.slice(0, 10));
  assert.deepEqual([ended.ending, Number(ended.cost) + Number(ended.ledger.refunded) >= 30_000], ['EndedEarly', true]);
  assert.ok(ended.intervals < intervals);
  await own.refuses(1, /\((AlreadyEnding|NotActive)\)/, ...renew);
});

alongside('a machine that nobody can supply is refused with the reasons', async () => {
  await cli.refuses(1, /no provider can supply 101 vCPU.*does not have that much free capacity/s, 'lease', 'quote', '--vcpus', '101', '--duration', '1h');
  await cli.refuses(1, /demands a workload 4 or 5 certificate/, 'lease', 'quote', ...LARGE, '--proven');
  await cli.refuses(2, /a lease lasts from 8s to 365d/, 'lease', 'quote', '--duration', '1s');
});

alongside("a lease is found by its hash's first digits, and its hostile workload stays text", async () => {
  const workload = 'a\x1b[2J\x1b]0;title\x07\nState     closed\r\u009b31m\u202egnp.exe <script>$(id)';
  const { lease } = await consumer().own.json('lease', 'create', ...LARGE, '--no-wait', '--workload', workload);
  for (const name of [lease, lease.slice(0, 10), lease.slice(2, 11), lease.slice(0, 22).toUpperCase()]) {
    const shown = await cli.json('lease', 'show', name);
    assert.deepEqual([shown.lease, shown.workload], [lease, workload]);
  }
  await cli.refuses(2, /expected 8 to 64 hex digits, found 6/, 'lease', 'show', lease.slice(0, 8));
  for (const other of [randomAsHex(8), randomAsHex(32)]) await cli.refuses(1, /the chain has no such lease/, 'lease', 'show', other);

  const lines = (await cli.text('lease', 'show', lease)).split('\n');
  assert.doesNotMatch(lines.join(''), /[^ -~]/);
  assert.deepEqual(lines.filter((line) => line.startsWith('State')).map((line) => line.split(/ +/)[1]), ['requested']);
  assert.match(lines.find((line) => line.startsWith('Workload')) ?? '', /a\\u\{1b\}\[2J.*\\nState.*<script>\$\(id\)$/);
});

alongside('accounts, sizes, times and URLs are read however they are spelt, unless that is ambiguous', async () => {
  const hex = u8aToHex(CHEAP.publicKey);
  const spellings = [
    [hex, '1G', '60m', node.url.replace('ws', 'http')],
    [hex.slice(2).toUpperCase(), '1024MiB', '3600s', node.url.slice('ws://'.length)],
    [` ${encodeAddress(hex, 0)} `, '1 gib', '30m 30min', ` ${node.url}/ `],
  ];
  for (const [provider, size, time, url] of spellings) {
    const flags = ['--vcpus', '1_00', '--provider', provider, '--memory', size, '--disk', size, '--duration', time, '--rpc', url];
    assert.deepEqual(pricesOf(await cli.json<Quotes>('lease', 'quote', ...flags)), [{ provider: CHEAP.address, cost: CHEAP_COST }]);
  }
  await cli.refuses(2, /good checksum/, 'balance', CHEAP.address.replace(/.$/, (last) => (last === 'a' ? 'b' : 'a')));
  await cli.refuses(2, /needs a unit/, 'lease', 'quote', '--duration', '1h', '--memory', '4');
  await cli.refuses(2, /1,000s or 1,024s/, 'lease', 'quote', '--duration', '1h', '--disk', '100GB');
  await cli.refuses(2, /minutes or months/, 'lease', 'quote', '--duration', '1M');
  await cli.refuses(2, /comma/, 'lease', 'create', '--duration', '1h', '--max-cost', '1,500');
});

alongside('a key file names the same account in any encoding and form', async () => {
  const [key, edKey] = [await generate(), await generate('--scheme', 'ed25519')];
  const printed = await tenure('key', 'inspect', save('phrase', key.secretPhrase));
  const windows = (text: string) => `\ufeff${text}\n`.replaceAll('\n', '\r\n');
  const utf16 = (text: string) => Buffer.from(text, 'utf16le');
  const forms = [windows(key.secretPhrase), utf16(windows(printed)), utf16(windows(JSON.stringify(key, null, 2))).swap16(), utf16(key.secretSeed.slice(2))];
  const accountIn = async (contents: string | Buffer, ...flags: string[]) =>
    (await cli.json<BalanceJson>('balance', '--key-file', save('form.key', contents), ...flags)).account;
  for (const form of forms) assert.equal(await accountIn(form), key.ss58Address);
  assert.equal(await accountIn(JSON.stringify(edKey)), edKey.ss58Address);
  assert.equal(await accountIn(edKey.secretPhrase, '--ed25519'), edKey.ss58Address);
  await cli.refuses(2, /holds no 32-byte seed/, 'balance', '--key-file', save('empty.key', windows('')));
});

alongside('a keystore signs, with its password, once the account is funded and named', async () => {
  const folder = ['--keystore-path', rig.path('keystore')];
  const keystore = [...folder, '--password-filename', save('password', 'correct horse')];
  const insert = async (scheme: string) => {
    const key = await generate('--scheme', scheme, '--password', 'correct horse');
    await tenure('key', 'insert', ...keystore, '--key-type', 'acco', '--scheme', scheme, '--suri', save('inserted', key.secretPhrase));
    return key.ss58Address;
  };
  secrets.push('correct horse');
  const account = await insert('ed25519');
  const create = ['lease', 'create', ...LARGE, '--no-wait'];
  await cli.refuses(2, /needs --password-filename/, ...create, ...folder);
  await cli.refuses(1, new RegExp(`no XE .*tenure fund ${account}`), ...create, ...keystore);
  const { xe, xusd } = await cli.json<BalanceJson>('fund', ...keystore, '--xe', '2.5', '--xusd', '3');
  assert.deepEqual([xe.free, xusd.free], ['2500000', '3000000']);

  await insert('sr25519');
  await cli.refuses(2, /several `acco` keys/, ...create, ...keystore);
  assert.equal((await cli.json(...create, ...keystore, '--account', account)).consumer, account);
});

alongside('--dev-key and fund are refused on a chain of type Live, and nothing is sent', async () => {
  let sent = 0;
  await withMockNode(node, { system_chainType: () => 'Live', author_submitExtrinsic: () => sent++ }, async (url) => {
    for (const command of [['lease', 'create', ...LARGE, '--dev-key', 'bob'], ['fund', DEAR.address]]) {
      await cli.refuses(2, /well-known accounts are for development and local chains/, ...command, '--rpc', url);
    }
  });
  assert.equal(sent, 0);
});

alongside('the council rejects one set of timekeepers and enacts another, and an outsider has no say', async () => {
  const shown = () => cli.json<TimekeepersJson>('timekeepers', 'show');
  const act = (member: string, ...args: string[]) => cli.json<{ motion: string; state: string }>('timekeepers', ...args, '--dev-key', member);
  const { keys } = await shown();
  await cli.refuses(1, /is not on the council/, 'timekeepers', 'propose', ...keys, '--dev-key', 'eve');
  await cli.refuses(2, /threshold/i, 'timekeepers', 'propose', ...keys, '--threshold', '1', '--dev-key', 'bob');
  await cli.refuses(1, /no open motion/, 'timekeepers', 'vote', randomAsHex(32), '--dev-key', 'bob');

  const { motion, state } = await act('bob', 'propose', `${encodeAddress(keys[0])},${keys[1]}`);
  const open = { motion, set: { keys: keys.slice(0, 2), threshold: 2 }, needed: 2, ayes: [DEV_COUNCIL[1].address], nays: [] };
  assert.deepEqual([state, (await shown()).motions], ['open', [open]]);
  assert.equal((await act('charlie', 'vote', motion, '--no')).state, 'open');
  assert.equal((await act('bob', 'vote', motion, '--no')).state, 'rejected');
  assert.deepEqual(await shown(), { keys, threshold: 2, motions: [] });

  const second = await act('charlie', 'propose', ...keys, '--threshold', '3');
  assert.equal((await act('bob', 'vote', second.motion)).state, 'enacted');
  assert.deepEqual(await shown(), { keys, threshold: 3, motions: [] });
});

alongside('the doctor passes a healthy node and a funded key', async () => {
  const { own, ss58Address } = consumer();
  // A busy machine can leave the chain without a recent block for a moment.
  const { checks } = await waitFor('a clean report', () => doctor(own).then((report) => report.ok && report));
  const expected = ['node', 'peers', 'timekeepers', 'clock', 'keys', 'keys'].map((name) => [name, 'ok', null]);
  assert.deepEqual(checks.filter(({ name }) => name !== 'cpu').map(({ name, status, fix }) => [name, status, fix]), expected);
  assert.equal(checks.at(-1)?.detail, `your account ${ss58Address} has 50.000000 XE and 50.000000 XUSD`);
});

alongside('the doctor names the fix for no node, and for a key file that is damaged, unfunded or readable', async () => {
  const key = await generate();
  expectFault(await doctor(cli, '--rpc', `ws://127.0.0.1:${await freePort()}`), 'node', /cannot reach the node/, /tenure --dev/);
  expectFault(await doctor(cli, '--key-file', save('damaged.key', `${key.secretPhrase}x`)), 'keys', /damaged\.key holds a secret phrase whose word 12 is misspelt/, /key generate/);
  const file = save('readable.key', key.secretPhrase);
  chmodSync(file, 0o644);
  const report = await doctor(cli, '--key-file', file);
  expectFault(report, 'keys', /has 0\.000000 XE/, new RegExp(`tenure fund ${key.ss58Address}`));
  assert.ok(report.checks.some(({ status, fix }) => status === 'warn' && fix === `chmod 600 ${file}`));
});

alongside('the doctor finds a clock that has drifted either way', async () => {
  for (const [shift, way] of [[600n, /s behind/], [-600n, /s ahead of/]] as const) {
    const shifted = (one: Attestation) => ({ ...one, timestamp: `${BigInt(one.timestamp) + shift * SECOND}` });
    const report = await doctorOfMock({ timekeeper_gather: async (real) => ((await real()) as Attestation[]).map(shifted) });
    expectFault(report, 'clock', way, /NTP/);
  }
});

alongside('the doctor finds a node without peers among several validators, and one without a quorum', async () => {
  const rules = await api.call.clockApi.rules<Struct & { authors: Vec<Codec> }>();
  rules.authors.push(rules.authors[0]);
  const state_call: Answers[string] = (real, [name]) => (name === 'ClockApi_rules' ? rules.toHex() : real());
  expectFault(await doctorOfMock({ state_call }), 'peers', /^none$/, /--bootnodes/);
  const timekeeper_gather = () => Promise.reject(new Error('1 of 3 timekeepers answered'));
  expectFault(await doctorOfMock({ timekeeper_gather }), 'timekeepers', /1 of 3 timekeepers answered/, /--reserved-nodes/);
});

it('the help begins with examples', async () => {
  assert.match(await cli.text('--help'), /tenure --dev.*tenure lease create.*^Usage:/ms);
});

it('the completion scripts know the commands, and bash completes with its own', async () => {
  for (const shell of ['zsh', 'fish']) assert.match(await cli.text('completions', shell), /force-settle/);
  const complete = 'source <("$0" completions bash); COMP_WORDS=(tenure lease create --max); COMP_CWORD=3; _tenure tenure --max create; echo "${COMPREPLY[@]}"';
  assert.equal(execFileSync('bash', ['-c', complete, binary()], { encoding: 'utf8' }), '--max-cost\n');
});

it('no output has held a secret, not even one that was given in place of a file', async () => {
  const key = await generate();
  for (const secret of [key.secretPhrase, key.secretSeed]) {
    await cli.refuses(2, /not the secret itself/, 'balance', '--key-file', secret);
    assert.match(await cli.with({ TENURE_KEY_FILE: secret }).text('balance', '--help'), /TENURE_KEY_FILE/);
  }
  const heartbeatKeys = readdirSync(rig.path('consumer/keys')).map((name) => rig.path('consumer/keys', name));
  assert.deepEqual(new Set(heartbeatKeys.map((file) => statSync(file).mode & 0o777)), new Set([0o600]));
  secrets.push(...heartbeatKeys.map((file) => readFileSync(file, 'utf8').slice(2, 34)));

  const printed = cli.runs.map(({ stdout, stderr }) => stdout + stderr).join() + node.process.output;
  assert.deepEqual(secrets.filter((secret) => printed.includes(secret)), []);
});
