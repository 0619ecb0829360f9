// Commands whose way to the chain is odd, stuck or lost, and what they refuse before they pay.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER, sr25519 } from '../../js/src/chain/accounts.ts';
import { send } from '../../js/src/chain/send.ts';
import { waitFor } from '../../js/src/wait.ts';
import { smallBinary } from '../rig/binary.ts';
import { fakeClock } from '../rig/fake-clock.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { Cli, isolated, type LeaseJson } from './support/cli.ts';
import { Gateway } from './support/gateway.ts';
import { marketSpec, marketSuite, together, UNSCALED, waitForSeller } from './support/market.ts';
import { withMockNode } from './support/mock-node.ts';

const DRIVER = fileURLToPath(new URL('support/driver.js', import.meta.url));
const CREATE = ['lease', 'create', '--duration', '1h'];
const BALANCE = ['balance', DEV_PROVIDER.address];
const SOON = ['--rpc-wait', '8s'];
const SECRET = 'correct-horse';
const NO_PROXY = Object.fromEntries(['http', 'https', 'all', 'no'].flatMap((name) => [`${name}_proxy`, `${name.toUpperCase()}_PROXY`]).map((name) => [name, undefined]));

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
const seeds = Array.from({ length: 7 }, () => randomAsHex(32));
let spec: string, node: Node, cli: Cli;

function save(name: string, contents: string, mode = 0o600): string {
  writeFileSync(rig.path(name), contents, { mode });
  return rig.path(name);
}

/** A funded account that no other test has, with a folder of its own. */
function renter(): { own: Cli; env: NodeJS.ProcessEnv; home: string; nonce: () => Promise<number> } {
  const seed = seeds.pop();
  assert.ok(seed, 'setUp funds too few accounts');
  const { address } = sr25519(seed);
  const home = rig.path(address);
  const env = { ...isolated(home), TENURE_RPC: node.url, TENURE_KEY_FILE: save(`${address}.key`, seed) };
  return { own: cli.with(env), env, home, nonce: () => node.rpc<number>('system_accountNextIndex', address) };
}

/** An endpoint that goes away when it is first given a transaction, which the node then has or has not got. */
function lostAtSending<T>(arrives: boolean, use: (url: string, gateway: Gateway, lost: () => boolean) => Promise<T>): Promise<T> {
  let gateway: Gateway | undefined;
  let isLost = false;
  const author_submitExtrinsic = async (real: () => Promise<unknown>) => {
    if (isLost) return real();
    if (arrives) await real();
    isLost = true;
    return gateway?.down();
  };
  return withMockNode(node, { author_submitExtrinsic }, (url) =>
    Gateway.around(Number(new URL(url).port), { passes: 'sockets' }, (made) => use(`ws://${(gateway = made).authority}`, made, () => isLost)),
  );
}

setUp(async () => {
  const driver = JSON.stringify([process.execPath, DRIVER, rig.path('driver-calls')]);
  const config = save('provider.toml', `driver = ${driver}\n[description]\nkinds = ["custom", "compose", "machine"]\n`);
  spec = await marketSpec(rig, { cadence: { intervalSecs: 60 } });
  node = await rig.start('dev', '--dev', '--chain', spec, ...UNSCALED, '--provider-config', config);
  cli = new Cli({ ...isolated(rig.path('consumer')), ...NO_PROXY, TENURE_RPC: node.url }, rig.folder).of(smallBinary());
  const api = await node.api();
  const { assets, balances, utility } = api.tx;
  const gifts = seeds.map((seed) => sr25519(seed).address).flatMap((to) => [balances.transferKeepAlive(to, 5e7), assets.transferKeepAlive(1, to, 5e7)]);
  await Promise.all([send(api, sr25519('//Dave'), utility.batchAll(gifts)), waitForSeller(api, DEV_PROVIDER)]);
});

