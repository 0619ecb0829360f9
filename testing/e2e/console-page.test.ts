// The console in a browser, against a mock that can say what a real chain seldom does.

import assert from 'node:assert/strict';
import { after, before, test } from 'node:test';
import type { Browser, BrowserContextOptions, Locator, Page } from 'playwright-core';
import { expectNoSidewaysScroll, expectText, launchBrowser, PHONE, textOf, visit } from './support/browser.ts';
import { MockNode } from './support/console-mock.ts';
import { card, disputes, expectToGrow, HOSTILE, HOSTILE_SHOWN, section, strip } from './support/console-page.ts';
import { accountOf, at, BEST, eventful, hashOf, lease, ledger, provider, status, uptime } from './support/console-samples.ts';

interface Scene extends Partial<Pick<MockNode, 'status' | 'providers' | 'leases'>> {
  fragment?: string;
  device?: BrowserContextOptions;
}

let browser: Browser;
before(async () => (browser = await launchBrowser()));
after(() => browser.close());

/** A test with a mock and a page of its own. It also fails if the page has a fault. */
function scene(name: string, { fragment = '', device, ...chain }: Scene, body: (page: Page, node: MockNode) => Promise<void>): void {
  void test(name, async (context) => {
    const node = await Object.assign(new MockNode(), chain).start();
    context.after(() => node.stop());
    const { page, faults } = await visit(browser, node.url + fragment, device);
    try {
      await expectText(page.getByRole('banner'), /Live/);
      await body(page, node);
    } finally {
      await page.close();
    }
    assert.deepEqual(faults, []);
  });
}

const numbers = (count: number) => Array.from({ length: count }, (_, place) => place + 1);
const keysOf = (cards: Locator) => cards.evaluateAll((all) => all.map(({ dataset }) => dataset.key));
const widthsOf = (runs: Locator) => runs.evaluateAll((all) => all.map((run) => run.getBoundingClientRect().width));

async function openAllDetails(page: Page): Promise<void> {
  for (const summary of await page.locator('details:not([open]) > summary').elementHandles()) await summary.click();
}

scene('the clock runs, with finality and the timekeepers beside it', {}, async (page) => {
  await expectToGrow(page, 'Slot');
  await expectText(section(page, 'Clock'), /206,557,520 AES iterations .* Best block 1,200 .* Finalised 1,198 2 blocks behind, 12 s/);
  assert.equal(await textOf(page.locator('.ribbon li:not(.final)')), '1,200 1,199');
  assert.match(await textOf(section(page, 'Timekeepers')), RegExp(`2 of 3 must sign .* ${hashOf(0xa1)} ${hashOf(0xb2)} ${hashOf(0xc3)}`));
  assert.equal(await page.title(), 'Tenure Mock');
});

scene('a halt and lagging finality are named while they last', {}, async (page, node) => {
  assert.equal(await page.locator('.warning').count(), 0);
  node.status = status({ slot_millis: 1, finalized: { number: BEST - 100, time: at(-600) } });
  await expectText(section(page, 'Clock'), /100 blocks behind, 10 min .* No new block for .* Finality is lagging/);
  node.status = status({ best: { number: BEST + 1, time: at(6) } });
  await expectText(page.locator('.warning'), '');
});

const genesis = { number: 0, time: null };
scene('a new chain says what to do next', { status: status({ best: genesis, finalized: genesis, timekeepers: null }) }, async (page) => {
  await expectText(section(page, 'Clock'), /No block since genesis/);
  await expectText(section(page, 'Leases'), /No leases yet .*tenure lease create/);
  await expectText(section(page, 'Providers'), /No providers yet .*--provider/);
  await expectText(section(page, 'Timekeepers'), /No timekeepers .*sys\.setTimekeepers/);
});

const sellers = [provider(1), provider(2, { hourly_price: null }), provider(3, { hourly_price: null, certificate: null }), provider(4, { open: false })];
scene('a provider has its score, price and room, or the reason that it cannot sell', { providers: sellers }, async (page) => {
  await expectText(card(page, accountOf(1)), /Open Score 0\.0571 fast server Price an hour 0\.031 XUSD .* 6 of 16 vCPUs free .* 12 served/);
  await expectText(card(page, accountOf(2)), /Certificate lapsed .* Price an hour None/);
  await expectText(card(page, accountOf(3)), /Not certified Score None/);
  await expectText(card(page, accountOf(4)), /Withdrawn/);
  await openAllDetails(page);
  await expectText(card(page, accountOf(1)), /× 1\.2 Terms 1 min to 365 d Benchmark Workload 4 in 17\.5 s/);
});

