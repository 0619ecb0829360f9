// Search, accounts, the lists of leases and the table of providers, against a mock. The rules of
// order and price are the server's, and are tested in `client/console/tests/finder`.

import assert from 'node:assert/strict';
import type { Locator, Page } from 'playwright-core';
import { expectNoSidewaysScroll, expectText, PHONE, textOf } from '../support/browser.ts';
import { Refused } from '../support/console-mock.ts';
import { card, HOSTILE, HOSTILE_SHOWN, openAllDetails, section } from '../support/console-page.ts';
import { accountOf, hashOf, lease, provider, speed } from '../support/console-samples.ts';
import { checkView } from '../support/view-check.ts';
import type { Stage } from './stage.ts';

export const main = (page: Page): Locator => page.getByRole('main');
export const row = (page: Page, account: string): Locator => page.locator(`tr[data-key="${account}"]`);

export async function search(page: Page, text: string): Promise<void> {
  await page.getByRole('searchbox').fill(text);
  await page.getByRole('searchbox').press('Enter');
}

/** What the search says beside its box. */
export const doubt = (page: Page): Locator => page.getByRole('search').getByRole('alert');

/** The route of lists, over leases that come newest first. Its cursor is a lease's block. */
const listOf = (all: ReturnType<typeof lease>[]) => (query: URLSearchParams) => {
  const limit = Number(query.get('limit') ?? 20);
  const matching = all.filter(({ status }) => status === (query.get('state') ?? status));
  const newer = matching.filter(({ created_at }) => created_at >= Number(query.get('after') ?? Infinity)).length;
  const cursor = (place: number) => matching[place]?.created_at.toString() ?? null;
  const counts = Object.fromEntries(['requested', 'active', 'settled', 'closed'].map((state) => [state, all.filter(({ status }) => status === state).length]));
  const next = newer + limit < matching.length ? cursor(newer + limit - 1) : null;
  return { leases: matching.slice(newer, newer + limit), counts, newer, previous: cursor(newer - limit - 1), next };
};

const offer = (number: number, changes: object = {}) => provider(number, { cost: '42000', unit_cost: '35000', refusal: null, ...changes });

const tableOf = (providers: object[], changes: object = {}) => ({
  ...{ size: { vcpus: 1, memory_gib: 1, disk_gib: 10 }, duration_secs: 3_600, sort: 'price', reverse: false, page: 1, pages: 1 },
  ...{ providers, matching: providers.length, offered: providers.length },
  ...changes,
});

const nothing = { free: '0', held: '0' };
const accountWith = (own: ReturnType<typeof provider>) => ({
  ...{ account: own.provider, xe: nothing, xusd: nothing, credit: '0', to_collect: '0', provider_bond: own.bond, validator_bond: '0' },
  offer: own,
});