// Alone, since the hash that it foretells depends on the leases made before.
it('a lease whose node is lost for good is named, and the same command goes on with it and its private text', async () => {
  const { own, home, nonce } = renter();
  const file = save('compose.yaml', `services: { app: { image: busybox, environment: { KEY: ${SECRET} } } }`);
  const deploy = ['deploy', '-f', file, '--duration', '1h', '--no-wait'];
  const { code, stderr } = await lostAtSending(true, (url) => own.run(...deploy, ...SOON, '--rpc', url));
  const [{ lease, status }] = await waitFor('the lease', async () => ((all) => all.length > 0 && all)(await own.leases()));
  assert.deepEqual([code, status], [1, 'requested']);
  assert.match(stderr, new RegExp(`gave up.*cannot be reached.*Transaction 0x\\w{64}.*may have been carried out.*lease ${lease}.*same command again`, 's'));
  const [record] = readdirSync(`${home}/unfinished`);
  assert.ok(!readFileSync(`${home}/unfinished/${record}`).includes(SECRET));

  assert.equal((await own.json(...deploy)).lease, lease);
  await waitFor('the provider to accept', async () => (await own.json('lease', 'show', lease)).status === 'active');
  assert.ok(readFileSync(rig.path('driver-calls'), 'utf8').includes(SECRET));
  assert.deepEqual([await nonce(), readdirSync(`${home}/keys`).length, readdirSync(`${home}/unfinished`)], [1, 1, []]);
});

alongside('a command waits out a node that is lost as it sends, or goes on with the next', async () => {
  const { own, nonce } = renter();
  const first = await lostAtSending(true, async (url, gateway, lost) => {
    const created = own.json(...CREATE, '--rpc', url);
    await waitFor('the loss', async () => lost() && (await own.leases()).length > 0);
    gateway.up();
    return created;
  });
  const second = await lostAtSending(false, (url) => own.with({ TENURE_RPC: `${url},${node.url}` }).json(...CREATE));
  assert.deepEqual([first.status, second.status, await nonce()], ['active', 'active', 2]);
  assert.notEqual(first.lease, second.lease);
});

for (const [signal, arrives] of [['SIGINT', true], ['SIGKILL', false]] as const) {
  alongside(`after ${signal}, with a request that has ${arrives ? '' : 'not '}arrived, the same command rents once`, async () => {
    const { own, env, nonce } = renter();
    await lostAtSending(arrives, async (url, _, lost) => {
      const command = rig.spawn(signal, [smallBinary(), ...CREATE, '--rpc', url], { env });
      await waitFor('the request', lost);
      command.signal(signal);
      assert.equal(await command.finish(), null);
      if (signal === 'SIGINT') assert.match(command.output, /Interrupted\. Transaction 0x.*lease 0x\w{64}.*same command again/s);
    });
    const { lease, status } = await own.json(...CREATE);
    assert.deepEqual([status, (await own.leases()).map((one) => one.lease), await nonce()], ['active', [lease], 1]);
  });
}

alongside('a lease whose result could not be printed is not rented again, and a renewal that was cut short is not paid again', async () => {
  const { own, nonce } = renter();
  assert.equal((await own.run(...CREATE, '--field', 'leese')).code, 1);
  await own.refuses(1, /another order was cut short/, ...CREATE, '--region', 'elsewhere');
  const { lease, intervals } = await own.json(...CREATE);
  const renew = ['lease', 'renew', lease, '--duration', '1h'];
  const cutShort = new RegExp(`may have been carried out.*renews lease ${lease}`, 's');
  await lostAtSending(true, (url) => own.refuses(1, cutShort, ...renew, ...SOON, '--rpc', url));
  assert.deepEqual([(await own.json<LeaseJson>(...renew)).intervals, await nonce()], [2 * intervals, 2]);
});

alongside('any other command that loses its node names its transaction', async () => {
  const transfer = ['transfer', DEV_PROVIDER.address, '--xusd', '1', ...SOON];
  const told = /Transaction 0x\w{64} \(nonce 0 of 5\w+\) was sent.*until block \d+\.\nCheck before you send it again/;
  await lostAtSending(true, (url) => renter().own.refuses(1, told, ...transfer, '--rpc', url));
});

alongside('what would spoil a lease is refused before anything is sent', async () => {
  const { own, nonce } = renter();
  await own.refuses(2, /--probe.*chmod \+x/, ...CREATE, '--probe', save('idle', '#!/bin/sh\n'));
  await own.refuses(2, /--probe.*interpreter/, ...CREATE, '--probe', save('orphan', '#!/no/such/shell\n', 0o700));
  await own.refuses(2, /--heartbeat-key.*not an ed25519/, ...CREATE, '--heartbeat-key', `0x01${'00'.repeat(31)}`);
  await own.refuses(1, /cannot save a heartbeat key.*--data-dir/, ...CREATE, '--data-dir', `${save('plain', '')}/home`);
  execFileSync('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', rig.path('id')]);
  await own.with({ PATH: rig.folder }).refuses(1, /OpenSSH's client/, ...CREATE, '--ssh-key', rig.path('id.pub'), '--watch');
  assert.equal(await nonce(), 0);
  await own.text('transfer', DEV_PROVIDER.address, '--xusd', '49.98');
  await own.refuses(1, /has 0\.020000 XUSD, and needs/, ...CREATE, '--vcpus', '20');
  assert.equal(await nonce(), 1);
});

