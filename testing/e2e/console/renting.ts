// A machine, from its form to the statement.

import assert from 'node:assert/strict';
import { type Form, FORMS } from '../../../client/console/page/actions/forms.ts';
import { faultOf, orderOf, TICKED } from '../../../client/console/page/actions/order.ts';
import { amount } from '../../../client/console/page/core/format.ts';
import { DEV_PROVIDER } from '../../../js/src/chain/accounts.ts';
import { leaseById } from '../../../js/src/chain/leases.ts';
import { decimal, xusdOf } from '../../../js/src/chain/money.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { expectText, textOf } from '../support/browser.ts';
import { agree, button, expectFault, field, fill, follow, lasting, openLease, showCost, signAs, submit } from '../support/console-forms.ts';
import { section } from '../support/console-page.ts';
import { fileUnder } from '../support/machine-page.ts';
import { micro, rowOf, statementOf } from '../support/statement.ts';
import { checkView } from '../support/view-check.ts';
import { type Desk, elsewhere, RENTER, sentBy } from './desk.ts';

/** The guide's: a web server, and a secret. */
const USER_DATA = fileUnder('Run a service', 'yaml');
const SECRET = /correct-horse/;

/** The millionths in the first sum of XUSD that follows these words. */
const sumAfter = (words: string, text: string) => micro(new RegExp(`${words} (\\d+\\.\\d{6}) XUSD`).exec(text)?.[1] ?? assert.fail(text));

export const badInput = (desk: Desk): Promise<void> =>
  desk.open('act=rent&memory=lots&colour=red', async (page) => {
    await expectText(page.getByRole('main'), /does not take these from its link: colour/);
    await button(page, 'Show the cost').click();
    await expectFault(page, 'Duration', /Fill this in/);

    const typed = { Duration: '1h', 'Published ports': '8080, 53/udp', 'SSH public key': 'not a key', 'User data': USER_DATA };
    await fill(page, typed);
    await field(page, 'Duration').press('Enter');
    await expectFault(page, 'Memory', /lots|size|GiB/);
    await fill(page, { Memory: '1G' });
    // The link must be up to date, or an action of the last try would pass for this one's.
    await page.waitForURL(/memory=1G/);
    await submit(page);
    await expectFault(page, 'SSH public key', /key/);

    await page.reload();
    for (const [label, value] of Object.entries({ ...typed, Memory: '1G' })) assert.equal(await field(page, label).inputValue(), value);
    assert.doesNotMatch(await lasting(page), /correct-horse|not.a.key/);
    await checkView(page, /Rent a machine.*OpenSSH public key.*cost nothing/);
    assert.equal(await sentBy(desk, RENTER), 0);
  });

/** Gives the lease. */
export const rent = (desk: Desk): Promise<string> =>
  desk.open('act', async (page) => {
    await follow(section(page, 'Rent'), 'Rent a machine');
    await fill(page, { Duration: '1h', Disk: '1GiB', 'Published ports': '8080', 'User data': USER_DATA });
    await page.locator('input[type=file]').first().setInputFiles(desk.renter.path('machine-key.pub'));
    await waitFor('the key to be read', async () => (await field(page, 'SSH public key').inputValue()).trim() === desk.renter.publicKey);
    const quoted = await showCost(page);
    assert.match(quoted, /Fee At most [\d.]+ XE.*Rent it\?/);
    assert.equal(await sentBy(desk, RENTER), 0);

    await agree(page);
    await waitFor('the user data to be forgotten', async () => !SECRET.test(await page.evaluate(() => JSON.stringify(sessionStorage))));
    const lease = await openLease(page);
    const { consumer, cost, status } = await desk.renter.cli.json('lease', 'show', lease);
    assert.deepEqual([consumer, BigInt(cost), status], [RENTER.address, sumAfter('costs', quoted), 'active']);

    const address = (await page.getByRole('link', { name: 'Open port 8080' }).getAttribute('href')) ?? '';
    await waitFor('the server', () => fetch(address, { signal: AbortSignal.timeout(5_000) }).then(({ ok }) => ok, () => false));
    await elsewhere(page, address, (served) => expectText(served.locator('body'), 'Hello from a rented machine.'));
    await expectText(page.getByRole('main'), /Watched.*Host key.*Port 8080.*The guest is ready/);
    return lease;
  });

