// Pages that must not be able to act: another origin's, and the one that a node serves to the public.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:http';
import { FORMS } from '../../../client/console/page/actions/forms.ts';
import type { Action } from '../../../client/console/page/actions/types.ts';
import { listen } from '../../../js/test/support/mock-provider.ts';
import { expectText, textOf } from '../support/browser.ts';
import { button, reach, showCost } from '../support/console-forms.ts';
import { type Desk, elsewhere, FRIEND, RENTER, sentBy } from './desk.ts';

const KINDS = [...new Set(Object.values(FORMS).map(({ kind }) => kind)), 'unlock'];
const newId = () => randomBytes(16).toString('hex');

interface Attempt {
  method: string;
  url: string;
  body: string;
}

/** The other page is given the token, and the number of an open question, so that only its origin stands in its way. */
export const anotherOrigin = (desk: Desk): Promise<void> =>
  desk.open(`act=transfer&to=${FRIEND.address}&xusd=7`, async (page) => {
    const { origin, token } = desk.program;
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    const read = async <T>(path: string) => (await (await fetch(`${origin}/v1/actions${path}`, { headers })).json()) as T;
    const listed = async () => (await read<{ actions: Action[] }>('')).actions.map(({ id, state }) => `${id} ${state}`);
    await showCost(page);
    const { id, question } = await read<Action>(`/${new URLSearchParams(new URL(page.url()).hash).get('run')}`);
    const before = [await listed(), await sentBy(desk, RENTER)];

    const attempt = (method: string, path: string, body: object) => ({ method, url: `${origin}/v1/actions/${path}`, body: JSON.stringify(body) });
    const attempts: Attempt[] = [
      ...KINDS.map((kind) => attempt('PUT', newId(), { kind, fields: kind === 'transfer' ? { to: FRIEND.address, xusd: '8' } : {} })),
      attempt('POST', `${id}/answer`, { number: question?.number, yes: true }),
      attempt('POST', `${id}/signature`, { number: question?.number, refused: 'no' }),
    ];
    const site = `http://127.0.0.1:${await listen(createServer((_, response) => response.setHeader('content-type', 'text/html').end('<title>Elsewhere</title>')))}`;
    await elsewhere(page, site, async (other) => {
      const outcomes = await other.evaluate(
        ([all, headers]) => Promise.all(all.map(({ url, ...rest }) => fetch(url, { ...rest, headers }).then(({ status }) => status, () => 'refused'))),
        [attempts, headers] as const,
      );
      assert.deepEqual(outcomes, attempts.map(() => 'refused'));
      // A browser sends these without asking first.
      await other.evaluate(
        ([all, token]) => Promise.allSettled(all.map(({ url, body }) => fetch(`${url}?token=${token}`, { method: 'POST', mode: 'no-cors', body }))),
        [attempts, token] as const,
      );
      const socket = await other.evaluate((url) => {
        const feed = new WebSocket(url);
        return new Promise((tell) => ['open', 'error'].forEach((event) => feed.addEventListener(event, () => tell(event))));
      }, `${origin.replace('http', 'ws')}/v1/feed?token=${token}`);
      assert.equal(socket, 'error');
    });
    // The program refuses by itself, whatever a browser lets through.
    for (const { url, ...rest } of attempts) assert.equal((await fetch(url, { ...rest, headers: { ...headers, origin: site } })).status, 403, rest.body);
    assert.deepEqual([await listed(), await sentBy(desk, RENTER)], before);

    await button(page, 'No, go back').click();
    await reach(page, 'declined');
  });

export const publicPage = (desk: Desk, lease: string): Promise<void> =>
  desk.visit(`${desk.node.httpUrl}/#lease=${lease}`, async (page, wallet) => {
    const views = {
      [`lease=${lease}`]: /^Lease .*Active/,
      [`account=${RENTER.address}`]: /^Account .*XUSD/,
      providers: /^Providers .*XUSD/,
      timekeepers: /^Timekeepers .*quorum/,
      council: /^Council .*No motion is open/,
      'act=transfer': /leads nowhere/,
    };
    for (const [view, shows] of Object.entries(views)) {
      await page.goto(`${desk.node.httpUrl}/#${view}`);
      await expectText(page.getByRole('main'), shows);
      assert.equal(await page.locator('a[href^="#act"]').count(), 0, view);
      assert.doesNotMatch(await textOf(page.locator('body')), /Show the cost|Connect a wallet|Host key|The guest is ready/);
    }
    assert.deepEqual(wallet.asked, []);

    const order = JSON.stringify({ kind: 'transfer', fields: { to: FRIEND.address, xusd: '1' } });
    const sent = await fetch(`${desk.node.httpUrl}/v1/actions/${newId()}`, { method: 'PUT', headers: { 'content-type': 'application/json' }, body: order });
    assert.equal(sent.status, 404);
    const reports = ['session', `leases/${lease}/logs`, 'provider', `earnings/${RENTER.address}?span=day`].map((name) => `/v1/own/${name}`);
    for (const path of ['/console/own.js', ...reports]) assert.equal((await fetch(`${desk.node.httpUrl}${path}`)).status, 404, path);
  });
