// A node with every role and a renter's agent, under a real Prometheus, and nodes whose clocks go wrong.

import assert from 'node:assert/strict';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForBest } from '../../js/src/chain/blocks.ts';
import { waitFor } from '../../js/src/wait.ts';
import type { Attestation } from '../rig/attestations.ts';
import { smallBinary } from '../rig/binary.ts';
import { type FakeClock, fakeClock } from '../rig/fake-clock.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { type Prometheus, startPrometheus } from '../rig/prometheus.ts';
import { Cli, isolated } from './support/cli.ts';
import { marketSpec, marketSuite, waitForSeller } from './support/market.ts';
import { PANEL_QUERIES, RULES, selectorsIn } from './support/monitoring-files.ts';
import { textOf } from './support/pages.ts';

const { rig, setUp, it } = marketSuite();
let node: Node, other: Node, clock: FakeClock, otherClock: FakeClock, prometheus: Prometheus, agentUrl: string;

async function health(url: string, route: 'live' | 'ready'): Promise<{ status: number; ok: boolean; reasons: string[] }> {
  const response = await fetch(`${url}/health/${route}`);
  return { status: response.status, ...((await response.json()) as { ok: boolean; reasons: string[] }) };
}

const WELL = { status: 200, ok: true, reasons: [] };
const untilReady = (url: string) => waitFor(`${url} to be ready`, () => health(url, 'ready').then(({ ok }) => ok, () => false));
const untilTrue = (query: string) => waitFor(query, async () => (await prometheus.query(query)).length > 0);

/** Waits until a node is not ready for this reason, and is alive all the same. */
async function untilUnready({ httpUrl }: Node, reason: RegExp): Promise<void> {
  const { status, ok } = await waitFor(`the reason ${reason}`, async () => {
    const answer = await health(httpUrl, 'ready').catch(() => undefined);
    return answer?.reasons.some((given) => reason.test(given)) && answer;
  });
  assert.deepEqual([status, ok, await health(httpUrl, 'live')], [503, false, WELL]);
}

setUp(async () => {
  [clock, otherClock] = [fakeClock(rig.path('clock')), fakeClock(rig.path('other-clock'), 700)];
  const chain = await marketSpec(rig, {});
  node = await (await rig.node('node', { flags: ['--dev', '--chain', chain, '--sentinel'], env: clock.env })).start();
  other = await rig.node('other', { flags: ['--chain', chain, '--sentinel', '--dev-key', 'bob'], env: otherClock.env });

  await waitForSeller(await node.api(), DEV_PROVIDER);
  const [env, port] = [{ ...isolated(rig.path('renter')), TENURE_RPC: node.url }, await freePort()];
  await new Cli(env, rig.folder).text('lease', 'create', '--duration', '1h', '--dev-key', 'dave', '--yes');
  rig.spawn('agent', [smallBinary(), 'agent', '--listen', `127.0.0.1:${port}`], { env });
  agentUrl = `http://127.0.0.1:${port}`;
  prometheus = await startPrometheus(rig, { nodes: [node.ports.prometheus], agents: [port] });
  await prometheus.scraped();
});

it('a node and an agent that work are alive and ready', async () => {
  for (const url of [node.httpUrl, agentUrl]) {
    await untilReady(url);
    assert.deepEqual(await health(url, 'live'), WELL);
  }
  await untilTrue('sum(tenure_ready) == 2');
});

it('the metrics follow the work of each role', async () => {
  const facts = [
    'count(tenure_role) == 6',
    'tenure_authoring_blocks_total{outcome="sealed"} > 0',
    'tenure_authoring_in_set + tenure_authoring_voting + tenure_chain_validators_heard == 3',
    'tenure_chain_height{block="finalized"} > 0',
    'abs(time() - tenure_chain_block_timestamp_seconds{block="best"}) < 60',
    'abs(tenure_clock_offset_seconds) < 1',
    'tenure_attestation_timekeepers{state="agreeing"} == ignoring (state) tenure_attestation_keys == 3',
    'tenure_attestation_gatherings_total{outcome="quorum"} > 1',
    'tenure_sentinel_named + tenure_sentinel_leases == 2',
    'tenure_sentinel_probes_total{finding="up"} > 0',
    'tenure_sentinel_reports_total{outcome="included"} > 0',
    'tenure_provider_intervals_total{outcome="signed"} > 0',
    'tenure_agent_intervals_total{outcome="countersigned"} > 0',
    '0 < tenure_disk_free_bytes < tenure_disk_size_bytes',
  ];
  for (const fact of facts) await untilTrue(fact);
});

