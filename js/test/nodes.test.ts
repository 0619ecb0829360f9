// Reaching nodes and providers, and choosing among several nodes. No real one is needed.

import assert from 'node:assert/strict';
import dns from 'node:dns/promises';
import { once } from 'node:events';
import { createServer } from 'node:http';
import net, { type AddressInfo, type TcpNetConnectOpts } from 'node:net';
import { it, type TestContext } from 'node:test';
import { inspect } from 'node:util';
import { probeFailure } from '../src/consumer/probe.ts';
import { connect } from '../src/index.ts';
import { urlsOf } from '../src/rpc/address.ts';
import { judge } from '../src/rpc/condition.ts';
import { Link } from '../src/rpc/link.ts';
import type { Vitals } from '../src/rpc/vitals.ts';
import { post } from '../src/uptime/dial.ts';
import { waitFor } from '../src/wait.ts';
import { listen } from './support/mock-provider.ts';
import { MockRpc } from './support/mock-rpc.ts';

const SECRETS = /hunter2|token/;

async function linkTo(t: TestContext, ...urls: string[]) {
  const warnings: string[] = [];
  const link = new Link(urlsOf(urls), (message) => warnings.push(message));
  t.after(() => link.disconnect());
  await link.connect();
  return { link, warnings, whoami: () => link.send<string>('whoami', []) };
}

async function closedPort(): Promise<number> {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}

/** Gives every name two addresses, of which the last refuses. The first is dialled only after that, or never. */
function distantHost(t: TestContext, refusing: number, answers = true): void {
  const addresses = ['127.0.0.1', '127.0.0.2'];
  t.mock.method(dns, 'lookup', () => Promise.resolve(addresses.map((address) => ({ address, family: 4 }))));
  const slow: (() => void)[] = [];
  t.mock.method(net, 'connect', (place: TcpNetConnectOpts) => {
    const socket = new net.Socket();
    if (place.host === addresses[0] && answers) slow.push(() => socket.destroyed || socket.connect(place));
    if (place.host === addresses[1]) socket.connect(refusing, addresses[0]).once('close', () => slow.shift()?.());
    return socket;
  });
}

it('a provider and a node are reached at a first address that answers only after the last has refused', async (t) => {
  const [node, port] = [await MockRpc.start('far'), await listen(createServer((request, response) => response.end(request.headers.host)))];
  distantHost(t, await closedPort());
  assert.equal(Buffer.from(await post(`http://far.test:${port}`, '/v1/route', Uint8Array.of(1))).toString(), `far.test:${port}`);
  for (const scheme of ['ws', 'http']) assert.equal(await (await linkTo(t, `${scheme}://far.test:${node.port}`)).whoami(), 'far');
});

it('where no address takes the connection, the error has the cause for each', async (t) => {
  const port = await closedPort();
  await assert.rejects(connect(`ws://127.0.0.1:${port}`), { name: 'NoChain', message: `No chain answers at ws://127.0.0.1:${port}.` });
  distantHost(t, port);
  const refusals = `127.0.0.1 port ${port}: connection refused; 127.0.0.2 port ${port}: connection refused`;
  await assert.rejects(post(`http://far.test:${port}`, '/', Uint8Array.of(1)), { message: `The call to the provider at far.test:${port} failed: ${refusals}` });
  for (const url of [`ws://far.test:${port}`, `https://far.test:${port}`]) {
    await assert.rejects(connect(url), { message: `No chain answers. The node at ${url} cannot be reached: ${refusals}.` });
  }
  t.mock.restoreAll();
  distantHost(t, port, false);
  await assert.rejects(post(`http://far.test:${port}`, '/', Uint8Array.of(1), { timeoutMs: 50 }), /failed: 127.0.0.1 port \d+: no answer in time/);
  t.mock.restoreAll();
  t.mock.method(dns, 'lookup', () => Promise.reject(new Error('no such host')));
  await assert.rejects(connect('ws://far.test'), /the name far.test cannot be looked up: no such host/);
});

