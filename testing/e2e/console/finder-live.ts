// Search, accounts and prices on a real chain, held against the command line.

import assert from 'node:assert/strict';
import { u8aToHex } from '@polkadot/util';
import { DEV_PROVIDER, sr25519 } from '../../../js/src/chain/accounts.ts';
import { decimal } from '../../../js/src/chain/money.ts';
import { expectText } from '../support/browser.ts';
import { type BalanceJson, Cli, isolated } from '../support/cli.ts';
import { card, figure } from '../support/console-page.ts';
import { Rental, waitForSeller } from '../support/market.ts';
import { checkView } from '../support/view-check.ts';
import { doubt, main, row, search } from './finder.ts';
import type { Chain, Stage } from './stage.ts';

const cliOf = ({ rig, node }: Chain) => new Cli({ ...isolated(rig.path('finder')), TENURE_RPC: node.url }, rig.folder);

/** As the page shows an amount, without its commas. */
const shown = (micro: string) => decimal(BigInt(micro)).replace(/0{1,4}$/, '');

export function liveFinderScenes(stage: Stage): void {
  const renter = sr25519('//Charlie');
  // Closed, so that the renter's money no longer moves. The newest is first.
  const closed = stage.prepare(async ({ api }) => {
    await waitForSeller(api, DEV_PROVIDER);
    const older = await Rental.create(api, renter, DEV_PROVIDER, { durationSecs: 8 });
    const newer = await Rental.create(api, renter, DEV_PROVIDER, { durationSecs: 8 });
    await Promise.all([older.closed(), newer.closed()]);
    return [newer.id, older.id];
  });

  stage.live('the provider has the speed that `providers` gives, and the price that `lease quote` gives for what is typed', {}, async (page, chain) => {
    await expectText(card(page, DEV_PROVIDER.address), /Open Certified speed .* not measured yet Price an hour 0\.0155 XUSD/);
    const { providers } = await cliOf(chain).json<{ providers: { speed: { certified: number } }[] }>('providers');
    assert.equal(await figure(card(page, DEV_PROVIDER.address), 'Certified speed'), providers[0].speed.certified);

    await page.getByRole('link', { name: 'Providers', exact: true }).click();
    await page.getByLabel('Memory').fill('1.5');
    await page.getByLabel('Duration').fill('1h30m');
    await expectText(main(page), /Memory "1\.5" needs a unit.* Prices are for 1 vCPU, 1 GiB and 10 GiB of disk for 1 h 30 min/);
    for (const key of ['End', 'G']) await page.getByLabel('Memory').press(key);
    await page.waitForURL(/memory=1\.5G&duration=1h30m/);
    const wanted = ['--memory', '1.5G', '--duration', '1h30m', '--provider', DEV_PROVIDER.address];
    const { quotes } = await cliOf(chain).json<{ quotes: { cost: string }[] }>('lease', 'quote', ...wanted);
    await expectText(row(page, DEV_PROVIDER.address).locator('[data-name=Price]'), `${shown(quotes[0].cost)} XUSD`);
    assert.equal(await page.getByLabel('Memory').getAttribute('aria-invalid'), null);

    await page.getByText('Filters').click();
    await page.getByLabel('Speed, at least').fill('fast');
    await page.locator('[name=min-speed][aria-invalid]').waitFor();
    await page.getByLabel('Speed, at least').fill('1000');
    await expectText(main(page), /No provider fits/);
  });

  stage.live('a renter who searches for their own address finds what they rent and hold', {}, async (page, chain) => {
    const leases = await closed();
    await search(page, ` ${renter.address} `);
    await expectText(main(page), /Rents \(2\) Provides \(0\) All \(2\) .* Closed \(2\) 1 to 2 of 2/);
    assert.deepEqual(await page.locator('article').evaluateAll((all) => all.map(({ dataset }) => dataset.key)), leases);
    const { xusd } = await cliOf(chain).json<BalanceJson>('balance', renter.address);
    assert.equal((await page.locator('[data-key="XUSD free"] b').textContent())?.replaceAll(',', ''), `${shown(xusd.free)} XUSD`);

    await main(page).getByRole('link', { name: 'Provides' }).click();
    await expectText(main(page), /This account provides nothing/);
    // A link of the released console.
    await page.goto(`${chain.node.httpUrl}/#provider=${DEV_PROVIDER.address}&state=closed`);
    await card(page, leases[0]).waitFor();
    await checkView(page, /XUSD free .* Its offer .* Rents \(0\) Provides .* newest first/);
  });

  stage.live('search takes first digits and a key in hex, and says why it finds nothing', {}, async (page) => {
    const [id] = await closed();
    await search(page, id.slice(2, 11).toUpperCase());
    await page.waitForURL(RegExp(`#lease=${id}$`));
    await expectText(main(page), /Ran its term/);
    await search(page, u8aToHex(renter.publicKey));
    await expectText(main(page), RegExp(`${renter.address} .* Rents \\(2\\)`));

    const misspelt = renter.address.replace(/.$/, 'x');
    for (const [text, cause] of [
      [id.slice(0, 6), /8 to 64 hex digits, found 4/],
      ['../status', /neither a lease nor an account/i],
      [misspelt, /good checksum/],
      ['0'.repeat(20), /chain has no such lease$/],
      ['1'.repeat(64), /no such lease, and no account in use with that key Show it as an account/],
    ] as const) {
      await search(page, text);
      await expectText(doubt(page), cause);
      assert.equal(await page.getByRole('searchbox').inputValue(), text);
    }
    await page.goto(page.url().replace(renter.address, misspelt));
    await expectText(main(page), /This link names no account neither an SS58 address/);
  });
}