alongside('an http URL works where only POST passes, or only WebSockets, and its secrets reach no message', async () => {
  await Gateway.around(node.ports.rpc, { passes: 'sockets' }, ({ authority }) => cli.text(...BALANCE, '--rpc', `http://${authority}`));
  await Gateway.around(node.ports.rpc, { passes: 'posts' }, async (gateway) => {
    const url = `://me:${SECRET}@${gateway.authority}/${SECRET}?key=${SECRET}`;
    await cli.text('fund', sr25519(randomAsHex(32)).address, '--rpc', `http${url}`);
    assert.deepEqual(gateway.seen[0], { url: `/${SECRET}?key=${SECRET}`, authorization: `Basic ${btoa(`me:${SECRET}`)}` });
    await cli.refuses(1, /405.*give an http/, ...BALANCE, '--rpc', `ws${url}`);
    gateway.down();
    await cli.refuses(1, /cannot reach the node: http:\/\/127/, ...BALANCE, '--rpc', `http${url}`);
  });
  assert.deepEqual(cli.runs.filter(({ stderr }) => stderr.includes(SECRET)), []);
});

alongside('an https URL needs a trusted certificate', async () => {
  const [key, cert] = [rig.path('tls.key'), rig.path('tls.pem')];
  const extensions = ['subjectAltName=IP:127.0.0.1', 'basicConstraints=CA:false'].flatMap((one) => ['-addext', one]);
  execFileSync('openssl', ['req', '-x509', '-newkey', 'ed25519', '-nodes', '-subj', '/CN=test', ...extensions, '-keyout', key, '-out', cert], { stdio: 'ignore' });
  await Gateway.around(node.ports.rpc, { passes: 'posts', tls: { key: readFileSync(key), cert: readFileSync(cert) } }, async ({ authority }) => {
    await cli.with({ SSL_CERT_FILE: cert }).text(...BALANCE, '--rpc', `https://${authority}`);
    await cli.refuses(1, /certificate/, ...BALANCE, '--rpc', `https://${authority}`);
  });
});

alongside('the proxy variable is honoured, except for this machine', async () => {
  await Gateway.around(node.ports.rpc, { passes: 'posts' }, async ({ authority, seen }) => {
    const proxied = cli.with({ http_proxy: `http://${authority}` });
    await proxied.text(...BALANCE, '--rpc', `http://127.0.0.1:${node.ports.rpc}`);
    assert.equal(seen.length, 0);
    const url = `http://node.localhost:${await freePort()}/`;
    await proxied.text(...BALANCE, '--rpc', url);
    assert.equal(seen.at(0)?.url, url);
  });
});

alongside('a wrong clock makes neither a lone node look stuck nor a certificate expired', async () => {
  for (const days of [400, -400]) {
    const { env } = fakeClock(rig.path(`clock${days}`), days * 86_400);
    const skewed = cli.with(Object.fromEntries(Object.entries(env).filter(([name]) => /^(LD_PRELOAD|FAKETIME)/.test(name))));
    // A crowded machine may really stall the chain.
    const { stdout } = await waitFor('a run without a warning', () => skewed.run('certificate').then((run) => !run.stderr && run));
    assert.match(stdout, /^Expires/m);
  }
});

alongside('a node without peers is warned of and left, one of another chain is not used, and a 403 names --rpc-cors', async () => {
  const lonely = await rig.start('lonely', '--chain', spec);
  const alone = await cli.run(...BALANCE, '--rpc', lonely.url);
  assert.deepEqual([alone.code, /Warning: .* has no peers/.test(alone.stderr)], [0, true], alone.stderr);
  const { stdout, stderr } = await cli.run('certificate', '--rpc', lonely.url, '--rpc', node.url);
  assert.match(stdout, /^Score/m);
  assert.ok(stderr.includes(`Using the node at ${node.url}.`), stderr);
  await Gateway.around(lonely.ports.rpc, { passes: 'sockets' }, ({ authority }) => cli.refuses(1, /403.*--rpc-cors/, ...BALANCE, '--rpc', authority));
  await lonely.stop();

  await withMockNode(node, { chain_getBlockHash: () => `0x${'ee'.repeat(32)}` }, async (url) => {
    const warning = `${url} belongs to another chain`;
    await waitFor('the warning', async () => (await cli.run(...BALANCE, '--rpc', `${node.url},${url}`)).stderr.includes(warning));
  });
});