it("a probe that fails with Node.js's empty error still has a cause", async () => {
  const empty = new AggregateError([new Error('connect ETIMEDOUT'), new Error('connect ENETUNREACH')]);
  const cause = await probeFailure(() => Promise.reject(new TypeError('fetch failed', { cause: empty })), '0x00', 0, 60);
  assert.equal(cause, 'fetch failed: connect ETIMEDOUT; connect ENETUNREACH');
});

it('an http:// URL needs only POST, and a ws:// one behind such a proxy is told to use that', async (t) => {
  const node = Object.assign(await MockRpc.start('posted'), { takesSockets: false });
  const { link, whoami } = await linkTo(t, `http://me:hunter2@127.0.0.1:${node.port}/token?a,b`);
  assert.equal(await whoami(), 'posted');
  assert.deepEqual([node.requests[0].url, node.requests[0].headers.authorization], ['/token?a,b', `Basic ${btoa('me:hunter2')}`]);
  const version = await new Promise((resolve) => void link.subscribe('', 'state_subscribeRuntimeVersion', [], (_, result) => resolve(result)));
  assert.deepEqual(version, { specName: 'posted' });
  await assert.rejects(link.subscribe('', 'chain_subscribeNewHead', [], () => undefined), /needs a ws:\/\/ or wss:\/\/ URL/);
  await assert.rejects(connect(node.url), /status 405: behind a proxy that passes only POST, use an http:\/\//);
});

it('a 403 names --rpc-cors, and no error or warning has a secret of the URL', async (t) => {
  const [node, spare] = [Object.assign(await MockRpc.start('shy'), { status: 403 }), await MockRpc.start('spare')];
  const secretly = (scheme: string, port: number) => `${scheme}://me:hunter2@127.0.0.1:${port}/token?key=hunter2`;
  const cases = [
    [secretly('ws', node.port), /status 403: .*--rpc-cors/],
    [secretly('http', node.port), /status 403: .*--rpc-cors/],
    [secretly('wss', node.port), /cannot be reached: .*\S/],
    [secretly('ws', await closedPort()), /No chain answers at ws:\/\/127.0.0.1:\d+\./],
    [secretly('ftp', node.port), /must begin with ws:\/\//],
    ['hunter2', /must begin with ws:\/\//],
  ] as const;
  for (const [url, cause] of cases) {
    const error = inspect(await connect(url).catch((error: unknown) => error));
    assert.match(error, cause);
    assert.doesNotMatch(error, SECRETS);
  }
  const { link, warnings } = await linkTo(t, `${secretly('ws', node.port)},${secretly('ws', spare.port)}`);
  assert.equal(warnings.length, 2);
  assert.doesNotMatch(inspect([warnings, link.roster.states()]), SECRETS);
});

for (const scheme of ['ws', 'http']) {
  it(`over ${scheme}://, a read whose socket drops is made again, and a submission is not`, async (t) => {
    const node = await MockRpc.start('flaky');
    const { link, whoami } = await linkTo(t, node.url.replace('ws', scheme));
    node.drops = 1;
    assert.equal(await whoami(), 'flaky');
    node.drops = 1;
    await assert.rejects(link.send('author_submitExtrinsic', ['0x00']), { name: 'NoChain', message: /was lost/ });
    node.drops = Infinity;
    await assert.rejects(whoami(), { name: 'NoChain' });
    assert.equal(node.heard.filter((method) => method.startsWith('author_')).length, 1);
  });
}

it('a node that is lost is left for the next, with its subscriptions, and an outage ends when one is back', async (t) => {
  const [first, second] = [await MockRpc.start('first'), await MockRpc.start('second')];
  const { link, warnings, whoami } = await linkTo(t, first.url, second.url);
  const versions: unknown[] = [];
  await link.subscribe('', 'state_subscribeRuntimeVersion', [], (_, result) => versions.push(result));
  assert.deepEqual([await whoami(), warnings], ['first', []]);
  first.die();
  assert.equal(await whoami(), 'second');
  await waitFor('the subscription to move', () => versions.length === 2);
  assert.deepEqual(versions, [{ specName: 'first' }, { specName: 'second' }]);
  assert.match(warnings.join('\n'), new RegExp(`^The node at ${first.url} cannot be reached: .*\nUsing the node at ${second.url}\\.$`));

  second.die();
  await assert.rejects(whoami(), new RegExp(`No chain answers. The node at ${first.url} .* The node at ${second.url} .*status 503`));
  first.status = undefined;
  await waitFor('the connection to return', () => link.isConnected);
  assert.equal(await whoami(), 'first');
});

it('a node that has lost its peers is warned of, and left if there is another', async (t) => {
  const [first, second] = [await MockRpc.start('first'), await MockRpc.start('second')];
  const [both, alone] = [await linkTo(t, first.url, second.url), await linkTo(t, first.url)];
  first.peers = 0;
  await waitFor('both connections to notice', () => both.warnings.length === 2 && alone.warnings.length === 1);
  const cutOff = `The node at ${first.url} has no peers, and is cut off at block 100.`;
  assert.deepEqual([await both.whoami(), both.warnings], ['second', [cutOff, `Using the node at ${second.url}.`]]);
  assert.deepEqual([await alone.whoami(), alone.warnings], ['first', [`${cutOff} What it says may be out of date.`]]);
  assert.deepEqual(both.link.roster.states().map(({ inUse, condition }) => [inUse, condition]), [[false, 'cutOff'], [true, 'current']]);
});

it('a node of another chain is never used, and nor is one that lacks a final block that was seen', async (t) => {
  const [first, foreign, late] = await Promise.all(['first', 'foreign', 'late'].map((name) => MockRpc.start(name)));
  foreign.genesis = '0x01';
  const { link, warnings, whoami } = await linkTo(t, first.url, foreign.url, late.url);
  assert.deepEqual(warnings, [`The node at ${foreign.url} belongs to another chain, by its genesis block.`]);
  [first.best, first.finalized] = [103, 101];
  await link.send('chain_getFinalizedHead', []);
  first.die();
  await assert.rejects(whoami(), new RegExp(`The node at ${late.url} lacks a block that is final`));
  late.best = 101;
  assert.equal(await whoami(), 'late');
});

it("a node is stuck when its blocks stop, and this machine's clock only raises a doubt", () => {
  const vitals: Vitals = { genesis: '0x00', blockMs: 6_000, best: 100, finalized: 98, time: 1e12, isSyncing: false, isAlone: false };
  const cases: [changes: Partial<Vitals>, lastedMs: number, clockAheadMs: number | undefined, finalElsewhere: number, name: string | undefined][] = [
    [{}, 119_999, 0, 102, 'current'],
    [{}, 120_000, 0, 0, 'halted'],
    [{}, 23_999, 120_001, 0, undefined],
    [{}, 23_999, -120_001, 0, undefined],
    [{}, 24_000, 120_001, 0, 'halted'],
    [{}, 24_000, undefined, 0, 'current'],
    [{ blockMs: 100 }, 19_999, 0, 0, 'current'],
    [{}, 0, 0, 103, 'behind'],
    [{ finalized: 67 }, 0, 0, 0, 'finalityStalled'],
    [{ finalized: 67 }, 0, 0, 100, 'behind'],
    [{ isSyncing: true }, 0, 0, 0, 'syncing'],
  ];
  for (const [changes, lastedMs, ahead, elsewhere, name] of cases) {
    assert.equal(judge({ ...vitals, ...changes }, { lastedMs, clock: ahead === undefined ? undefined : 1e12 + ahead }, elsewhere)?.name, name, inspect([changes, lastedMs, ahead]));
  }
});
