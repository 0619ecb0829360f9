// What `send` reports when a call fails in another, or the node stalls or forgets.

import assert from 'node:assert/strict';
import { once } from 'node:events';
import { ApiPromise, WsProvider } from '@polkadot/api';
import { blake2AsHex, randomAsHex } from '@polkadot/util-crypto';
import { sr25519 } from '../../js/src/chain/accounts.ts';
import { named } from '../../js/src/chain/events.ts';
import { xeOf } from '../../js/src/chain/money.ts';
import { send, Unconfirmed } from '../../js/src/chain/send.ts';
import type { Node } from '../rig/node.ts';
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

type Request = Parameters<WsProvider['send']>;

/** A stock provider, each of whose requests goes through `meddle`. */
function meddling(meddle: (request: Request, real: () => Promise<unknown>) => Promise<unknown>): WsProvider {
  class Meddling extends WsProvider {
    override send<T>(...request: Request): Promise<T> {
      return meddle(request, () => super.send(...request)) as Promise<T>;
    }
  }
  return new Meddling(node.url);
}

alongside('a failed call is no success if its events cannot be read', async () => {
  let gaps = 1;
  const isForEvents = ([method, params]: Request) => method === 'state_getStorage' && params[0] === api.query.system.events.key();
  await through(meddling((request, real) => (isForEvents(request) && gaps-- > 0 ? Promise.resolve(null) : real())), async (own) => {
    await assert.rejects(send(own, CHARLIE, forRoot(own)), { code: 'BadOrigin' });
    gaps = Infinity;
    await assert.rejects(send(own, CHARLIE, forRoot(own)), /sys.setTimekeepers is in final block 0x\w{64}, but its outcome cannot be read: no event says/);
  });
});

alongside('a payment in a block that the node does not have is not taken for absent', async () => {
  let [sent, pruned] = [false, true];
  const provider = meddling(([method], real) => {
    sent ||= method === 'author_submitExtrinsic';
    return sent && pruned && method === 'chain_getBlock' ? Promise.resolve(null) : real();
  });
  await through(provider, async (own) => {
    const to = stranger();
    const error: unknown = await send(own, DAVE, own.tx.balances.transferKeepAlive(to, GIFT)).catch((error: unknown) => error);
    assert.ok(error instanceof Unconfirmed);
    assert.match(error.message, /^balances.transferKeepAlive may have landed, as transaction 0x\w{64}: the node does not have block/);
    pruned = false;
    assert.equal(named((await error.outcome(api))?.events ?? [], 'balances.Transfer').length, 1);
    // Once its sender has heard, the same call is another payment.
    await send(own, DAVE, own.tx.balances.transferKeepAlive(to, GIFT), 'finalized');
    assert.equal((await xeOf(api, to)).free, 2n * GIFT);
  });
});

alongside('a payment that was given up before it was sent is not sent when the node recovers, and holds up no other', async () => {
  const [impatience, recovery] = [new AbortController(), new AbortController()];
  const provider = meddling(async ([method], real) => {
    if (method !== 'system_accountNextIndex' || impatience.signal.aborted) return real();
    impatience.abort(new Error('enough'));
    await once(recovery.signal, 'abort');
    return real();
  });
  await through(provider, async (own) => {
    const to = stranger();
    const payment = () => own.tx.balances.transferKeepAlive(to, GIFT);
    await assert.rejects(send(own, EVE, payment(), 'included', { signal: impatience.signal }), { name: 'Error', message: 'enough' });
    await send(own, EVE, payment());
    recovery.abort();
    await send(own, EVE, own.tx.system.remark('0x01'), 'finalized');
    assert.equal((await xeOf(own, to)).free, GIFT);
  });
});

alongside('a payment that the pool loses is sent again, and one that another overtakes is signed anew', async () => {
  const offered: unknown[] = [];
  const provider = meddling(async ([method, params], real) => {
    if (method !== 'author_submitExtrinsic') return real();
    offered.push(params[0]);
    if (offered.length === 2) await send(api, FERDIE, api.tx.system.remark('0x01'));
    return offered.length === 1 ? randomAsHex(32) : real();
  });
  await through(provider, async (own) => {
    const to = stranger();
    await send(own, FERDIE, own.tx.balances.transferKeepAlive(to, GIFT), 'finalized');
    assert.deepEqual([offered[1], new Set(offered).size, (await xeOf(own, to)).free], [offered[0], 2, GIFT]);
  });
});

alongside('a call that the pool refuses throws its reason', async () => {
  await assert.rejects(send(api, sr25519(randomAsHex(32)), api.tx.system.remark('0x01')), { code: 1_010, message: /Inability to pay some fees/ });
});