/** Only the kind of each value is right, and the wallet is no account, so no action starts. */
export async function everyInputIsKnown({ program: { origin, token } }: Desk): Promise<void> {
  const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
  for (const form of Object.values<Form>(FORMS)) {
    const order = orderOf(form, Object.fromEntries(form.inputs.map(({ name }) => [name, TICKED])), form.attaches ? [{ name: 'a', text: 'b' }] : []);
    const reply = await fetch(`${origin}/v1/actions/${'0'.repeat(32)}`, { method: 'PUT', headers, body: JSON.stringify({ ...order, wallet: 'nobody' }) });
    const { error, field: blamed } = (await reply.json()) as { error: string; field: string };
    assert.equal(reply.status, 400);
    assert.doesNotMatch(error, /no such (field|action)|^it is (a text|a list|true or false)|files$/, form.title);
    assert.ok(blamed === 'wallet' || blamed in faultOf(form, blamed, error), `${form.title} has no place for ${blamed}: ${error}`);
  }
}

/** `link` is that of a program with no key. */
export const withoutKey = (desk: Desk, link: string, lease: string): Promise<void> =>
  desk.visit(`${link}&act=renew&lease=${lease}&duration=1h`, async (page, wallet) => {
    await button(page, 'Show the cost').click();
    await expectFault(page, 'Sign with', /has no key/);
    assert.equal(wallet.asked.length, 0);
    await signAs(page, 'Renter');
    await page.goto(`${new URL(link).origin}/#lease=${lease}`);
    await button(page, 'Unlock its logs').click();
    await expectText(section(page, 'Logs'), /The guest is ready/);
    assert.deepEqual(wallet.asked.filter((request) => request.startsWith('sign')), ['signRaw']);
  });

export const renew = (desk: Desk, lease: string): Promise<void> =>
  desk.open(`lease=${lease}`, async (page) => {
    const shown = () => desk.renter.cli.json('lease', 'show', lease);
    const before = await shown();
    await follow(page, 'Renew');
    await fill(page, { Duration: '30m' });
    const quoted = await showCost(page);
    await agree(page);
    const after = await shown();
    assert.deepEqual([after.intervals, BigInt(after.cost)], [before.intervals * 1.5, BigInt(before.cost) + sumAfter('costs', quoted)]);
  });

export const end = (desk: Desk, lease: string): Promise<void> =>
  desk.open(`lease=${lease}`, async (page) => {
    await follow(page, 'End the lease');
    assert.match(await showCost(page), /Fee At most/);
    await agree(page);
    assert.equal((await leaseById(desk.api, lease)).ending, 'EndedEarly');
  });

export async function sameSums(desk: Desk, lease: string): Promise<void> {
  const statement = await waitFor('the lease to close', async () => {
    if ((await leaseById(desk.api, lease)).status !== 'Closed') return undefined;
    const read = await statementOf(desk.renter.cli);
    return rowOf(read, lease).status === 'closed' && read;
  });
  const row = rowOf(statement, lease);
  const shownAs = (sum: string, unit: string) => `${amount(`${micro(sum)}`)} ${unit}`;
  assert.ok(micro(row.paid_xusd) > 0n && micro(row.lease_refunded_xusd) > 0n, JSON.stringify(row));

  await desk.open(`lease=${lease}`, async (page) => {
    const sums = { Paid: row.lease_cost_xusd, Refunded: row.lease_refunded_xusd, 'Still held': row.lease_held_xusd };
    for (const [name, sum] of Object.entries(sums)) await expectText(section(page, 'Money').locator(`[data-key="${name}"] .money`), shownAs(sum, 'XUSD'));
    await page.goto(`${desk.program.origin}/#statement=${RENTER.address}`);
    await expectText(page.locator('[data-total=paid_xusd]'), shownAs(statement.totals.paid_xusd, 'XUSD'));
    await expectText(page.locator('[data-total=fee_xe]'), shownAs(statement.totals.fee_xe, 'XE'));
  });
}

/** The provider has earned by the lease. Its key is ed25519. */
export const redeem = (desk: Desk): Promise<void> =>
  desk.open('act=redeem', async (page) => {
    const earnings = await desk.renter.cli.json<{ credit: string }>('earnings', DEV_PROVIDER.address);
    const before = await xusdOf(desk.api, DEV_PROVIDER.address);
    await signAs(page, 'Provider');
    await fill(page, { XE: '100' });
    await button(page, 'Show the cost').click();
    await expectText(page.getByRole('main'), new RegExp(`more than your credit of ${decimal(BigInt(earnings.credit))}`));

    await fill(page, { XE: '0.000005' });
    const brings = sumAfter('XE for', await showCost(page));
    assert.ok(brings > 0n, await textOf(page.getByRole('main')));
    await agree(page);
    assert.equal((await xusdOf(desk.api, DEV_PROVIDER.address)).free, before.free + brings);
  });
