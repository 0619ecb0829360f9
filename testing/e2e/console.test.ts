// The console as a real node serves it, while leases run to their payouts.

import assert from 'node:assert/strict';
import { after } from 'node:test';
import type { ApiPromise } from '@polkadot/api';
import type { Browser, Page } from 'playwright-core';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { decimal } from '../../js/src/chain/money.ts';
import { send } from '../../js/src/chain/send.ts';
import { read } from '../../js/src/chain/state.ts';
import type { Node } from '../rig/node.ts';
import { expectNoSidewaysScroll, expectText, launchBrowser, PHONE, visit } from './support/browser.ts';
import { card, disputes, expectToGrow, figure, HOSTILE, HOSTILE_SHOWN, section, strip } from './support/console-page.ts';
import { ManualProvider } from './support/manual-provider.ts';
import { marketSuite, range, Rental, together, UNSCALED, waitForSeller } from './support/market.ts';
import { costOf, expectedMoney, halved, type Money, moneyOf } from './support/payouts.ts';

const [INTERVALS, DURATION_SECS] = [4, 8];

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let node: Node, api: ApiPromise, browser: Browser | undefined, page: Page, faults: string[];

/** Waits until a closed lease's card has these amounts, and no others. */
function expectMoney({ id }: Rental, { burned, refunded, minted, forfeited }: Money): Promise<void> {
  const amounts = { Cost: burned + refunded, Burned: burned, Refunded: refunded, Minted: minted, Forfeited: forfeited };
  const entries = Object.entries(amounts)
    .filter(([, micro]) => micro > 0n)
    .map(([name, micro]) => `${name} ${decimal(micro).replace(/0{1,4}$/, '')} ${name === 'Minted' ? 'XE' : 'XUSD'}`);
  return expectText(card(page, id).locator('.ledger'), entries.join(' '));
}

setUp(async () => {
  [node, browser] = await Promise.all([rig.start('dev', '--dev', ...UNSCALED), launchBrowser()]);
  api = await node.api();
  ({ page, faults } = await visit(browser, node.httpUrl));
});
after(() => browser?.close());

alongside('the clock, the blocks and finality advance, and the timekeepers are the chain’s', async () => {
  for (const name of ['Slot', 'Best block', 'Finalised']) await expectToGrow(page, name);
  const { keys, threshold } = await read<{ keys: string[]; threshold: number }>(api.query.sys.timekeepers());
  await expectText(section(page, 'Timekeepers'), RegExp(`${threshold} of ${keys.length} must sign .* ${keys.join(' ')}`));
});

alongside('the provider has its score and its price', async () => {
  const shown = card(page, DEV_PROVIDER.address);
  await expectText(shown, /Open Score .* Price an hour 0\.0155 XUSD/);
  assert.ok((await figure(shown, 'Score')) > 0);
});

alongside('a lease with a hostile workload is served and paid out', async () => {
  await waitForSeller(api, DEV_PROVIDER);
  const rental = await Rental.create(api, sr25519('//Alice'), DEV_PROVIDER, { durationSecs: DURATION_SECS, workload: HOSTILE });
  rental.watch(rig, node.url);
  const shown = card(page, rental.id);
  await expectText(shown, /Active .* to come .* Held .* Stake/);
  assert.equal(await shown.locator('.workload').textContent(), HOSTILE_SHOWN);

  await expectMoney(rental, moneyOf(await rental.closed()));
  await expectText(shown, /Closed Ran its term/);
  assert.match((await strip(shown).getAttribute('aria-label')) ?? '', /^Uptime: paid out: \d strong[^;]*$/);
});

// The daemon would answer between two refreshes, so the test is the provider here.
alongside('a challenge shows until it is answered, and then its claim is paid out', async () => {
  const [consumer, key] = [sr25519('//Bob'), ed25519('//Dave')];
  const provider = await ManualProvider.hire(node, consumer, key, DURATION_SECS);
  const { rental } = provider;
  const shown = card(page, rental.id);
  const tree = await provider.claim(await provider.serve(range(0, INTERVALS)));
  await send(api, consumer, api.tx.uptimeClaims.challenge(rental.id, 0, { Interval: 1 }));
  await expectText(disputes(shown), RegExp(`^Challenge ${consumer.address.slice(0, 6)}.* interval 1 of claim 0, on a bond of 0\\.10 XUSD`));
  assert.equal(await strip(shown).getAttribute('aria-label'), 'Uptime: claim 0 (disputed): 4 weak');

  await provider.answer(tree, 1);
  await provider.settle();
  await expectMoney(rental, expectedMoney(await rental.closed(), ['weak', 'weak', 'weak', 'weak'], { cost: halved(costOf(DURATION_SECS)) }));
  assert.equal(await strip(shown).getAttribute('aria-label'), 'Uptime: paid out: 4 weak');
  assert.equal(await disputes(shown).count(), 0);
});

it('a link leads to one lease, which fits a phone', async () => {
  await page.setViewportSize(PHONE.viewport);
  await page.locator('article', { hasText: 'onerror' }).getByRole('heading').getByRole('link').click();
  await expectText(section(page, 'Leases'), /All leases .* Workload <img/);
  assert.equal(await section(page, 'Leases').locator('article').count(), 1);
  await expectNoSidewaysScroll(page);
});

it('the page says that the node has gone, and never had a fault', async () => {
  await node.stop();
  await expectText(page.getByRole('alert'), /unreachable/);
  assert.deepEqual(faults, []);
});