function listScenes(stage: Stage): void {
  stage.mocked('a new chain says how to get a lease and a provider', { routes: { '/v1/newest-leases': listOf([]), '/v1/offers': tableOf([]) } }, async (page) => {
    await expectText(section(page, 'Leases'), /No leases yet .*tenure lease create/);
    await expectText(section(page, 'Providers'), /No providers yet .*--provider/);
  });

  const crowd = Array.from({ length: 43 }, (_, place) => lease(43 - place, place % 20 === 0 ? { status: 'closed', ending: 'Completed' } : {}));
  stage.mocked('leases go a page at a time, forwards and back, and by state', { fragment: '#leases', routes: { '/v1/newest-leases': listOf(crowd) } }, async (page, node) => {
    const follow = async (name: string, wanted: RegExp) => {
      await main(page).getByRole('link', { name }).press('Enter');
      await expectText(main(page), wanted);
      return page.locator('article').evaluateAll((all) => all.map(({ dataset }) => dataset.key));
    };
    await expectText(main(page), /All \(43\) Requested \(0\) Active \(40\) Settled \(0\) Closed \(3\) 1 to 20 of 43, newest first/);
    const second = await follow('Next', /21 to 40 of 43/);
    assert.deepEqual(await follow('Next', /41 to 43 of 43/), [3, 2, 1].map(hashOf));
    assert.equal(await textOf(page.getByRole('navigation', { name: 'Pages of leases' })), 'Previous');
    assert.equal(await textOf(page.locator(':focus')), 'Leases');

    node.routes['/v1/newest-leases'] = listOf(crowd.slice(0, 40));
    await expectText(main(page), /Nothing is left on this page/);
    assert.deepEqual(await follow('Previous', /21 to 40 of 40/), second);
    await follow('Settled', /No lease here is settled/);
    assert.deepEqual(await follow('Closed', /1 to 2 of 2/), [43, 23].map(hashOf));

    node.routes['/v1/newest-leases'] = listOf(crowd);
    await expectText(page.locator(':focus'), 'Closed (3)');
    await checkView(page, /1 to 3 of 3/);
  });

  const twins = { leases: [hashOf(1), hashOf(2)], account: null, doubt: 'several leases begin like that' };
  stage.mocked('search offers the leases that begin alike, and sends no secret phrase', { routes: { '/v1/search': twins, '/v1/newest-leases': listOf([]) } }, async (page, node) => {
    const asked: string[] = [];
    page.on('request', (request) => asked.push(request.url()));
    await search(page, 'bottom drive obey lake curtain smoke basket hold race lonely fit walk');
    await expectText(doubt(page), /looks like a secret phrase, so it was not sent/);

    await search(page, '00010001');
    await expectText(doubt(page), RegExp(`begin like that ${hashOf(1)} ${hashOf(2)}`));
    assert.deepEqual(asked.filter((url) => url.includes('/v1/search')), [`${node.url}v1/search?q=00010001`]);
    node.routes['/v1/newest-leases'] = listOf([lease(7)]);
    await card(page, hashOf(7)).waitFor();
    assert.equal(await page.getByRole('searchbox').inputValue(), '00010001');
    await doubt(page).getByRole('link', { name: hashOf(2) }).click();
    await page.waitForURL(`${node.url}#lease=${hashOf(2)}`);
    await doubt(page).waitFor({ state: 'detached' });
  });
}

