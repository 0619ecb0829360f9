// What the package makes of a provider's word on its services: the status, the roll-out and the probe.

import assert from 'node:assert/strict';
import { createServer } from 'node:net';
import { it } from 'node:test';
import { signatureVerify } from '@polkadot/util-crypto';
import { ed25519 } from '../src/chain/accounts.ts';
import { sha256, tagged } from '../src/crypto.ts';
import { expectServing } from '../src/deployment/probe.ts';
import { Progress } from '../src/deployment/progress.ts';
import { chooseContainer } from '../src/deployment/reach.ts';
import { followRollout, RolloutFailed, type RolloutOptions } from '../src/deployment/rollout.ts';
import { fetchServices, type ServiceState } from '../src/deployment/status.ts';
import { sendUpdate } from '../src/deployment/update.ts';
import { fixture } from './support/fixture.ts';
import { MockDeployment, published, type Said, status } from './support/mock-deployment.ts';
import { listen } from './support/mock-provider.ts';

const WEB = { name: 'web', state: 'running', replicas: 1, ready: 1, restarts: 0, reason: '', ports: ['8080'], url: null };
const mock = await MockDeployment.start();
const { provider } = mock;
const { channel } = mock.container;

it('a status is plain text, within the bounds of a manifest', async () => {
  mock.report({ name: 'db', state: 'restarting', restarts: 2, reason: 'a\x1b[2J\nb' }, { url: 'https://web.example' });
  const db = { ...WEB, name: 'db', state: 'restarting', ready: 0, restarts: 2, reason: 'a?[2J?b' };
  assert.deepEqual(await fetchServices(channel), [db, { ...WEB, url: 'https://web.example' }]);

  const lies: [Said[], RegExp][] = [
    [[], /has no service/],
    [Array<Said>(65).fill({}), /a count is above 64/],
    [[{ name: 'a\x1b' }], /no manifest could have/],
    [[{ replicas: 100 }, { replicas: 29 }], /no manifest could have/],
    [[{ reason: 'a'.repeat(257) }], /a count is above 256/],
    [[{ url: 'javascript:alert(1)' }], /not a plain web address/],
    [[{ url: 'http://a.example/$(id)' }], /not a plain web address/],
  ];
  for (const [services, cause] of lies) {
    mock.report(...services);
    await assert.rejects(fetchServices(channel), cause);
  }
  mock.report(...Array<Said>(64).fill({ name: 'n'.repeat(63), reason: 'r'.repeat(256), url: `http://${'u'.repeat(250)}` }));
  assert.equal((await fetchServices(channel)).length, 64);
});

it('a container is the one that is named, or the only one', async () => {
  mock.report({ replicas: 2 });
  assert.deepEqual(await chooseContainer(channel, { replica: 1 }), { channel, service: 'web', replica: 1 });
  await assert.rejects(chooseContainer(channel, { replica: 2 }), /web has no replica 2: it has 2/);
  mock.report({ name: 'db' }, {});
  assert.equal((await chooseContainer(channel, { service: 'web' })).service, 'web');
  await assert.rejects(chooseContainer(channel, {}), /Choose one: db, web\./);
  await assert.rejects(chooseContainer(channel, { service: 'wbe' }), /no service wbe\. It has: db, web\./);
  for (const options of [{ service: '' }, { service: 'a b' }, { replica: -1 }]) await assert.rejects(chooseContainer(channel, options), TypeError);
});

type Sight = [ms: number, state: ServiceState, ready: number, restarts: number];

function outcomeOf(progress: Progress, [ms, state, ready, restarts]: Sight): string | null {
  try {
    return progress.see([{ ...WEB, state, replicas: 2, ready, restarts, reason: 'why' }], ms) ? 'done' : null;
  } catch (error) {
    assert.match(String(error), new RegExp(`A service .*\\. Service web is ${state}, with 0 of 2 ready.*: why$`));
    return 'trouble';
  }
}

it('a roll-out ends when it does for the commands, and trouble comes with its reason', () => {
  for (const { name, sights, outcome } of fixture<{ cases: { name: string; sights: Sight[]; outcome: string | null }[] }>('rollouts.json').cases) {
    const progress = new Progress();
    assert.deepEqual(sights.map((sight) => outcomeOf(progress, sight)), [...Array<null>(sights.length - 1).fill(null), outcome], name);
  }
});

