// A lease's card and its public view, against a mock that can say what a real chain seldom does.

import assert from 'node:assert/strict';
import type { Locator } from 'playwright-core';
import { expectNoSidewaysScroll, expectText, PHONE, textOf } from '../support/browser.ts';
import { Refused } from '../support/console-mock.ts';
import { card, disputes, HOSTILE, HOSTILE_SHOWN, openAllDetails, section, strip } from '../support/console-page.ts';
import { accountOf, at, eventful, hashOf, lease, ledger, uptime } from '../support/console-samples.ts';
import { checkView } from '../support/view-check.ts';
import { details, timeline } from './lease-samples.ts';
import type { Stage } from './stage.ts';

const [ID, DETAILS] = [hashOf(1), `/v1/leases/${hashOf(1)}/details`];

const viewOf = (shown: object, changes: object = {}) => ({ fragment: `#lease=${ID}`, routes: { [DETAILS]: details(shown, changes) } });
const listOf = (...leases: object[]) => ({ leases, counts: { requested: 0, active: leases.length, settled: 0, closed: 0 }, newer: 0, previous: null, next: null });
const widthsOf = (runs: Locator) => runs.evaluateAll((all) => all.map((run) => run.getBoundingClientRect().width));

function cardScenes(stage: Stage): void {
  stage.mocked('a lease’s strip has every tier to scale, in words and in a pattern of its own', viewOf(eventful(1)), async (page) => {
    const shown = card(page, ID);
    assert.equal(
      await strip(shown).getAttribute('aria-label'),
      'Uptime: paid out: 20 strong, 8 medium, 5 weak, 4 unrewarded, 3 missed; ' +
        'claim 2 (disputed): 12 strong, 8 weak; claim 3 (open): 20 strong; 10 unclaimed; 30 to come',
    );
    await expectText(shown.locator('.sums'), '52 strong 8 medium 13 weak 4 unrewarded 3 missed 10 unclaimed 30 to come 120 intervals of 1 min');

    const runs = strip(shown).locator('.runs span');
    const widths = await widthsOf(runs);
    const whole = widths.reduce((sum, width) => sum + width);
    for (const [place, count] of [20, 8, 5, 4, 3, 12, 8, 20, 10, 30].entries()) {
      assert.ok(Math.abs(widths[place] / whole - count / 120) < 0.02, `run ${place} is to scale`);
    }
    const looks = await runs.evaluateAll((all) => all.map((run) => getComputedStyle(run).backgroundImage + getComputedStyle(run).boxShadow));
    assert.equal(new Set(looks.map((look) => look.replace(/(rgba?|color)\([^)]*\)/g, ''))).size, 7);
  });

  const inList = (...leases: object[]) => ({ fragment: '#leases', routes: { '/v1/newest-leases': listOf(...leases) } });
  stage.mocked('a lease’s card has its exact money, its claims and its disputes', inList(eventful(1, { cost: '9007199254740993001' })), async (page) => {
    const shown = card(page, ID);
    await expectText(
      shown.locator('.ledger'),
      'Price 9,007,199,254,740.993001 XUSD Paid 1.332 XUSD Refunded 0.108 XUSD Still held 2.88 XUSD Provider earned 0.9315 XE Provider’s stake 0.864 XUSD',
    );
    assert.deepEqual(await Promise.all((await disputes(shown).all()).map(textOf)), [
      'Challenge 5HAAwx…wxyz asks for interval 45 of claim 2, on a bond of 1.00 XUSD. The provider must answer by block 1,214 (14 to go).',
      'Audit The chain asks for strong heartbeat 3 of claim 2. The provider must answer by block 1,215 (15 to go).',
      'Contest Epoch 8 of claim 2 is contested by 5KAAwx…wxyz. The provider must open it by block 1,203 (3 to go).',
      'Review Epoch 9 of claim 2. Sentinels found it down. It is decided.',
    ]);
    await openAllDetails(page);
    await expectText(shown, /Claim 3 Intervals 60 to 79: 20 strong\. Worth 0\.72 XUSD, and countersigned\. .* Epoch 10 of claim 2\. Sentinels found it up/);
  });

  const held = lease(1, { speed: { held_to: 1.25, least: 1.1, emulated: false } });
  stage.mocked('a lease shows the speed that it is held to, or that it is emulated', inList(held, lease(2, { speed: { held_to: null, least: null, emulated: true } })), async (page) => {
    await openAllDetails(page);
    await expectText(card(page, ID), /Active Speed 1\.25 .* Each vCPU is held to 1\.25, .* demanded at least 1\.10/);
    await expectText(card(page, hashOf(2)), /Active Emulated .* emulated, and held to none/);
  });

  stage.mocked('a lease’s card follows it from request to close', inList(), async (page, node) => {
    const shown = card(page, ID);
    const step = (changes: object, wanted: RegExp) => {
      node.routes['/v1/newest-leases'] = listOf(lease(1, changes));
      return expectText(shown, wanted);
    };
    await step({ status: 'requested', start: null, end: null }, /Requested Waiting for the provider .* 60 to come/);
    await step({ start: at(90), end: at(3_690) }, /Active Starts in 1 min 30 s .* 60 to come/);
    await step({}, /Active 50 min left .* 10 unclaimed 50 to come/);
    await step({ notice_ends: at(60) }, /the provider has given notice/);
    await step({ start: at(-4_000), end: at(-400) }, /Waiting for settlement .* 60 unclaimed 60 intervals/);
    const slashed = { ledger: ledger({ forfeited: '15000', bounty: '5000' }), paid: uptime({ weak: 30, missed: 30 }), accuser: accountOf(700) };
    await step(
      { status: 'closed', ending: 'ChallengeLost', ...slashed },
      /Closed The provider lost a challenge .* 30 weak 30 missed 60 intervals .* Slashed 5HAAwx…wxyz .* Stake burned 0\.015 XUSD Stake paid out 0\.005 XUSD/,
    );
    await step({ status: 'closed', ending: 'Declined', start: null, end: null }, /Closed Declined by the provider/);
    assert.equal(await strip(shown).count(), 0);
  });

  const hostile = inList(eventful(1, { workload: HOSTILE, cost: '9'.repeat(30) }), eventful(2));
  stage.mocked('a lease’s hostile workload stays text, and in its place on a desktop and a phone', hostile, async (page) => {
    const [ugly, plain] = [card(page, ID), card(page, hashOf(2))];
    const size = (shown: Locator) => shown.locator('.workload').evaluate(({ clientWidth, clientHeight }) => [clientWidth, clientHeight]);
    assert.equal(await ugly.locator('.workload').textContent(), HOSTILE_SHOWN);
    await openAllDetails(page);
    assert.equal(await ugly.locator('.verbatim').textContent(), HOSTILE_SHOWN);
    assert.equal(await page.locator('main img, main script').count(), 0);
    assert.doesNotMatch((await page.locator('body').textContent()) ?? '', /[\u202e\u2066]/);
    for (const viewport of [{ width: 1_280, height: 720 }, PHONE.viewport]) {
      await page.setViewportSize(viewport);
      assert.deepEqual(await size(ugly), await size(plain));
      assert.ok(await ugly.locator('.verbatim').evaluate(({ clientHeight }) => clientHeight < 200));
      await expectNoSidewaysScroll(page);
    }
  });

  stage.mocked('a push keeps a lease’s focus, selection and open details', inList(lease(3), lease(2), lease(1)), async (page, node) => {
    const shown = card(page, hashOf(2));
    await shown.locator('summary').press('Enter');
    await shown.locator('.workload').evaluate((text) => getSelection()?.selectAllChildren(text));

    node.routes['/v1/newest-leases'] = listOf(lease(5), lease(4), eventful(2), lease(1));
    await expectText(shown, /Challenge/);
    assert.deepEqual(await page.locator('article').evaluateAll((all) => all.map(({ dataset }) => dataset.key)), [5, 4, 2, 1].map(hashOf));
    assert.equal(await shown.locator('details[open] > summary:focus').count(), 1);
    assert.equal(await page.evaluate(() => getSelection()?.toString()), 'nginx');
  });
}

