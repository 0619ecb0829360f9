// What `send` reports when a call fails in another, or the node stalls or forgets.

import assert from 'node:assert/strict';
import { mock } from 'node:test';
import { ApiPromise, WsProvider } from '@polkadot/api';
import { blake2AsHex, randomAsHex } from '@polkadot/util-crypto';
import { sr25519 } from '../../js/src/chain/accounts.ts';
import { named } from '../../js/src/chain/events.ts';
import { xeOf } from '../../js/src/chain/money.ts';
import { send } from '../../js/src/chain/send.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import { together } from './support/market.ts';
import { suite } from './support/suite.ts';

const [ALICE, BOB, CHARLIE, DAVE, EVE, FERDIE] = ['//Alice', '//Bob', '//Charlie', '//Dave', '//Eve', '//Ferdie'].map(sr25519);
const GIFT = 1_000_000n;

const { rig, setUp, it } = suite();
const alongside = together(it);
let node: Node, api: ApiPromise;

setUp(async () => {
  node = await rig.start('dev', '--dev');
  api = await node.api();
});

const stranger = () => sr25519(randomAsHex(32)).address;
const forRoot = ({ tx }: ApiPromise) => tx.sys.setTimekeepers([randomAsHex(32)], 1);

async function through(provider: WsProvider, use: (api: ApiPromise) => Promise<void>): Promise<void> {
  const own = await ApiPromise.create({ provider, noInitWarn: true });
  await use(own).finally(() => own.disconnect());
}

/** Sends, and gives a function that makes the time-out pass at once. */
function sendImpatiently(...request: Parameters<typeof send>): () => Promise<void> {
  const timers = mock.method(globalThis, 'setTimeout');
  const sending = send(...request);
  const [expire, ms] = timers.mock.calls[0].arguments;
  timers.mock.restore();
  assert.equal(ms, 180_000);
  return () => {
    expire();
    return assert.rejects(sending, /Timed out/);
  };
}

alongside('a call that fails inside one that succeeds is refused', async () => {
  const { council, leases, sudo, system, utility } = api.tx;
  const failing = leases.withdrawOffer();
  const cases = [
    [utility.batch([failing]), 'leases.NoOffer'],
    [council.execute(forRoot(api), 1_000), 'BadOrigin'],
    [utility.batchAll([council.propose(1, system.remarkWithEvent('0x01'), 1_000)]), 'BadOrigin'],
    [sudo.sudo(failing), 'BadOrigin'],
    [sudo.sudoAs(EVE.address, failing), 'leases.NoOffer'],
    [sudo.sudo(utility.dispatchAs({ system: { Signed: EVE.address } }, failing)), 'leases.NoOffer'],
    [utility.batchAll([sudo.sudo(system.remark('0x01')), sudo.sudo(failing)]), 'BadOrigin'],
  ] as const;
  await Promise.all(cases.map(([call, code], place) => assert.rejects(send(api, ALICE, call), { name: 'Refusal', code }, `case ${place}`)));

  await send(api, ALICE, sudo.sudo(system.authorizeUpgrade(blake2AsHex('0x01'))));
  await assert.rejects(send(api, ALICE, system.applyAuthorizedUpgrade('0x01')), { code: 'system.FailedToExtractRuntimeVersion' });
});

alongside('an interrupted batch says what took effect, and a forced one is no refusal', async () => {
  const { balances, leases, utility } = api.tx;
  const to = stranger();
  const calls = [balances.transferKeepAlive(to, GIFT), leases.withdrawOffer(), balances.transferKeepAlive(to, GIFT)];
  await assert.rejects(send(api, BOB, utility.batch(calls)), {
    message: 'The provider has no offer. The batch stopped at call 2, and those before it took effect.',
  });
  assert.equal((await xeOf(api, to)).free, GIFT);
  assert.equal(named((await send(api, BOB, utility.forceBatch(calls))).events, 'utility.ItemFailed').length, 1);
  assert.equal((await xeOf(api, to)).free, 3n * GIFT);
});

for (const [signer, cause, answer] of [
  [CHARLIE, 'discarded', () => Promise.reject(new Error('discarded'))],
  [DAVE, 'the node does not have the block', () => Promise.resolve(null)],
] as const) {
  alongside(`a failed call is no success if its block cannot be read: ${cause}`, async () => {
    let gaps = 1;
    class Forgetful extends WsProvider {
      override send<T>(...request: Parameters<WsProvider['send']>): Promise<T> {
        return request[0] === 'chain_getBlock' && gaps-- > 0 ? (answer() as Promise<T>) : super.send<T>(...request);
      }
    }
    await through(new Forgetful(node.url), async (own) => {
      // As when the first block is dropped, and the final one can be read.
      await assert.rejects(send(own, signer, forRoot(own)), { code: 'BadOrigin' });
      gaps = Infinity;
      const unread = new RegExp(`sys.setTimekeepers is in final block 0x\\w{64}, but its outcome cannot be read: ${cause}`);
      await assert.rejects(send(own, signer, forRoot(own)), unread);
    });
  });
}

alongside('a payment that timed out before it was sent is not sent when the node recovers', async () => {
  let recover = (): void => undefined;
  const recovered = new Promise<void>((resolve) => (recover = resolve));
  class Stalled extends WsProvider {
    override async send<T>(...request: Parameters<WsProvider['send']>): Promise<T> {
      if (request[0] === 'system_accountNextIndex') await recovered;
      return super.send<T>(...request);
    }
  }
  await through(new Stalled(node.url), async (own) => {
    const to = stranger();
    const payment = () => own.tx.balances.transferKeepAlive(to, GIFT);
    await sendImpatiently(own, EVE, payment())();
    recover();
    await send(own, EVE, payment(), 'finalized');
    assert.equal((await xeOf(own, to)).free, GIFT);
  });
});

alongside('a call that hears nothing from the pool holds up no other, and is unwatched if it ever does', async () => {
  let [held, watched]: [(() => void)[] | undefined, number] = [undefined, 0];
  class Deaf extends WsProvider {
    override subscribe(...[type, method, params, hear]: Parameters<WsProvider['subscribe']>) {
      if (method !== 'author_submitAndWatchExtrinsic') return super.subscribe(type, method, params, hear);
      const isFirst = watched++ === 0;
      return super.subscribe(type, method, params, isFirst ? (...news) => (held ??= []).push(() => hear(...news)) : hear);
    }
    override unsubscribe(...request: Parameters<WsProvider['unsubscribe']>) {
      if (request[1] === 'author_unwatchExtrinsic') watched--;
      return super.unsubscribe(...request);
    }
  }
  await through(new Deaf(node.url), async (own) => {
    const timeOut = sendImpatiently(own, FERDIE, own.tx.system.remark('0x01'));
    const [firstStatus] = await waitFor('the pool to take the first', () => held);
    await timeOut();
    await send(own, FERDIE, own.tx.system.remark('0x02'));
    firstStatus();
    await waitFor('both to be unwatched', () => watched === 0);
  });
});