function follow(options: RolloutOptions = {}, expectRunning = () => Promise.resolve()) {
  provider.routes['/v1/ports'] = () => published('a.example:30080');
  return followRollout({ channel, site: provider.site, ports: ['8080'], expectRunning }, options);
}

it('a roll-out sits out a provider that is behind or cut off from its cluster, and tells each change once', async () => {
  const replies: (Uint8Array | [number])[] = [[404], status({ state: 'starting' }), [502], status({ state: 'starting' })];
  provider.routes['/v1/private'] = () => replies.shift() ?? status({});
  const seen: string[] = [];
  assert.deepEqual(await follow({ onProgress: ([{ state }]) => seen.push(state) }), { services: [WEB], ports: { 8080: 'a.example:30080' } });
  assert.deepEqual(seen, ['starting', 'running']);
});

it('a roll-out at a provider that cannot say how services are gives the ports alone', async () => {
  provider.routes['/v1/private'] = () => [501];
  assert.deepEqual(await follow(), { services: [], ports: { 8080: 'a.example:30080' } });
});

it('an update outlasts a lost connection, and is never called refused while it may be taken', async () => {
  const replies: (Uint8Array | [number])[] = [[503], new Uint8Array()];
  provider.routes['/v1/private'] = () => {
    provider.routes['/v1/private'] = () => replies.shift()!;
    return 'hang up';
  };
  await sendUpdate(channel, '{}');
  assert.equal(replies.length, 0);
  for (const reply of ['hang up' as const, [503] as [number]]) {
    provider.routes['/v1/private'] = () => reply;
    await assert.rejects(sendUpdate(channel, '{}', undefined, 0), /may have the update all the same/);
  }
  provider.routes['/v1/private'] = () => [502, 'no such image'];
  await assert.rejects(sendUpdate(channel, '{}'), { status: 502, message: /^The call .*no such image/ });
});

it('a roll-out that fails names its lease, and keeps what was last seen', async () => {
  mock.report({ name: 'db' }, { state: 'waiting', reason: 'for db' });
  assert.equal((await follow({ rolloutSecs: 0 })).services[1].state, 'waiting');
  const late = await follow({ rolloutSecs: 1 }).catch((error: unknown) => error);
  assert.ok(late instanceof RolloutFailed);
  assert.deepEqual([late.lease, late.services.length], [channel.id, 2]);
  assert.match(late.message, /^Lease 0x\w{64} is accepted.* more than 1 s\.\nService web is waiting, with 0 of 1 ready: for db$/);

  const leaving = new AbortController();
  await assert.rejects(follow({ signal: leaving.signal, onProgress: () => leaving.abort() }), { name: 'RolloutFailed', lease: channel.id });
  provider.routes['/v1/private'] = () => [403, 'not yours'];
  await assert.rejects(follow(), /^RolloutFailed: .*403: not yours/);
  await assert.rejects(follow({}, () => Promise.reject(new Error('The lease is over.'))), /^RolloutFailed: .*The lease is over/);
});

it('the probe asks with the heartbeat key, and needs well services and open TCP ports', async () => {
  const [key, server] = [ed25519('//Charlie'), createServer((socket) => socket.end())];
  const probe = () => expectServing({ id: channel.id, site: provider.site, ports: ['53/udp', '8080'] }, key, new AbortController().signal);
  const address = `127.0.0.1:${await listen(server)}`;
  provider.routes['/v1/ports'] = () => published(address);
  mock.report({ name: 'job', state: 'completed' }, {});
  await probe();
  const request = provider.secrets.at(-1)!;
  assert.deepEqual([...request.subarray(32, 34)], [4, 0]);
  assert.ok(signatureVerify(tagged('tenure/request/1', sha256(provider.identity.der), request.subarray(0, 33)), request.subarray(34), key.address).isValid);

  mock.report({ name: 'db', state: 'unhealthy', reason: 'its check fails' }, {});
  await assert.rejects(probe(), /Service db is unhealthy, with 0 of 1 ready: its check fails/);
  provider.routes['/v1/private'] = () => [502];
  await assert.rejects(probe(), /answered 502/);
  provider.routes['/v1/private'] = () => [501];
  await probe();
  server.close();
  await assert.rejects(probe(), /Port 8080 takes no connection at 127\.0\.0\.1/);
});
