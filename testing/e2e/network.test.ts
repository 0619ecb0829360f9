// The local network gains a validator and then loses nodes one by one. Each test starts from
// what the one before it left.

import assert from 'node:assert/strict';
import { copyFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER, DEV_TIMEKEEPERS, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, finalizedNumber, waitForAuthorship, waitForBest, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { waitForCertificate } from '../../js/src/chain/certificates.ts';
import { passMotion } from '../rig/council.ts';
import { waitForEvent } from '../../js/src/chain/events.ts';
import { send } from '../../js/src/chain/send.ts';
import { read, stateAt } from '../../js/src/chain/state.ts';
import type { Attestation } from '../rig/attestations.ts';
import { bootnodes, startProvider, startValidators, type Validators } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { waitFor, waitUntilStill } from '../../js/src/wait.ts';
import { Cli, isolated } from './support/cli.ts';
import { marketSuite, Rental, waitForSeller } from './support/market.ts';
import { Operator } from './support/operator.ts';
import { statementOf } from './support/statement.ts';

const NEW_ITERATIONS = 32_000;
const WARP = ['--sync', 'warp'];
const [ALICE, BOB, CHARLIE, DAVE] = ['//Alice', '//Bob', '//Charlie', '//Dave'].map(sr25519);
const [ALICE_TIME, BOB_TIME, CHARLIE_TIME] = DEV_TIMEKEEPERS.map((key) => u8aToHex(key.publicKey));

const { rig, setUp, it } = marketSuite();
const council = new Operator(rig, 'council');
let chain: string, net: Validators, fifth: Node, provider: Node;
/** Dave's, since he is the one who stays. */
let api: ApiPromise;

/** Two of the three members follow a section of the page. */
async function vote(heading: string, variables: Record<string, string>): Promise<void> {
  for (const member of ['//Alice', '//Bob']) {
    council.write('member.key', member);
    await council.follow(heading, { ...variables, COUNCIL_KEYS: 'member.key', RPC: net.dave.url });
  }
}

/** It has every block, though it never had the first one's state. */
async function expectWarped(node: Node): Promise<void> {
  await node.process.waitForLine(/The history is complete/);
  const first = await net.dave.rpc<string>('chain_getBlockHash', 1);
  assert.equal(await node.rpc('chain_getBlockHash', 1), first);
  const blockOf = async (from: Node) => (await from.rpc<{ block: unknown }>('chain_getBlock', first)).block;
  assert.deepEqual(await blockOf(node), await blockOf(net.dave));
  await assert.rejects(node.rpc('state_getRuntimeVersion', first), /discarded/);

  // The package reads the warp's target too, which is the final block for a while, and whose parent has no state.
  const hasState = async (number: number) => node.rpc('state_getRuntimeVersion', await node.rpc('chain_getBlockHash', number)).then(Boolean, () => false);
  let target = await finalizedNumber(await node.api());
  while (await hasState(target - 1)) target--;
  assert.equal(await read((await stateAt(await node.api(), target)).query.system.number()), target);
}

setUp(async () => {
  // Finality with a validator down needs a longer lead-in. Otherwise the preset's rules, with fewer blocks to wait for.
  const rules = { leadInSecs: 15, disputeBlocks: 6 };
  const changes = { clock: { config: { injectionInterval: 4 } }, validators: { sessionBlocks: 4 }, leases: { params: { rules } } };
  chain = await rig.spec('local', changes);
  net = await startValidators(rig, chain);
  api = await net.dave.api();
});

it('a validator without session keys is refused, and finality goes on', async () => {
  const members = await read(api.query.validators.members());
  await assert.rejects(passMotion(api, api.tx.validators.addValidator(sr25519('//Eve').address)), {
    code: 'validators.NoSessionKeys',
  });
  assert.deepEqual(await read(api.query.validators.members()), members);
  await waitForFinalized(api, (await bestNumber(api)) + 1);
});

it('calls that one account sends at once all land', async () => {
  const nonce = async () => (await api.rpc.system.accountNextIndex(DAVE.address)).toNumber();
  const first = await nonce();
  await Promise.all(['0x01', '0x02', '0x03'].map((text) => send(api, DAVE, api.tx.system.remark(text))));
  assert.equal(await nonce(), first + 3);
});

it('four validators finalise through two entropy injections and a change of iterations', async () => {
  const { block } = await passMotion(api, api.tx.clock.setIterations(NEW_ITERATIONS));
  type Scheduled = { slot: number; iterations: number };
  const first = await waitForEvent<Scheduled>(api, 'clock.InjectionScheduled', block + 1);
  const second = await waitForEvent<Scheduled>(api, 'clock.InjectionScheduled', first.block + 1);
  assert.deepEqual([first.fields.iterations, second.fields.iterations], [NEW_ITERATIONS, NEW_ITERATIONS]);

  const past = await waitForAuthorship(api, 'a block past both', second.block, ({ slot }) => slot > second.fields.slot);
  const hashes = new Set<string>();
  for (const node of Object.values(net)) {
    await waitForFinalized(await node.api(), past.number);
    hashes.add(await node.rpc('chain_getBlockHash', past.number));
  }
  assert.equal(hashes.size, 1);
  const schedule = await read<{ iterations: number }>((await stateAt(api, past.number)).query.clock.slotSchedule());
  assert.equal(schedule.iterations, NEW_ITERATIONS);
});

it('a validator that is no timekeeper follows the clock and authors on gossip alone', async () => {
  const { slot } = await waitForAuthorship(api, 'a block by Dave', 1, ({ author }) => author === DAVE.address);
  assert.ok((await net.dave.metric('tenure_pot_slot')) > slot);
  assert.ok((await net.dave.metric('tenure_pot_proofs_verified_total', { source: 'gossip' })) > 0);
  assert.equal(await net.dave.metric('tenure_pot_slot_seconds_count'), 0);
  assert.equal(await net.dave.metric('tenure_pot_bans_total'), 0);
});

it('a fifth validator with new keys warps in, is voted in, and authors', async () => {
  const operator = new Operator(rig, 'fifth');
  await operator.follow('Make keys');
  const address = operator.key('account').ss58Address;
  copyFileSync(chain, operator.path('chain.json'));
  const funding = send(api, DAVE, api.tx.balances.transferKeepAlive(address, 1_000_000));
  const [node, funded] = await Promise.all([operator.startNode(net.dave, [...WARP, ...bootnodes(Object.values(net))]), funding]);
  fifth = node;
  await expectWarped(fifth);
  await waitForBest(await fifth.api(), funded.block);
  await operator.follow('Register session keys', { RPC: fifth.url });
  await vote('Vote a validator in', { VALIDATOR: address });

  const { number } = await waitForAuthorship(api, 'its block', funded.block, ({ author }) => author === address);
  await waitForFinalized(api, number);
  assert.equal((await read<unknown[]>(api.query.grandpa.authorities())).length, 5);
});

it('a provider whose one peer is no timekeeper warps past that change, and certifies with a timekeeper down', async () => {
  await net.alice.kill();
  provider = await startProvider(rig, chain, [...WARP, '--reserved-only', '--reserved-nodes', net.dave.address]);
  await expectWarped(provider);
  assert.equal((await waitForCertificate(api, DEV_PROVIDER.address)).workloadVersion, 5);
  assert.equal(await provider.peers(), 1);
  const quorum = await provider.rpc<Attestation[]>('timekeeper_gather', randomAsHex(32));
  assert.deepEqual(quorum.map(({ publicKey }) => publicKey).sort(), [BOB_TIME, CHARLIE_TIME].sort());
});

it('that provider serves a lease, and is paid', async () => {
  await waitForSeller(api, DEV_PROVIDER);
  const rental = await Rental.create(api, sr25519('//Ferdie'), DEV_PROVIDER, { durationSecs: 16 });
  await rental.seenBy(provider);
  assert.equal(await rental.watch(rig, provider.url).finish(), 0);
  assert.equal((await rental.closed()).ending, 'Completed');
  assert.ok(rental.reported('countersigned').length > 0);
  assert.ok(BigInt(rental.reported('closed')[0].minted as string) > 0n);
});

it('its statement has that lease, and says that it cannot see the time before the warp', async () => {
  const statement = await statementOf(new Cli(isolated(rig.path('consumer')), rig.folder), DEV_PROVIDER.address, '--rpc', provider.url);
  assert.deepEqual(statement.unseen, { from: null, to: statement.from });
  assert.deepEqual(statement.rows.filter(({ kind }) => kind === 'lease').map(({ ending }) => ending), ['Completed']);
});

it('its console names the one that is down, as a timekeeper and as a validator, and says that no more may fail', async () => {
  type Seat = { key?: string; account?: string; heard: boolean | null };
  type Survey = { report?: (Record<'timekeepers' | 'validators', Seat[]> & { margin: { spare: number } }) | null };
  const namesOnly = async (group: 'timekeepers' | 'validators', absent: string) => {
    const { report } = (await (await fetch(`${provider.httpUrl}/v1/${group}`)).json()) as Survey;
    const unheard = report?.[group].filter(({ heard }) => heard !== true).map(({ key, account, heard }) => [key ?? account, heard]);
    return isDeepStrictEqual([unheard, report?.margin.spare], [[[absent, false]], 0]);
  };
  await Promise.all([
    waitFor('the silent timekeeper', () => namesOnly('timekeepers', ALICE_TIME)),
    waitFor('the silent validator', () => namesOnly('validators', ALICE.address)),
  ]);
});

it('with two timekeepers down, the provider says who answered and how many it needs', async () => {
  await waitForFinalized(api, await bestNumber(api));
  const seen = provider.process.lines.length;
  await net.bob.kill();
  const [alice, bob, charlie] = [ALICE_TIME, BOB_TIME, CHARLIE_TIME].map((key) => key.slice(0, 10));
  await assert.rejects(provider.rpc('timekeeper_gather', randomAsHex(32)), {
    message: new RegExp(`1 of 3 timekeepers answered, and 2 are needed; answered: ${charlie}.*no attestation from: ${alice}, ${bob};`),
  });
  // Without a certificate it tries for a new one. Charlie may still refuse that identifier a second time.
  await send(api, DEV_PROVIDER, api.tx.certificates.retire());
  await provider.process.waitForLine(new RegExp(`Cannot certify: .* 2 are needed;.*no attestation from: ${alice}, ${bob}`), { from: seen });
});

it('the council recovers finality after two of five validators are lost', async () => {
  const absent = [ALICE.address, BOB.address];
  const stalledAt = await finalizedNumber(api);
  await vote('Remove the absent validators', { ABSENT: absent.join(' ') });
  await waitFor('the next session', async () => {
    const queued = await read<[string, unknown][]>(api.query.session.queuedKeys());
    return queued.every(([who]) => !absent.includes(who));
  });
  assert.equal(await finalizedNumber(api), stalledAt, 'removing them is not enough');

  // No reorg can void a call that is signed meanwhile.
  await waitForBest(api, stalledAt + 8);
  const remark = api.tx.system.remark('0x');
  const { block } = await send(api, DAVE, remark);
  assert.equal(remark.era.asMortalEra.birth(block), stalledAt);

  await vote('Force the change', { DELAY: '2', FINALIZED: `${stalledAt}` });
  const forcedAt = await bestNumber(api);
  for (const node of [net.charlie, net.dave, fifth]) await waitForFinalized(await node.api(), forcedAt);
  assert.equal((await read<unknown[]>(api.query.grandpa.authorities())).length, 3);
});

it('a timekeeper warps past the forced change from a checkpoint, served by a node that warped itself', async () => {
  const operator = new Operator(rig, 'joiner');
  copyFileSync(chain, operator.path('chain.json'));
  const server = `/ip4/127.0.0.1/tcp/${fifth.ports.p2p}/p2p/${await fifth.rpc<string>('system_localPeerId')}`;
  const flags = ['--chain', operator.path('chain.json'), ...WARP, '--timekeeper', '--dev-key', 'bob', '--reserved-only', '--reserved-nodes', server];
  const joiner = await rig.start('joiner', ...flags);
  await joiner.process.waitForLine(/Refusing a warp proof .* needs a newer checkpoint/);
  await joiner.stop();

  await operator.follow('Publish a checkpoint', { RPC: net.dave.url });
  await expectWarped(await joiner.start());
  await waitForFinalized(await joiner.api(), (await bestNumber(api)) + 1);
  assert.equal((await joiner.rpc<Attestation>('timekeeper_attest', randomAsHex(32))).publicKey, BOB_TIME);
  await waitFor('a proof of its own', async () => (await joiner.metric('tenure_pot_slot_seconds_count')) > 0);
  await joiner.stop();
});

it('blocks go on while one timekeeper thread is left', async () => {
  await fifth.kill();
  const slot = await net.dave.metric('tenure_pot_slot');
  const from = await bestNumber(api);
  const block = await waitForAuthorship(api, 'a block on new proofs', from, (made) => made.slot > slot + 6);
  assert.ok([CHARLIE.address, DAVE.address].includes(block.author));
});

it('blocks stop when the last timekeeper is gone, and resume when it returns', async () => {
  await net.charlie.kill();
  const progress = async () => ({ slot: await net.dave.metric('tenure_pot_slot'), best: await bestNumber(api) });
  const halt = await waitUntilStill('the chain', progress, 4_000);
  // So it is not for want of peers that Dave makes no blocks.
  assert.ok((await net.dave.peers()) > 0);

  await net.charlie.start();
  await waitForAuthorship(api, 'a block on new proofs', halt.best + 1, ({ slot }) => slot > halt.slot);
});