scene('a strip has every tier to scale, in words and in a pattern of its own', { leases: [eventful(1)] }, async (page) => {
  const shown = card(page, hashOf(1));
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

const year = lease(1, { intervals: 525_600, claimed: 525_600, paid: uptime({ strong: 525_599, missed: 1 }) });
scene('one missed minute shows in a year', { leases: [year], device: PHONE }, async (page) => {
  const [width] = await widthsOf(strip(card(page, hashOf(1))).locator('.missed'));
  assert.ok(width >= 4);
});

scene('a lease has its exact money, its claims and its disputes', { leases: [eventful(1, { cost: '9007199254740993001' })] }, async (page) => {
  const shown = card(page, hashOf(1));
  await expectText(
    shown.locator('.ledger'),
    'Cost 9,007,199,254,740.993001 XUSD Held 2.88 XUSD Burned 1.332 XUSD Refunded 0.108 XUSD Minted 0.9315 XE Stake 0.864 XUSD',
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

scene('a card follows its lease from request to close', {}, async (page, node) => {
  const shown = card(page, hashOf(1));
  const step = (changes: object, wanted: RegExp) => {
    node.leases = [lease(1, changes)];
    return expectText(shown, wanted);
  };
  await step({ status: 'requested', start: null, end: null }, /Requested Waiting for the provider .* 60 to come/);
  await step({ start: at(90), end: at(3_690) }, /Active Starts in 1 min 30 s .* 60 to come/);
  await step({}, /Active 50 min left .* 10 unclaimed 50 to come/);
  await step({ start: at(-4_000), end: at(-400) }, /Waiting for settlement .* 60 unclaimed 60 intervals/);
  const slashed = { ledger: ledger({ forfeited: '15000', bounty: '5000' }), paid: uptime({ weak: 30, missed: 30 }), accuser: accountOf(700) };
  await step(
    { status: 'closed', ending: 'ChallengeLost', ...slashed },
    /Closed The provider lost a challenge .* 30 weak 30 missed 60 intervals .* Slashed 5HAAwx…wxyz .* Forfeited 0\.015 XUSD Bounty 0\.005 XUSD/,
  );
  await step({ status: 'closed', ending: 'Declined', start: null, end: null }, /Closed Declined by the provider/);
  assert.equal(await strip(shown).count(), 0);
});

const hostile = {
  status: status({ chain: `<b>\u202e${'W'.repeat(80)}`, slot: 999_999_000, best: { number: 99_999_999, time: at(0) } }),
  providers: [provider(1, { endpoint: HOSTILE, hourly_price: '9'.repeat(20) })],
  leases: [eventful(1, { workload: HOSTILE, cost: '9'.repeat(30) }), eventful(2)],
};
for (const [name, device] of [['desktop', {}], ['phone', PHONE]] as const) {
  scene(`hostile text stays text, and stays in its place on a ${name}`, { ...hostile, device }, async (page) => {
    const [ugly, plain] = [card(page, hashOf(1)), card(page, hashOf(2))];
    assert.equal(await ugly.locator('.workload').textContent(), HOSTILE_SHOWN);
    const size = (shown: Locator) => shown.locator('.workload').evaluate(({ clientWidth, clientHeight }) => [clientWidth, clientHeight]);
    assert.deepEqual(await size(ugly), await size(plain));
    await expectNoSidewaysScroll(page);

    await openAllDetails(page);
    for (const owner of [ugly, card(page, accountOf(1))]) {
      assert.equal(await owner.locator('.verbatim').textContent(), HOSTILE_SHOWN);
      assert.ok(await owner.locator('.verbatim').evaluate(({ clientHeight }) => clientHeight < 200));
    }
    assert.equal(await page.locator('main img, main script, #chain b').count(), 0);
    assert.doesNotMatch(`${await page.title()}${await page.locator('body').textContent()}`, /[\u202e\u2066]/);
    await expectNoSidewaysScroll(page);
  });
}

scene('the page is dark or light as the reader prefers, and legible in both', { leases: [eventful(1)], providers: sellers }, async (page) => {
  const luminance = async (selector: string, property: 'color' | 'backgroundColor') => {
    const colour = await page.locator(selector).first().evaluate((element, name) => getComputedStyle(element)[name], property);
    const [red, green, blue] = (colour.match(/\d+/g) ?? []).map((level) => ((Number(level) / 255 + 0.055) / 1.055) ** 2.4);
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue;
  };
  for (const colorScheme of ['dark', 'light'] as const) {
    await page.emulateMedia({ colorScheme });
    for (const surface of ['body', '.card']) {
      const back = await luminance(surface, 'backgroundColor');
      assert.equal(back < 0.1, colorScheme === 'dark');
      for (const text of ['.workload', '.parties', '.badge.good', '.badge.busy', '.urgent b']) {
        const front = await luminance(text, 'color');
        assert.ok((Math.max(front, back) + 0.05) / (Math.min(front, back) + 0.05) >= 4.5, `${text} on ${surface}, ${colorScheme}`);
      }
    }
  }
});

scene('a refresh keeps focus, selection, open details and what is typed', { leases: [lease(1), lease(2), lease(3)] }, async (page, node) => {
  const shown = card(page, hashOf(2));
  await page.getByRole('searchbox').fill('0x12');
  await shown.locator('summary').press('Enter');
  await shown.locator('.workload').evaluate((text) => getSelection()?.selectAllChildren(text));

  node.leases = [lease(1), eventful(2), lease(4), lease(5)];
  await expectText(shown, /Challenge/);
  await expectToGrow(page, 'Slot');
  assert.deepEqual(await keysOf(page.locator('article')), [5, 4, 2, 1].map(hashOf));
  assert.equal(await shown.locator('details[open] > summary:focus').count(), 1);
  assert.equal(await page.evaluate(() => getSelection()?.toString()), 'nginx');
  assert.equal(await page.getByRole('searchbox').inputValue(), '0x12');
});

scene('a node that is gone, hung or failing is reported, and its last answer stays', { leases: [lease(1)] }, async (page, node) => {
  const outages: [() => unknown, RegExp, () => unknown][] = [
    [() => node.stop(), /unreachable\. This is what it said at/, () => node.start()],
    [() => (node.hung = true), /unreachable/, () => (node.hung = false)],
    [() => (node.refusal = { code: 503, error: '<i>Busy</i>' }), /an error: <i>Busy<\/i>/, () => delete node.refusal],
  ];
  for (const [begin, message, end] of outages) {
    await begin();
    await expectText(page.getByRole('alert'), message);
    assert.doesNotMatch(await textOf(page.getByRole('banner')), /Live/);
    assert.ok(await card(page, hashOf(1)).isVisible());
    await end();
    await expectText(page.getByRole('alert'), '');
  }
  await expectToGrow(page, 'Slot');
});

const crowd = { leases: numbers(103).map((number) => lease(number)), providers: numbers(51).map((number) => provider(number)) };
scene('long lists go a page at a time, forwards and back', crowd, async (page, node) => {
  const turn = async (list: string, button: string, number: number) => {
    await section(page, list).getByRole('button', { name: button }).click();
    await expectText(section(page, list).getByRole('navigation'), `Previous Page ${number} Next`);
    return keysOf(section(page, list).locator('article'));
  };
  const second = numbers(100).slice(50).reverse().map(hashOf);
  assert.deepEqual(await turn('Leases', 'Next', 2), second);
  assert.deepEqual(await turn('Leases', 'Next', 3), [103, 102, 101].map(hashOf));
  assert.ok(await section(page, 'Leases').getByRole('button', { name: 'Next' }).isDisabled());
  assert.equal(await textOf(page.locator(':focus')), 'Leases');

  node.leases = node.leases.slice(0, 100);
  await expectText(section(page, 'Leases'), /Nothing is left on this page/);
  assert.deepEqual(await turn('Leases', 'Previous', 2), second);
  assert.deepEqual(await turn('Providers', 'Next', 2), [accountOf(51)]);
  assert.equal((await turn('Providers', 'Previous', 1)).length, 50);
});

const linked = { leases: [lease(1), lease(2, { provider: accountOf(2) })], providers: [provider(2)], fragment: `#lease=${hashOf(1)}` };
scene('links and the search lead to one lease, or to one provider’s', linked, async (page, node) => {
  const leases = section(page, 'Leases');
  await expectText(leases, RegExp(`All leases .* Lease ${hashOf(1)}`));
  assert.equal(await leases.locator('article').count(), 1);
  await page.getByRole('link', { name: 'All leases' }).click();
  await expectText(leases.locator('h3'), '0x000200…0002 0x000100…0001');
  await page.getByRole('link', { name: 'Its leases' }).click();
  await expectText(leases.locator('h3'), '0x000200…0002');
  await page.goBack();
  await card(page, hashOf(1)).getByRole('link', { name: '0x000100…0001' }).click();
  assert.equal(page.url(), `${node.url}#lease=${hashOf(1)}`);

  const search = async (query: string, wanted: RegExp) => {
    await page.getByRole('searchbox').fill(query);
    await page.getByRole('searchbox').press('Enter');
    await expectText(leases, wanted);
  };
  await search(` ${hashOf(2).slice(2)} `, RegExp(`Lease ${hashOf(2)}`));
  await search(hashOf(3), /No such lease/);
  await search('../status', /That is not a lease or a provider/);
  await search(accountOf(3), /This provider has no leases/);
  node.refusal = { code: 400, error: 'Bad checksum' };
  await search(accountOf(4), /cannot look that up Bad checksum/);
  assert.equal(await textOf(page.getByRole('alert')), '');
});

scene('a phone can jump past the leases', { leases: crowd.leases, device: PHONE }, async (page) => {
  await page.getByRole('button', { name: 'Providers' }).tap();
  assert.ok(await section(page, 'Providers').evaluate((shown) => shown.getBoundingClientRect().top < innerHeight));
});
