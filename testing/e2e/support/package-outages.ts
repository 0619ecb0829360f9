// The package's senders while their node's socket drops, or the node goes away.

import assert from 'node:assert/strict';
import { createServer } from 'node:http';
import type { ApiPromise } from '@polkadot/api';
import { randomAsHex } from '@polkadot/util-crypto';
import { WebSocket, WebSocketServer } from 'ws';
import { DEV_PROVIDER } from '../../../js/src/chain/accounts.ts';
import type * as Package from '../../../js/src/index.ts';
import { listen } from '../../../js/test/support/mock-provider.ts';
import type { Node } from '../../rig/node.ts';

type Declare = (name: string, body: () => Promise<void>) => void;
type Stage = () => { node: Node; api: ApiPromise; tenure: typeof Package };

/** What befalls a transaction: the socket drops before the node has it or after, or the node goes away once it has. */
type Mishap = 'before' | 'after' | 'gone';

/** A way to the node on which the next transactions meet these mishaps. */
export async function relayTo(node: Node, mishaps: Mishap[], onGone = () => {}): Promise<string> {
  let isGone = false;
  const server = createServer();
  new WebSocketServer({ server, verifyClient: () => !isGone }).on('connection', (client) => {
    const upstream = new WebSocket(node.url).on('message', (data: Buffer) => client.send(data.toString())).on('error', () => client.terminate());
    const opened = new Promise((resolve) => upstream.once('open', resolve));
    const pass = async (request: string) => {
      const { method, params } = JSON.parse(request) as { method: string; params: unknown[] };
      const mishap = method === 'author_submitExtrinsic' ? mishaps.shift() : undefined;
      if (!mishap) return opened.then(() => upstream.send(request));
      if (mishap !== 'before') await node.rpc(method, ...params);
      isGone = mishap === 'gone';
      client.terminate();
      if (isGone) onGone();
    };
    client.on('message', (data: Buffer) => void pass(data.toString())).on('close', () => upstream.terminate());
  });
  return `ws://127.0.0.1:${await listen(server)}`;
}

const requestFor = (tenure: typeof Package): Package.Request => ({
  provider: DEV_PROVIDER.address,
  resources: { vcpus: 1, memoryGib: 1, diskGib: 1 },
  durationSecs: 8,
  maxCost: 1_000_000n,
  heartbeatKey: tenure.ed25519(randomAsHex(32)).publicKey,
});

export function outageScenes(stage: Stage, alongside: Declare, afterwards: Declare): void {
  const leasesOf = async ({ address }: Package.Account) => [...(await stage().tenure.leasesOf(stage().api, { consumer: address })).keys()];

  async function through(urls: string[], use: (own: ApiPromise, warnings: string[]) => Promise<void>): Promise<void> {
    const warnings: string[] = [];
    const own = await stage().tenure.connect(urls, { onWarning: (message) => warnings.push(message) });
    await use(own, warnings).finally(() => own.disconnect());
  }

  alongside('a lease and a payment are each made once, whenever the socket drops, and by POST once the first node is gone', async () => {
    const { node, api, tenure } = stage();
    const [consumer, to, mishaps] = [tenure.sr25519('//Alice//stash'), tenure.sr25519(randomAsHex(32)).address, [] as Mishap[]];
    const [relay, byPost] = [await relayTo(node, mishaps), node.url.replace('ws', 'http')];
    await through([relay], async (own) => {
      mishaps.push('before', 'after');
      assert.deepEqual([(await tenure.createLease(own, consumer, requestFor(tenure))).id], await leasesOf(consumer));
      assert.deepEqual(mishaps.splice(0), []);
    });
    await through([relay, byPost], async (own, warnings) => {
      mishaps.push('gone');
      await tenure.transfer(own, consumer, to, { xusd: 1_500_000n });
      assert.deepEqual([(await tenure.xusdOf(api, to)).free, warnings.includes(`Using the node at ${byPost}.`)], [1_500_000n, true]);
    });
  });

  alongside('a unique request gives the lease that its heartbeat key has already', async () => {
    const { api, tenure } = stage();
    const [consumer, request] = [tenure.sr25519('//Bob//stash'), { ...requestFor(tenure), unique: true }];
    // As from a program that died while its request was in the pool.
    await api.tx.leases.create(request).signAndSend(consumer);
    const [first, second] = await Promise.all([1, 2].map(() => tenure.createLease(api, consumer, request)));
    assert.deepEqual([second, await leasesOf(consumer)], [first, [first.id]]);
    const other = await tenure.createLease(api, consumer, { ...requestFor(tenure), unique: true });
    assert.deepEqual(await leasesOf(consumer), [first.id, other.id]);
  });

  // The hash is sure only while nobody else rents.
  afterwards('a request whose node goes away names its lease, and a retry gives that lease or names it', async () => {
    const { node, api, tenure } = stage();
    const [consumer, request, impatience] = [tenure.sr25519('//Charlie//stash'), requestFor(tenure), new AbortController()];
    await through([await relayTo(node, ['gone'], () => impatience.abort())], async (own) => {
      const error: unknown = await tenure.createLease(own, consumer, request, { signal: impatience.signal }).catch((error: unknown) => error);
      assert.ok(error instanceof tenure.Unconfirmed);
      assert.match(error.message, new RegExp(`^leases.create may have landed, as transaction ${error.hash}: .* Its lease is ${error.lease}`));
      await assert.rejects(tenure.createLease(own, consumer, request, { signal: AbortSignal.timeout(100) }), { name: 'Unconfirmed', hash: error.hash });
      assert.deepEqual([(await tenure.createLease(api, consumer, request)).id, await leasesOf(consumer)], [error.lease, [error.lease]]);
    });
    const again = new AbortController();
    await through([await relayTo(node, ['gone'], () => again.abort())], async (own) => {
      const { lease } = (await tenure.createLease(own, consumer, requestFor(tenure), { signal: again.signal }).catch((error: unknown) => error)) as Package.Unconfirmed;
      await assert.rejects(tenure.createLease(api, consumer, requestFor(tenure)), new RegExp(`has landed after all, as lease ${lease}, so this one was not sent`));
      assert.equal((await leasesOf(consumer)).length, 2);
    });
  });
}