const renewal = { duration_secs: 3_600, max_cost: '2400000', budget: '10000000', paused: false };
const renewing = { due: at(0), spent: '4320000', budget_left: '5680000', next_cost: '2160000', terms_left: 2 };

function viewScenes(stage: Stage): void {
  const seen = timeline('provider', { strong: 30 }, { missed: 3 }, { strong: 20, weak: 5 }, { medium: 8 }, { weak: 4 }, { strong: 20 });
  const whole = viewOf(eventful(1), { renewal, renewing, deposit: '50000', timeline: seen });
  stage.mocked('a lease’s view says when it was down or unsigned, what it costs and how it renews', { ...whole, device: { timezoneId: 'UTC', locale: 'en-GB' } }, async (page, node) => {
    await expectText(
      section(page, 'Timeline').getByRole('list', { name: /^Down or unsigned/ }),
      '4 min unsigned From 15 Jan 2027, 07:36:00 to 15 Jan 2027, 07:40:00 ' +
        '5 min unsigned At times between 15 Jan 2027, 07:03:00 and 15 Jan 2027, 07:28:00 ' +
        '3 min down: no heartbeat From 15 Jan 2027, 07:00:00 to 15 Jan 2027, 07:03:00',
    );
    const place = await page.locator('.track .missed').evaluate((mark: HTMLElement) => [mark.offsetLeft, mark.offsetWidth].map((pixels) => Math.round((90 * pixels) / (mark.parentElement?.clientWidth ?? 0))));
    assert.deepEqual(place, [30, 3]);
    await expectText(section(page, 'Money'), /Price 4\.32 XUSD .* Paid 1\.332 XUSD .* Refunded 0\.108 XUSD .* Still held 2\.88 XUSD .* deposit of 0\.05 XE/);
    await expectText(section(page, 'Renewals'), /1 h at a time, at up to 2\.40 XUSD each\. Budget 10\.00 XUSD Used 4\.32 XUSD Left 5\.68 XUSD, which pays 2 more terms Next Due/);
    await checkView(page, /By the provider’s own evidence/);

    assert.doesNotMatch(await textOf(section(page, 'Renewals')), /overdue/);
    node.routes[DETAILS] = details(eventful(1, { end: at(60) }), { renewal, renewing: { ...renewing, due: at(-1_740) } });
    await expectText(section(page, 'Renewals'), /The renewal is overdue/);
    node.routes[DETAILS] = details(eventful(1), { renewal: { ...renewal, paused: true }, renewing: { ...renewing, terms_left: 0 } });
    await expectText(section(page, 'Renewals'), /cannot pay another term .* Renewing is paused/);
    await expectText(section(page, 'Timeline'), /Only the chain’s counts are known here/);
  });

  const year = lease(1, { intervals: 525_600, claimed: 525_600, paid: uptime({ strong: 525_599, missed: 1 }) });
  const once = viewOf(year, { timeline: timeline('provider', { strong: 300_000 }, { missed: 1 }, { strong: 225_599 }) });
  stage.mocked('one missed minute shows in a lease of a year', { ...once, device: PHONE }, async (page) => {
    await expectText(section(page, 'Timeline'), /1 min down/);
    const widths = await widthsOf(page.locator(':is(.strip, .track) .missed'));
    assert.deepEqual(widths.map((width) => width >= 4), [true, true]);
  });

  const search = (query: URLSearchParams) =>
    ({
      '00010001': { leases: [ID], doubt: null },
      '00020002': { leases: [hashOf(2), hashOf(3)], doubt: 'several leases begin like that' },
    })[query.get('q') ?? ''] ?? new Refused(400, { error: 'not hex' });
  const named = { fragment: '#lease=00010001', routes: { ...viewOf(lease(1)).routes, '/v1/search': search } };
  stage.mocked('a link names a lease by its first digits, or is told what is wrong', named, async (page, node) => {
    await expectText(card(page, ID), /Active/);
    const links = { '00020002': /several leases begin like that 0x0002\w+ 0x0003/, '../status': /not hex/, [hashOf(9)]: /No such lease/ };
    for (const [text, wanted] of Object.entries(links)) {
      await page.goto(`${node.url}#lease=${text}`);
      await expectText(page.getByRole('main'), wanted);
    }
  });
}

export function leaseScenes(stage: Stage): void {
  cardScenes(stage);
  viewScenes(stage);
}
