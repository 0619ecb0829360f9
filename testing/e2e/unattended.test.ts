// One agent holds five leases through its own restart, the loss of its first node and a provider's death.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { json } from 'node:stream/consumers';
import { after } from 'node:test';
import type { ApiPromise } from '@polkadot/api';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForBest, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { decimal } from '../../js/src/chain/money.ts';
import { waitFor } from '../../js/src/wait.ts';
import { smallBinary } from '../rig/binary.ts';
import type { Child } from '../rig/child.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { type Prometheus, startPrometheus } from '../rig/prometheus.ts';
import { type BalanceJson, Cli, isolated } from './support/cli.ts';
import { marketSpec, marketSuite, type Report, UNSCALED, waitForSeller } from './support/market.ts';
import { changeIn, micro, rowOf, statementOf, totalOf } from './support/statement.ts';

interface Notice {
  id: string;
  event: string;
  account: string;
  lease?: string;
  fault?: string;
  reason?: string;
  amount?: string;
  burned?: string;
  refunded?: string;
}

const [RENTER, MORTAL] = [sr25519('//Dave'), ed25519('//Eve')];
const ACCOUNTS = [RENTER, DEV_PROVIDER, MORTAL];
/** What each of them has, in both currencies. */
const AT_GENESIS = 1_000_000_000_000n;
/** Short enough that the leases, and the states that had them, are gone by the end. */
const [RULES, KEPT_STATES] = [{ graceBlocks: 24, disputeBlocks: 6, retentionBlocks: 10 }, 32];

const { rig, setUp, it } = marketSuite();
/** The first makes the blocks and provides too. The agent begins with the second. The third only provides. */
let validator: Node, nearby: Node, mortal: Node;
let api: ApiPromise, cli: Cli, env: NodeJS.ProcessEnv, agent: Child, agentPort: number, prometheus: Prometheus;
/** The leases of the provider that lives, and of the one that dies. */
const [lasting, doomed]: string[][] = [[], []];
const leases = () => [...lasting, ...doomed];
const reports: Report[] = [];

/** By their ids, since one that was sent just before a restart may come again. */
const notices = new Map<string, Notice>();
const noticesOf = (lease: string, kind: string) => [...notices.values()].filter((notice) => notice.lease === lease && notice.event === kind);
const faultsOf = (lease: string) => noticesOf(lease, 'provider_fault').map(({ fault }) => fault);
const webhook = createServer((request, response) => {
  const keep = (notice: unknown) => notices.set((notice as Notice).id, notice as Notice);
  json(request).then(keep).then(() => response.end(), () => response.destroy());
});
after(() => webhook.close().closeAllConnections());

async function startAgent(): Promise<void> {
  const endpoints = [nearby, validator].flatMap(({ url }) => ['--rpc', url]);
  const flags = ['--webhook', `http://127.0.0.1:${(webhook.address() as AddressInfo).port}/`, '--listen', `127.0.0.1:${agentPort}`, '--notify-after', '4'];
  const onLine = (line: string) => reports.push(JSON.parse(line) as Report);
  agent = rig.spawn('agent', [smallBinary(), 'agent', RENTER.address, ...endpoints, ...flags, '--verbose', '--json'], { env, onLine });
  await agent.waitForLine(/"event":"ready"/);
}

/** Waits until the agent has signed another heartbeat of each. */
async function expectWatched(some: string[]): Promise<void> {
  const from = reports.length;
  await waitFor('a heartbeat of each lease', () => {
    agent.expectRunning();
    return some.every((id) => reports.slice(from).some(({ event, lease }) => event === 'countersigned' && lease === id));
  });
}

setUp(async () => {
  const chain = ['--chain', await marketSpec(rig, RULES)];
  validator = await rig.start('validator', '--dev', ...chain, ...UNSCALED, '--state-pruning', `${KEPT_STATES}`);
  env = { ...isolated(rig.path('renter')), TENURE_RPC: validator.url };
  cli = new Cli(env, rig.folder).of(smallBinary());
  const peer = [...chain, ...bootnodes([validator])];
  [nearby, mortal] = await Promise.all([rig.start('nearby', ...peer, '--state-pruning', '8'), rig.start('mortal', ...peer, '--provider', '--dev-key', 'eve', ...UNSCALED)]);
  [api, agentPort] = [await validator.api(), await freePort()];
  await Promise.all([waitForSeller(api, DEV_PROVIDER), waitForSeller(api, MORTAL), once(webhook.listen(0, '127.0.0.1'), 'listening')]);
  await waitForBest(await nearby.api(), await bestNumber(api));
  await startAgent();
  prometheus = await startPrometheus(rig, { nodes: [validator.ports.prometheus, mortal.ports.prometheus], agents: [agentPort] });
});

it('the agent picks up five leases that are made while it runs', async () => {
  const rent = async ({ address }: typeof MORTAL) => (await cli.json('lease', 'create', '--duration', '1h', '--provider', address, '--dev-key', 'dave')).lease;
  for (const [list, provider] of [[doomed, MORTAL], [doomed, MORTAL], [lasting, DEV_PROVIDER], [lasting, DEV_PROVIDER], [lasting, DEV_PROVIDER]] as const) {
    list.push(await rent(provider));
  }
  await expectWatched(leases());
  assert.equal(await cli.text('lease', 'list', '--dev-key', 'dave', '--field', 'leases.watched'), 'true\n'.repeat(5));
});

