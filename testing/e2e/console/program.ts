// `tenure console` through its routes alone: with no key, through a crash, and with values that name this machine's things.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import type { Action, Order, Session } from '../../../client/console/page/actions/types.ts';
import { DEV_COUNCIL } from '../../../js/src/chain/accounts.ts';
import { xusdOf } from '../../../js/src/chain/money.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { smallBinary } from '../../rig/binary.ts';
import type { Rig } from '../../rig/rig.ts';
import { isolated } from '../support/cli.ts';
import type { Printed } from '../support/console-forms.ts';
import { Wallet } from '../support/wallet.ts';
import { type Desk, FRIEND, RENTER, sentBy } from './desk.ts';

const newId = () => randomBytes(16).toString('hex');
const isOver = ({ state }: Action) => ['done', 'failed', 'declined'].includes(state);

/** It does what a page would. */
class Caller {
  private readonly wallet = new Wallet({ Renter: RENTER });

  constructor(readonly program: Printed) {}

  async call<T>(method: string, path: string, body?: object): Promise<{ status: number; body: T }> {
    const response = await fetch(`${this.program.origin}/v1/${path}`, { method, headers: { authorization: `Bearer ${this.program.token}` }, body: JSON.stringify(body) });
    return { status: response.status, body: (await response.json()) as T };
  }

  /** Agrees to everything and signs it, until the action is over or `stops`. A refusal at once is given as it is. */
  async act(id: string, order: Order, stops: (action: Action) => boolean = () => false): Promise<Action> {
    const begun = await this.call<Action>('PUT', `actions/${id}`, order);
    if (begun.status !== 200) return begun.body;
    return waitFor(`${order.kind} to go on`, async () => {
      const { body: action } = await this.call<Action>('GET', `actions/${id}`);
      if (isOver(action) || stops(action)) return action;
      const { question, signing } = action;
      if (question) await this.call('POST', `actions/${id}/answer`, { number: question.number, yes: true });
      if (signing) {
        const signed = await ('raw' in signing ? this.wallet.answer('signRaw', signing.raw) : this.wallet.answer('signPayload', signing.payload));
        await this.call('POST', `actions/${id}/signature`, { number: signing.number, ...(signed as object) });
      }
      return undefined;
    });
  }
}

async function startKeyless(rig: Rig, { node }: Desk, name: string) {
  const child = rig.spawn(name, [smallBinary(), 'console', '--port', '0', '--json', '--rpc', node.url], { env: isolated(rig.path('keyless')) });
  return { child, caller: new Caller(JSON.parse(await child.waitForLine(/^\{.*"link"/)) as Printed) };
}

export async function keylessThroughCrash(rig: Rig, desk: Desk, lease: string): Promise<void> {
  const [first, wallet] = [await startKeyless(rig, desk, 'keyless'), RENTER.address];
  const logs = () => first.caller.call<{ text?: string }>('GET', `own/leases/${lease}/logs`);
  assert.equal((await logs()).status, 404);
  assert.equal((await first.caller.act(newId(), { kind: 'unlock', fields: {}, wallet })).state, 'done');
  await waitFor("the provider to take the wallet's permit", async () => (await logs()).body.text?.includes('The guest is ready'));

  const look = async () => ({ sent: await sentBy(desk, RENTER), has: (await xusdOf(desk.api, FRIEND.address)).free });
  const [id, order, before] = [newId(), { kind: 'transfer', fields: { to: FRIEND.address, xusd: '0.25' }, wallet }, await look()];
  await first.caller.act(id, order, ({ transactions }) => transactions.length > 0);
  // The program notes a transaction before it sends it.
  await waitFor('the node to have the transaction', async () => (await sentBy(desk, RENTER)) > before.sent);
  await first.child.kill();

  const second = await startKeyless(rig, desk, 'restarted');
  const stale = new Caller({ ...second.caller.program, token: first.caller.program.token });
  assert.equal((await stale.call('PUT', `actions/${id}`, order)).status, 401);
  const { state, transactions } = await second.caller.act(id, order);
  assert.deepEqual([state, transactions.map(({ stage }) => stage)], ['done', ['final']]);
  assert.deepEqual(await look(), { sent: before.sent + 1, has: before.has + 250_000n });
  await second.child.stop();
  assert.equal(second.child.output.split('\n').filter((line) => line.includes(second.caller.program.token)).length, 1);
}

export async function watchedAndFaulted(desk: Desk, lease: string): Promise<void> {
  const caller = new Caller(desk.program);
  assert.equal((await caller.call<Session>('GET', 'own/session')).body.watcher, 'console');
  await waitFor('the lease to be watched', async () => (await caller.call<{ watched: boolean }>('GET', `own/leases/${lease}`)).body.watched);

  const [number, key, sent] = [desk.renter.path('number'), desk.renter.path('machine-key.pub'), await sentBy(desk, RENTER)];
  writeFileSync(number, '1000');
  const [machine, member] = [{ duration: '1h', disk: '1G', 'ssh-key': desk.renter.publicKey }, DEV_COUNCIL[0].address];
  const web = (keys: string) => ({ duration: '1h', compose: `services: {web: {${keys}}}` });
  const cases: [Order, string, RegExp][] = [
    [{ kind: 'rent', fields: { ...machine, 'ssh-key': key } }, 'ssh-key', /not one OpenSSH public key/],
    [{ kind: 'rent', fields: { ...machine, duration: '--help' } }, 'duration', /./],
    [{ kind: 'rent', fields: { ...machine, duration: '9000d' } }, 'duration', /lasts from/],
    [{ kind: 'rent', fields: { ...machine, renew: true } }, 'budget', /required/],
    [{ kind: 'rent', fields: { ...machine, 'max-cost': '0.000001' } }, 'max-cost', /is above/],
    [{ kind: 'deploy', fields: web(`image: a, env_file: ${number}`) }, 'compose', /nothing is read from this machine/],
    [{ kind: 'deploy', fields: web("image: '${TENURE_KEY_FILE:?it is not set}'") }, 'compose', /TENURE_KEY_FILE/],
    [{ kind: 'deploy', fields: { ...web('image: a'), env: 'A="' } }, 'env', /line 1/],
    [{ kind: 'deploy', fields: { compose: web('image: a').compose, update: 'abcdef0123' } }, 'update', /no such lease/],
    [{ kind: 'renew', fields: { lease, duration: '1h', budget: '0.000001' } }, 'budget', /whole lease/],
    [{ kind: 'cancel', fields: { lease: '--yes' } }, 'lease', /hex digit/],
    [{ kind: 'transfer', fields: { to: FRIEND.address, xe: '99999999' } }, 'xe', /is free/],
    [{ kind: 'propose', fields: { call: 'clock.setIterations', arguments: [`@${number}`] }, wallet: member }, 'arguments', /setIterations/],
    [{ kind: 'propose', fields: { call: 'clock.stop' }, wallet: member }, 'call', /no call/],
    [{ kind: 'set', fields: { values: ['nothing=1'] }, wallet: member }, 'values', /nothing/],
    [{ kind: 'close', fields: { motion: lease } }, 'motion', /no open motion/],
  ];
  for (const [order, field, cause] of cases) {
    const refused = await caller.act(newId(), order, ({ state }) => state === 'asking');
    assert.equal(refused.field, field, JSON.stringify(refused));
    assert.match(refused.error ?? '', cause);
  }
  assert.equal(await sentBy(desk, RENTER), sent);
}
