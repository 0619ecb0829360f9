// When the same call is one payment and when it is two, on a chain that a test sets.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import type { ApiPromise } from '@polkadot/api';
import { randomAsHex } from '@polkadot/util-crypto';
import { type Call, Transaction } from '../src/chain/transaction.ts';
import { ed25519, send, Unconfirmed } from '../src/index.ts';
import { waitFor } from '../src/wait.ts';

const hex = (text: string) => ({ toHex: () => text });

/** Like ed25519, it signs alike for one nonce. */
function payment(): Call {
  let bytes = '';
  const sign = (_: unknown, { nonce }: { nonce: number }) => (bytes = `payment ${nonce}`);
  return { method: { section: 'some', method: 'payment', ...hex('0x01') }, hash: { toHex: () => bytes }, toHex: () => bytes, sign } as unknown as Call;
}

/** Every block is final, and its hash is its number. */
class Stage {
  readonly signer = ed25519(randomAsHex(32));
  head = 10;
  nextNonce = 0;
  finalNonce = 0;
  blocksRead = 0;
  readonly bodies = new Map<number, string[]>();
  onOffer: (bytes: string) => unknown = () => undefined;

  /** A new connection. */
  connect(): ApiPromise {
    const answers: Record<string, (first: string) => unknown> = {
      chain_getFinalizedHead: () => String(this.head),
      chain_getBlockHash: (number) => String(number ?? this.head),
      chain_getBlock: (number) => (this.blocksRead++, { block: { header: { number, parentHash: String(Number(number) - 1) }, extrinsics: this.bodies.get(Number(number)) ?? [] } }),
      system_accountNextIndex: () => this.nextNonce,
      state_call: () => `0x0${this.finalNonce}000000`,
      state_getRuntimeVersion: () => ({ specVersion: 1 }),
      author_submitExtrinsic: (bytes) => this.onOffer(bytes),
    };
    const rpc = (method: string, first: string) => Promise.resolve(first).then(answers[method]);
    const constant = { consts: { system: { blockHashCount: 4_096 } }, genesisHash: hex('0x00'), runtimeVersion: { specVersion: { toNumber: () => 1 } }, registry: {} };
    return { ...constant, isConnected: true, createType: () => undefined, rpc } as unknown as ApiPromise;
  }

  /** Sends `count` payments at once, gives up when it `isEnough`, and gives the hashes that the errors name. */
  async pay(count: number, isEnough: () => boolean): Promise<unknown[]> {
    const [api, stop] = [this.connect(), new AbortController()];
    const errors = Array.from({ length: count }, () => send(api, this.signer, payment(), 'finalized', { signal: stop.signal }).catch((error: unknown) => error));
    await waitFor('the node to be asked', isEnough).finally(() => stop.abort());
    return (await Promise.all(errors)).map((error) => (error instanceof Unconfirmed ? error.hash : error));
  }
}

it('the same call is a second try for ten minutes, and while the first may land, and is then the next payment', async (test) => {
  const stage = new Stage();
  const real = performance.now.bind(performance);
  let minutes = 0;
  test.mock.method(performance, 'now', () => real() + 60_000 * minutes);
  const after = (more: number) => {
    let isOffered = false;
    [minutes, stage.onOffer] = [minutes + more, () => (isOffered = true)];
    return stage.pay(1, () => isOffered);
  };
  assert.deepEqual(await after(0), ['payment 0']);
  stage.nextNonce = 1;
  assert.deepEqual(await after(60), ['payment 0']);
  stage.finalNonce = 1;
  assert.deepEqual([await after(5), await after(11)], [['payment 0'], ['payment 1']]);
});

it('two payments at once are two transactions, though the node has lost the first', async () => {
  const [stage, offered] = [new Stage(), new Set<string>()];
  let nonces = 0;
  Object.defineProperty(stage, 'nextNonce', { get: () => Number(++nonces > 2) });
  stage.onOffer = (bytes) => offered.add(bytes);
  assert.deepEqual(await stage.pay(2, () => offered.size === 2), ['payment 0', 'payment 1']);
});

it('a payment that another program has signed alike is not taken for this one', async () => {
  const stage = new Stage();
  stage.onOffer = () => Promise.reject(Object.assign(new Error('already imported'), { code: 1_013 }));
  await assert.rejects(send(stage.connect(), stage.signer, payment()), { name: 'Unconfirmed', message: /already imported\. Check before you send it again\.$/ });
});

it('a look a week after the signing reads only blocks that may hold the transaction', async () => {
  for (const [block, most] of [[12, 100], [undefined, 4_300]] as const) {
    const stage = new Stage();
    const transaction = await Transaction.sign(stage.connect(), stage.signer, payment());
    if (block) stage.bodies.set(block, [transaction.hash]);
    stage.head = 100_000;
    // This chain has no events to tell an outcome by.
    const outcome = await transaction.look(stage.connect(), 'finalized').catch(() => 'found');
    assert.deepEqual([outcome, transaction.final?.number, stage.blocksRead < most], [block ? 'found' : 'void', block, true]);
  }
});