it('every series that a rule or a panel names is exported, and Prometheus can evaluate every rule', async () => {
  const selectors = new Set([...RULES.map(({ expr }) => expr), ...PANEL_QUERIES].flatMap(selectorsIn));
  assert.ok(selectors.has('tenure_provider_balance{token="xe"}'));
  const absent = [];
  for (const selector of selectors) if ((await prometheus.query(selector)).length === 0) absent.push(selector);
  assert.deepEqual(absent, []);
  for (const { expr } of RULES) await prometheus.query(expr);
});

it('every query of the dashboard has something to show', async () => {
  assert.ok(PANEL_QUERIES.length > 0);
  for (const query of PANEL_QUERIES) await waitFor(query, async () => (await prometheus.query(query)).some(({ value }) => !Number.isNaN(value)));
});

it('the reference lists every metric and label, and no label names a lease, an account or a peer', async () => {
  const rows = textOf('docs/reference/metrics.md').matchAll(/^\| `(tenure_\w+)(?:\{(\w+)\})?` \|(.*)$/gm);
  const listed = new Map(Array.from(rows, ([, name, label, meaning]) => [name, { label, meaning }]));
  const series = (await prometheus.query('{__name__=~"tenure_.*", le=""}')).map(({ labels }) => labels);
  const nameOf = (labels: Record<string, string>) => labels.__name__.replace(/_(sum|count)$/, '');
  assert.deepEqual([...listed.keys()].sort(), [...new Set(series.map(nameOf))].sort());
  for (const labels of series) {
    const row = listed.get(nameOf(labels));
    for (const [label, value] of Object.entries(labels).filter(([name]) => !['__name__', 'job', 'instance', 'chain'].includes(name))) {
      assert.ok(row?.label === label && row.meaning.includes(`\`${value}\``), JSON.stringify(labels));
    }
  }
});

it('a clock that jumps an hour ahead and back dates no block and no attestation wrongly, and the log says so', async () => {
  const api = await node.api();
  clock.skew(3_600);
  await node.process.waitForLine(/clock has jumped to 3600\.0 s ahead of where it was/);
  const { timestamp } = await node.rpc<Attestation>('timekeeper_attest', randomAsHex(32));
  await waitForBest(api, (await bestNumber(api)) + 2);
  clock.skew(0);
  await node.process.waitForLine(/clock is back where it was/);
  await waitForBest(api, (await bestNumber(api)) + 2);

  const stamped = Number((await api.query.timestamp.now()).toString());
  assert.ok(Math.max(stamped, Number(BigInt(timestamp) / 1_000_000n)) <= Date.now(), `${stamped}, ${timestamp}`);
  await untilTrue('tenure_clock_steps_total > 0');
});

it('a node without a peer is alive, and says why it is not ready', async () => {
  await other.start();
  await untilUnready(other, /has no peers/);
  await other.stop();
  other.flags.push(...bootnodes([node]));
});

it("a sentinel whose clock is far ahead goes by the timekeepers', and finds a lease up", async () => {
  await other.start();
  await other.process.waitForLine(/clock is \d{3}\.\d s ahead of the timekeepers'/);
  await untilUnready(other, /clock is \d{3}\.\d s ahead of the timekeepers'/);
  await other.process.waitForLine(/epoch \d+: Up/);
  await waitFor('its report', async () => (await other.metric('tenure_sentinel_reports_total', { outcome: 'included' })) > 0);
  assert.doesNotMatch(other.process.output, /Down: .*403/);
  await other.stop();
});

it('a node whose clock is behind takes each block late, blames no peer, and says why', async () => {
  otherClock.skew(-38);
  await other.start();
  await other.process.waitForLine(/is stamped \d+ s ahead of this machine's clock, and must wait/);
  const best = await bestNumber(await node.api());
  await untilUnready(other, /clock is \d\d\.\d s behind the timekeepers'/);
  await waitFor('the block that had to wait', async () => (await other.metric('tenure_chain_height', { block: 'best' })) >= best);
  assert.doesNotMatch(other.process.output, /Verification failed|Banning/);
});

it("a chain's only validator goes on when its clock is put back behind its own blocks", async () => {
  await Promise.all([node.stop(), other.stop()]);
  clock.skew(-3_600);
  const api = await (await node.start()).api();
  await waitForBest(api, (await bestNumber(api)) + 2);
});
