// The frame of the page: the clock, links, and the way to the node.

import assert from 'node:assert/strict';
import type { Page } from 'playwright-core';
import { waitFor } from '../../../js/src/wait.ts';
import { expectNoSidewaysScroll, expectText, PHONE, textOf } from '../support/browser.ts';
import { Refused } from '../support/console-mock.ts';
import { badge, banner, expectLive, expectNothingCurrent, expectToGrow, greens, HOSTILE, section } from '../support/console-page.ts';
import { at, BEST, health, status } from '../support/console-samples.ts';
import { checkView, expectAccessible } from '../support/view-check.ts';
import type { Stage } from './stage.ts';

const clock = (page: Page) => section(page, 'Clock');
const later = (blocks: number) => status({ best: { number: BEST + blocks, time: at(0) } });

function clockScenes(stage: Stage): void {
  stage.mocked('the clock has the slot, the best block and finality', {}, async (page) => {
    await expectText(clock(page), /Slot 7,240 206,557,520 AES iterations .* Best block 1,200 .* Finalised 1,198 2 blocks behind, 12 s/);
    assert.equal(await textOf(page.locator('.ribbon li:not(.final)')), '1,200 1,199');
    await waitFor('the title', async () => (await page.title()) === 'Tenure Mock');
  });

  const genesis = { number: 0, time: null };
  stage.mocked('a new chain has no block to date', { routes: { '/v1/status': status({ best: genesis, finalized: genesis }) } }, async (page) => {
    await expectText(clock(page), /No block since genesis/);
  });

  stage.live('the overview advances by pushes alone, and passes the checks of a view', {}, async (page) => {
    const [asked, pushed]: string[][] = [[], []];
    page.on('request', (request) => asked.push(new URL(request.url()).pathname));
    page.on('websocket', (socket) => socket.on('framereceived', ({ payload }) => pushed.push(payload.toString())));
    await page.reload();
    await waitFor('three pushes of the clock', () => pushed.filter((frame) => frame.includes('"/v1/status"')).length >= 3);
    for (const name of ['Slot', 'Best block', 'Finalised']) await expectToGrow(page, name);
    // The feed is asked by a request only after a node has stalled.
    assert.deepEqual(asked.filter((path) => path.startsWith('/v1/') && path !== '/v1/feed'), []);
    await checkView(page, /Best block .* Leases .* Providers .* Timekeepers/);
  });
}

function outageScenes(stage: Stage): void {
  stage.mocked('a node that is gone, hung, failing or overdue is reported, and its last answer stays, without its green', {}, async (page, node) => {
    const outages: [() => unknown, RegExp, () => unknown][] = [
      [() => node.stop(), /unreachable: it last answered \d.* Shown as of block 1,200/, () => node.start()],
      [() => (node.hung = true), /unreachable/, () => (node.hung = false)],
      [() => (node.routes['/v1/status'] = new Refused(503, { error: '<i>Busy</i>' })), /an error: <i>Busy<\/i>/, () => (node.routes['/v1/status'] = status())],
      [() => (node.late = ['/v1/status']), /too busy/, () => (node.late = [])],
    ];
    for (const [begin, message, end] of outages) {
      await waitFor('the green of health', async () => (await greens(page)) > 1 && (await page.locator('.clock').isVisible()));
      await begin();
      await expectText(banner(page), message);
      await expectNothingCurrent(page);
      assert.match(await textOf(clock(page)), /Best block 1,200/);
      await end();
      await expectText(banner(page), '');
    }
    node.routes['/v1/status'] = later(1);
    await expectText(clock(page), /Best block 1,201/);
  });

  stage.mocked('behind a proxy that passes no WebSocket, the page still follows the chain', { upgrades: false }, async (page, node) => {
    node.routes['/v1/status'] = later(7);
    await expectText(clock(page), /Best block 1,207/);
    node.health = health({ state: 'halted', age_ms: 300_000 });
    await expectText(banner(page), /halted: its newest block is 5 min/);
    await waitFor('the title', async () => (await page.title()) === 'Halted · Tenure Mock');
  });

  stage.mocked('a page that was hidden is not live again before it has heard the node', {}, async (page, node) => {
    await expectText(clock(page), /Best block 1,200/);
    const setHidden = (value: boolean) =>
      page.evaluate((hidden) => Object.defineProperty(document, 'hidden', { value: hidden, configurable: true }).dispatchEvent(new Event('visibilitychange')), value);
    await setHidden(true);
    node.hung = true;
    await waitFor('the socket to close', () => node.listeners === 0);
    await setHidden(false);
    assert.notEqual(await textOf(badge(page)), 'Live');
    node.hung = false;
    await expectLive(page);
  });
}

function lookScenes(stage: Stage): void {
  const hostile = { health: health({ chain: `<b>\u202e${'W'.repeat(80)}` }), routes: { '/v1/status': status({ slot: 999_999_000, best: { number: 99_999_999, time: at(0) } }) } };
  stage.mocked('a hostile name of a chain, and a hostile cause, stay text and fit a phone', { ...hostile, device: PHONE }, async (page, node) => {
    await expectText(page.locator('#chain'), /^<b>‹U\+202E›W{80}/);
    node.health = health({ ...node.health, state: 'unreachable', cause: HOSTILE });
    await expectText(banner(page), /The cause: <img src=x/);
    assert.equal(await page.locator('#chain b, #health img, #health script').count(), 0);
    assert.doesNotMatch(`${await page.title()}${await page.locator('body').textContent()}`, /[\u202e\u2066]/);
    await expectNoSidewaysScroll(page);
  });

  stage.mocked('the page is dark or light as the reader prefers, and legible in both while stale', {}, async (page, node) => {
    node.health = health({ state: 'finality_stalled', age_ms: 600_000 });
    await expectText(banner(page), /the last final block is 10 min/);
    for (const colorScheme of ['dark', 'light'] as const) {
      await page.emulateMedia({ colorScheme });
      const back = await page.locator('body').evaluate((body) => getComputedStyle(body).backgroundColor);
      assert.equal(Number(/\d+/.exec(back)?.[0]) < 64, colorScheme === 'dark');
      await expectAccessible(page);
    }
  });

  stage.mocked('the public page has no view that acts, and a link to none says so', { fragment: '#act=rent' }, async (page) => {
    await expectText(page.getByRole('main'), /no view named “act”.* tenure console/);
    await page.getByRole('link', { name: 'Go to the overview' }).press('Enter');
    await expectText(page.locator(':focus'), 'Overview');
    await page.goBack();
    await expectText(page.locator(':focus'), 'No such view');
  });
}

export function frameScenes(stage: Stage): void {
  for (const scenes of [clockScenes, outageScenes, lookScenes]) scenes(stage);
}