function providerScenes(stage: Stage): void {
  const unmeasured = { measured: null, surprise: null, alone: null, joint: null };
  const unsold = { hourly_price: null, unit_price: null, cost: null, unit_cost: null, speed: speed({ ...unmeasured, certified: null }), refusal: 'The provider has no unexpired certificate. (NotCertified)' };
  const sellers = [offer(1), offer(2, unsold), offer(3, { ...unsold, certificate: null, description: null }), offer(4, { ...unsold, open: false })];
  stage.mocked('a provider has its speed, price and room, or the reason that it cannot sell', { routes: { '/v1/offers': tableOf(sellers) } }, async (page) => {
    await expectText(card(page, accountOf(1)), /Open Certified speed 1\.25 fast server Measured speed 1\.20 96% of certified Price an hour 0\.031 XUSD .* At speed 1 0\.025834 XUSD .* 6 of 16 vCPUs free .* 12 served/);
    await expectText(card(page, accountOf(2)), /Certificate lapsed .* Price an hour None/);
    await expectText(card(page, accountOf(3)), /Not certified Certified speed None no certificate/);
    await openAllDetails(page);
    await expectText(card(page, accountOf(1)), /× 1\.2 Terms 1 min to 365 d Benchmark Workload 4 in 17\.5 s, a score of 0\.0571 .* A median of 1\.24 Timings 1\.22 alone, and 1\.20 with all/);

    await page.getByRole('link', { name: 'Compare all providers (4)' }).click();
    await expectText(row(page, accountOf(1)), /Open 0\.042 XUSD 0\.035 XUSD 1\.25 fast server 1\.20 96% of certified 6 vCPUs .* 12 served 1 with a forfeit, 0 slashed 3\.20 XUSD Internet, 4 ports.* in eu-west/);
    await expectText(row(page, accountOf(3)), /Not certified The provider has no unexpired certificate.* Not described/);
    await expectText(row(page, accountOf(4)), /Withdrawn/);
    await checkView(page, /4 providers\. Prices are for 1 vCPU.* for 1 h.* Certified How fast one core.* Measured The lowest speed.* Record How its closed leases went/);
  });

  const doubtful: [object, RegExp][] = [
    [{ speed: speed({ measured: 0.312, joint: 0.312, flagged: true }) }, /1\.25 fast server 0\.312 24% of certified Flagged/],
    [{ speed: speed(unmeasured) }, /1\.25 fast server None not measured yet/],
    [{ speed: speed({ ...unmeasured, untimed: true }) }, /None takes no timed probes/],
    [{ speed: speed({ ...unmeasured, proven: false }), unit_cost: null }, /Not known 1\.25 unproven None/],
    [{ speed: speed({ ...unmeasured, emulated: true }), unit_cost: null }, /Not known Emulated held to no speed None not measured 6/],
  ];
  const doubted = (query: URLSearchParams) => tableOf(doubtful.map(([changes], place) => offer(place, changes)), { sort: query.get('sort') ?? 'price' });
  stage.mocked('the table says what is wrong with a speed, sorts by each, and asks for a least one', { fragment: '#providers', routes: { '/v1/offers': doubted } }, async (page, node) => {
    for (const [place, [, words]] of doubtful.entries()) await expectText(row(page, accountOf(place)), words);
    for (const [name, sort, order] of [['At speed 1', 'unit', 'ascending'], ['Measured', 'speed', 'descending']]) {
      await page.getByRole('button', { name }).click();
      await expectText(page.locator(`th[aria-sort=${order}]`), name);
      assert.equal(page.url(), `${node.url}#providers&sort=${sort}`);
    }
    node.routes['/v1/offers'] = (query: URLSearchParams) => (query.get('min-speed') === '1.3' ? tableOf([offer(9)], { offered: 6 }) : doubted(query));
    await page.getByText('Filters').click();
    await page.getByLabel('Speed, at least').fill('1.3');
    await expectText(main(page), /1 of 6 providers/);
    await page.setViewportSize({ width: 700, height: 800 });
    await expectNoSidewaysScroll(page);
  });

  const table = (query: URLSearchParams) => {
    const [sort, reverse, page] = [query.get('sort') ?? 'price', query.has('reverse'), Number(query.get('page') ?? 1)];
    if (sort === 'age') return new Refused(400, { error: 'sort', fields: { sort: 'there is no such column' } });
    return query.has('region') ? tableOf([], { offered: 51 }) : tableOf([offer(page)], { sort, reverse, page, pages: 2, matching: 51, offered: 51 });
  };
  stage.mocked('the table keeps its order, page and filters in its link', { fragment: '#providers&sort=age', routes: { '/v1/offers': table } }, async (page, node) => {
    await expectText(main(page), /sort is left out: there is no such column.* 51 providers, page 1 of 2/);
    for (const order of ['descending', 'ascending']) {
      await page.getByRole('button', { name: 'Certified' }).press('Enter');
      await expectText(page.locator(`th[aria-sort=${order}] :focus`), 'Certified');
    }
    await page.getByRole('link', { name: 'Next' }).click();
    await row(page, accountOf(2)).waitFor();
    assert.equal(page.url(), `${node.url}#providers&sort=score&reverse=true&page=2`);

    await page.getByText('Filters').click();
    await page.getByLabel('Region').fill('mars');
    await expectText(main(page), /No provider fits The filters leave none of 51/);
    await page.getByRole('link', { name: 'Clear them' }).click();
    await row(page, accountOf(1)).waitFor();
    assert.equal(await page.getByLabel('Region').inputValue(), '');
  });

  const description = { ...provider(1).description, kinds: [HOSTILE], images: [HOSTILE], region: HOSTILE };
  const hostile = offer(1, { endpoint: HOSTILE, description, hourly_price: '9'.repeat(20), cost: '9'.repeat(30) });
  const routes = { '/v1/offers': tableOf([hostile]), '/v1/newest-leases': listOf([]), [`/v1/accounts/${accountOf(1)}`]: accountWith(hostile) };
  stage.mocked('a provider’s hostile text stays text, and stays in its place', { fragment: '#providers', routes }, async (page) => {
    const expectTame = async (shown: Locator, mostPixels: number) => {
      for (const viewport of [PHONE.viewport, { width: 1_280, height: 800 }]) {
        await page.setViewportSize(viewport);
        assert.ok(await shown.evaluate(({ clientHeight }, most) => clientHeight < most, mostPixels));
        await expectNoSidewaysScroll(page);
      }
      assert.equal(await page.locator('main img, main script').count(), 0);
      assert.doesNotMatch(`${await main(page).textContent()}`, /[\u202e\u2066]/);
    };
    await expectTame(row(page, accountOf(1)), 500);
    await row(page, accountOf(1)).getByRole('link').click();
    await card(page, accountOf(1)).locator('summary').click();
    const endpoint = page.getByRole('group', { name: 'Endpoint' });
    assert.equal(await endpoint.textContent(), HOSTILE_SHOWN);
    await expectTame(endpoint, 200);
  });
}

export function finderScenes(stage: Stage): void {
  listScenes(stage);
  providerScenes(stage);
}