it('their provider cannot send away the XE that they need', async () => {
  writeFileSync(rig.path('provider.key'), '//Ferdie', { mode: 0o600 });
  const { xe } = await cli.json<BalanceJson>('balance', DEV_PROVIDER.address);
  const nearlyAll = ['--xe', decimal(BigInt(xe.free) - 500_000n), '--key-file', 'provider.key', '--ed25519'];
  await cli.refuses(1, /must stay .* to serve the leases/, 'transfer', RENTER.address, ...nearlyAll);
});

it('it takes them up again after it is killed', async () => {
  await agent.kill();
  await startAgent();
  await expectWatched(leases());
});

it("it goes on without its first node, and sees a provider's death through the other", async () => {
  await prometheus.scraped();
  assert.ok(!(await prometheus.firing()).includes('TenureProviderDown'));
  await nearby.kill();
  await agent.waitForLine(new RegExp(`:${nearby.ports.rpc}\\b`));
  await expectWatched(leases());

  const earlier = doomed.map((lease) => faultsOf(lease).length);
  await mortal.kill();
  await waitFor('word of the silence', () => doomed.every((lease, place) => faultsOf(lease).slice(earlier[place]).includes('silent')));
  await expectWatched(lasting);
});

it("it tells of each lease's end and refunds, and of the provider that vanished", async () => {
  for (const lease of lasting) await cli.text('lease', 'end', lease, '--dev-key', 'dave');
  await waitFor('word of five endings', () => leases().every((lease) => noticesOf(lease, 'lease_closed').length > 0));
  for (const lease of leases()) {
    const [{ reason, refunded, account }, ...again] = noticesOf(lease, 'lease_closed');
    const isDoomed = doomed.includes(lease);
    assert.deepEqual([reason, account, again], [isDoomed ? 'ForceSettled' : 'EndedEarly', RENTER.address, []]);
    assert.equal(`${noticesOf(lease, 'refund').reduce((sum, { amount }) => sum + BigInt(amount ?? 0), 0n)}`, refunded);
    // On a busy machine, a living provider can miss some intervals too.
    assert.deepEqual(faultsOf(lease).filter((fault) => fault !== 'silent' && fault !== 'missed'), isDoomed ? ['vanished'] : []);
  }
  const alarms = [...notices.values()].filter(({ event }) => ['low_funds', 'unwatched', 'probe_failing', 'budget_ending'].includes(event));
  assert.deepEqual(alarms, []);
});

it('the stopped provider fires its alert, and the other does not', async () => {
  await prometheus.untilFiring('TenureProviderDown');
  const firing = await prometheus.query('ALERTS{alertname="TenureProviderDown",alertstate="firing"}');
  assert.deepEqual(firing.map(({ labels }) => labels.instance), [`127.0.0.1:${mortal.ports.prometheus}`]);
});

it('the statements equal the changes in the balances, once the leases have left the state', async () => {
  await waitFor('the leases to be removed', async () => (await api.query.leases.leases.keys()).length === 0);
  await waitForFinalized(api, await bestNumber(api));
  const closing = await Promise.all(ACCOUNTS.map(({ address }) => cli.json<BalanceJson>('balance', address)));
  const statements = await Promise.all(ACCOUNTS.map(({ address }) => statementOf(cli, address)));
  for (const [place, { rows, unseen }] of statements.entries()) {
    const change = (currency: 'xusd' | 'xe') => totalOf(closing[place], currency) - AT_GENESIS;
    assert.deepEqual([changeIn(rows, 'xusd'), changeIn(rows, 'xe'), unseen], [change('xusd'), change('xe'), null]);
  }

  const [rented, served, abandoned] = statements;
  assert.equal(rented.rows.length, 5);
  for (const lease of leases()) {
    const [row, [{ burned }]] = [rowOf(rented, lease), noticesOf(lease, 'lease_closed')];
    assert.deepEqual([`${micro(row.paid_xusd)}`, row.status, row.note], [burned, 'closed', '']);
  }
  for (const lease of lasting) assert.ok(micro(rowOf(rented, lease).paid_xusd) > 0n && micro(rowOf(served, lease).earned_xe) > 0n);
  // The departure fee comes out of the provider's stake.
  for (const lease of doomed) {
    const fee = micro(rowOf(rented, lease).earned_xusd);
    assert.ok(fee > 0n && fee <= micro(rowOf(abandoned, lease).lost_xusd));
  }
});

it('the node that was lost catches up past more states than it keeps, and has the same statement', async () => {
  const { to, rows, opening } = await statementOf(cli, RENTER.address);
  await nearby.start();
  await waitForFinalized(await nearby.api(), await bestNumber(api));
  const own = await statementOf(cli, RENTER.address, '--to', to, '--rpc', nearby.url);
  assert.deepEqual([own.unseen, own.opening, own.rows], [null, opening, rows]);
});
