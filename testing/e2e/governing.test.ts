// One validator on the released runtime starts without its keys, gets them one by one, and is governed
// with the binaries alone. Each test starts from what the one before it left.

import assert from 'node:assert/strict';
import { u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { waitFor } from '../../js/src/wait.ts';
import { smallBinary } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { AS_RELEASED, RELEASED, storedRuntime } from './stored/fixture.ts';
import { Cli, type DoctorJson, isolated } from './support/cli.ts';
import { suite } from './support/suite.ts';

type Voted = { motion: string; state: string; final: boolean };
type Info = { best: number; finalized: number; spec_version: number };
type Listed = { motions: { motion: string; call: { call: string }; changes: object[] }[] };
type Checked = { motions: { hazards: string[] | null }[] };
type Attendance = { margin: { able: number; spare: number }; members: { account: string; last_signed: string | null }[] };

const { rig, setUp, it } = suite();
let node: Node, large: Cli, cli: Cli;

const info = () => cli.json<Info>('chain', 'info');
const as = (member: string, ...args: string[]) => cli.json<Voted>('council', ...args, '--dev-key', member);
const stored = async (...item: string[]) => (await cli.json<{ value: unknown }>('chain', 'query', ...item)).value;

async function insert(type: string, secret: string): Promise<void> {
  await node.rpc('author_insertKey', type, secret, u8aToHex((type === 'auth' ? sr25519 : ed25519)(secret).publicKey));
}

/** What the doctor says of the keys, with each fix. The log must come to say the same. */
async function expectKeys(finding: RegExp): Promise<string> {
  await node.process.waitForLine(finding);
  const { checks } = JSON.parse((await cli.run('doctor', '--json')).stdout) as DoctorJson;
  const said = checks.map(({ detail, fix }) => `${detail}. ${fix ?? ''}`).join('\n');
  assert.match(said, finding);
  return said;
}

async function finalityGoesOn(): Promise<void> {
  const { number } = await node.rpc<{ number: string }>('chain_getHeader');
  await waitFor('a new final block', async () => {
    const final = await node.rpc<{ number: string }>('chain_getHeader', await node.rpc('chain_getFinalizedHead'));
    return Number(final.number) > Number(number);
  });
}

setUp(async () => {
  const chain = await rig.spec('dev', { ...AS_RELEASED, validators: { sessionBlocks: 3 } }, storedRuntime(RELEASED));
  node = await rig.start('validator', '--chain', chain, '--validator', '--timekeeper', '--force-authoring');
  large = new Cli({ ...isolated(rig.path('data')), TENURE_RPC: node.url }, rig.folder);
  cli = large.of(smallBinary());
});

it('the log and the doctor name each key that a role lacks, and a key inserted by RPC is taken up', async () => {
  await expectKeys(/the validator has no session keys that the chain knows/);
  await expectKeys(/the timekeeper has no `time` key/);
  await Promise.all([insert('auth', '//Alice'), ...['//Alice', '//Bob', '//Charlie'].map((secret) => insert('time', secret))]);
  assert.doesNotMatch(await expectKeys(/lacks its `gran` key .* casts no votes/), /`time` key/);
  assert.equal((await node.rpc<unknown[]>('timekeeper_gather', randomAsHex(32))).length, 3);
});

it('the council changes one parameter while finality is stalled, and says that it is not final', async () => {
  const before = await cli.json<{ leases: { rules: object } }>('council', 'parameters');
  const { motion, state } = await as('bob', 'set', 'leases.rules.hardened=true');
  const { motions } = await cli.json<Listed>('council', 'list');
  assert.deepEqual([state, motions.map(({ motion, changes }) => [motion, changes])], ['open', [[motion, [{ name: 'leases.rules.hardened', old: false, new: true }]]]]);
  await cli.refuses(1, /has 1 of the 2 ayes/, 'council', 'close', motion, '--dev-key', 'eve');

  const { stdout, stderr } = await cli.run('council', 'set', 'leases.rules.hardened=true', '--dev-key', 'charlie', '--json');
  assert.match(stderr, /hardened: false -> true.*is not final, and a reorg could still undo this/s);
  assert.deepEqual(JSON.parse(stdout), { ...JSON.parse(stdout), motion, state: 'enacted', final: false });
  const leases = { ...before.leases, rules: { ...before.leases.rules, hardened: true } };
  assert.deepEqual(await cli.json('council', 'parameters'), { ...before, leases });
  assert.equal((await as('alice', 'set', 'leases.rules.hardened=true')).state, 'unchanged');
});

it('a `gran` key that finality was waiting for is said to need a restart, and no other validator is blamed', async () => {
  assert.equal((await cli.json<Attendance>('session', 'validators')).margin.able, 0);
  await insert('gran', '//Alice');
  assert.doesNotMatch(await expectKeys(/has the `gran` key .* but casts no votes.*Restart the node/), /two thirds/);
  await node.restart();
  await finalityGoesOn();
});

it('a harmful vote is refused through every command, unless it is forced or against', async () => {
  const stranger = ed25519('//Stranger').address;
  const call = JSON.stringify({ call: 'sys.setTimekeepers', arguments: [[stranger], 1] });
  await cli.refuses(1, /does not answer/, 'council', 'propose', 'utility.batch', `[${call}]`, '--dev-key', 'bob');
  await cli.refuses(1, /does not answer/, 'chain', 'send', 'sudo.sudo', call, '--dev-key', 'alice');
  const { motion } = await cli.json<Voted>('timekeepers', 'propose', stranger, '--force', '--dev-key', 'bob');
  const [{ hazards }] = (await cli.json<Checked>('council', 'status')).motions;
  assert.match(hazards?.[0] ?? '', /does not answer/);
  const onPage = async () => ((await (await fetch(`${node.httpUrl}/v1/motions`)).json()) as Partial<Checked>).motions?.[0].hazards;
  assert.deepEqual(await waitFor('the console to check the motion', onPage), hazards);
  for (const command of ['council', 'timekeepers']) await cli.refuses(1, /does not answer/, command, 'vote', motion, '--dev-key', 'charlie');
  const nays = await Promise.all(['alice', 'charlie'].map((member) => as(member, 'vote', motion, '--no')));
  // Votes that are cast at once each leave the closing to the other.
  if (nays.every(({ state }) => state === 'open')) assert.equal((await as('eve', 'close', motion)).state, 'rejected');
  assert.deepEqual(await stored('council.proposals'), []);
});

it('the members that have voted are seen to have signed, and the timekeepers answer', async () => {
  await waitFor('each member’s last transaction', async () => (await cli.json<Attendance>('council', 'status')).members.every(({ last_signed }) => last_signed !== null));
  await waitFor('a timekeeper to spare', async () => (await cli.json<Attendance>('timekeepers', 'status')).margin.spare === 1);
});

it('a call that fails inside another is reported as a failure', async () => {
  const call = JSON.stringify({ call: 'clock.setIterations', arguments: [16_001] });
  await cli.refuses(1, /the call failed in block \d+: .*BadIterations/, 'chain', 'send', 'sudo.sudo', call, '--dev-key', 'alice');
});

it('a validator rotates its session keys, and is never told to set them again', async () => {
  const { keys } = await cli.json<{ keys: { auth: string } }>('session', 'rotate', '--dev-key', 'alice');
  assert.doesNotMatch((await cli.run('doctor', '--keystore-path', rig.path('validator/chains/dev/keystore'))).stdout, /session rotate|setKeys/);
  await waitFor('the new keys to serve', async () => (await cli.json<{ stage: string }>('session', 'show', '--dev-key', 'alice')).stage === 'serving');
  assert.deepEqual(await stored('clock.authors'), [keys.auth]);
  await finalityGoesOn();
});

it("the council upgrades the chain to the binary's own runtime, which a member can vote for by its hash", async () => {
  const own = await large.json<{ hash: string; spec_version: number }>('runtime', 'export', 'runtime.wasm');
  const { motion } = await large.json<Voted>('runtime', 'propose', '--dev-key', 'bob');
  assert.match(await cli.text('council', 'show', motion), new RegExp(`governance.enact.*system.authorizeUpgrade.*-> ${own.hash}`, 's'));
  assert.equal((await as('charlie', 'vote', motion)).state, 'enacted');
  await large.text('runtime', 'apply', 'runtime.wasm', '--dev-key', 'eve');
  assert.deepEqual([(await info()).spec_version, own.spec_version > RELEASED], [own.spec_version, true]);
});
