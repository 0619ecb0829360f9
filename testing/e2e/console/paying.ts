// Paying once, whatever the reader's hand and browser do, and the council's motion.

import assert from 'node:assert/strict';
import { u8aToHex } from '@polkadot/util';
import { FORMS } from '../../../client/console/page/actions/forms.ts';
import { DEV_COUNCIL, DEV_TIMEKEEPERS } from '../../../js/src/chain/accounts.ts';
import { xusdOf } from '../../../js/src/chain/money.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { approve } from '../../rig/council.ts';
import { expectNoSidewaysScroll, expectText, PHONE } from '../support/browser.ts';
import type { TimekeepersJson } from '../support/cli.ts';
import { agree, button, expectFault, field, fill, follow, reach, run, showCost, signAs } from '../support/console-forms.ts';
import { card, expectLive } from '../support/console-page.ts';
import { checkView, expectAccessible, expectKeyboardToReachAll } from '../support/view-check.ts';
import { type Desk, FRIEND, RENTER, sentBy } from './desk.ts';

const [, , CHARLIE] = DEV_COUNCIL;

/** Gives a check that `payer` has sent one transaction since, which brought Charlie this much. */
async function payingOnce(desk: Desk, payer: { address: string }, sum: bigint): Promise<() => Promise<void>> {
  const look = async () => ({ sent: await sentBy(desk, payer), has: (await xusdOf(desk.api, CHARLIE.address)).free });
  const { sent, has } = await look();
  return async () => assert.deepEqual(await look(), { sent: sent + 1, has: has + sum });
}

export const impatientTransfer = (desk: Desk): Promise<void> =>
  desk.open(`account=${CHARLIE.address}`, async (page) => {
    const expectOnce = await payingOnce(desk, RENTER, 1_500_000n);
    await follow(page, 'Send it money');
    await fill(page, { XUSD: '1.5' });
    await button(page, 'Show the cost').dblclick();
    assert.match(await reach(page, 'asking'), /Send 1\.500000 XUSD.*cannot be undone/);
    await checkView(page, /Send 1\.500000 XUSD.*Yes, go ahead/);
    await page.reload();

    const answering = page.waitForRequest(/\/answer$/);
    const answered = page.waitForResponse(/\/answer$/);
    await button(page, 'Yes').dblclick();
    await answered;
    await page.reload();
    // As a browser may, when a connection breaks.
    const answer = await answering;
    assert.equal((await fetch(answer.url(), { method: 'POST', headers: answer.headers(), body: answer.postData() })).status, 200);
    assert.match(await reach(page, 'done'), /Final Transaction .* for a fee of .* Sent 1\.500000 XUSD/);
    await page.reload();
    await reach(page, 'done');
    assert.equal(await button(page, 'Show the cost').isDisabled(), true);

    await follow(page, 'Start another');
    await fill(page, { To: CHARLIE.address, XUSD: '1.5' });
    assert.match(await showCost(page), /You have done this already/);
    await button(page, 'No, go back').click();
    assert.match(await reach(page, 'declined'), /cost nothing/);
    assert.equal(await field(page, 'XUSD').inputValue(), '1.5');
    await expectOnce();

    await follow(page, 'Act');
    await checkView(page, /Recent actions Send money Given up .* Send money Done/);
    await page.locator('.recent li', { hasText: 'Done' }).getByRole('link').first().click();
    await expectText(run(page), /^Done .* Sent 1\.500000 XUSD/);
    await expectAccessible(page);
  });

export const hesitantWallet = (desk: Desk): Promise<void> =>
  desk.open(`act=transfer&to=${CHARLIE.address.slice(0, -1)}&xusd=2`, async (page, wallet) => {
    const expectOnce = await payingOnce(desk, FRIEND, 2_000_000n);
    const signings = () => wallet.asked.filter((request) => request === 'signPayload').length;
    await signAs(page, 'Friend');
    await button(page, 'Show the cost').click();
    await expectFault(page, 'To', /address|account/i);
    await fill(page, { To: CHARLIE.address });

    wallet.approve = () => Promise.reject(new Error('Cancelled'));
    await showCost(page);
    assert.equal(signings(), 0);
    await button(page, 'Yes').click();
    await expectText(run(page), /Cancelled.*cost nothing/);

    // The wallet's window is left open through a reload.
    wallet.approve = () => new Promise(() => {});
    await showCost(page);
    await button(page, 'Yes').click();
    await waitFor('the wallet to be asked', () => signings() === 2);
    await page.reload();
    await reach(page, 'signing');
    wallet.approve = () => Promise.resolve();
    await button(page, 'Open the wallet').dblclick();
    await reach(page, 'done');
    await expectOnce();
  });

export const newTimekeepers = (desk: Desk): Promise<void> =>
  desk.open('timekeepers', async (page) => {
    const shown = () => desk.renter.cli.json<TimekeepersJson>('timekeepers', 'show');
    const keys = DEV_TIMEKEEPERS.slice(0, 2).map(({ publicKey }) => u8aToHex(publicKey));
    await follow(page, 'Propose new timekeepers');
    await fill(page, { Keys: keys.join('\n') });
    assert.equal((await shown()).keys.length, 3);
    await button(page, 'Show the cost').click();
    assert.match(await reach(page, 'failed'), /is not on the council/);

    await signAs(page, 'Alice');
    assert.match(await showCost(page), /setTimekeepers/);
    assert.match(await agree(page), /The motion is open/);
    const [{ motion, ayes }] = (await shown()).motions;
    assert.deepEqual(ayes, [DEV_COUNCIL[0].address]);

    await follow(page, 'See the council');
    await follow(card(page, motion), 'Vote for it');
    await signAs(page, 'Bob');
    assert.match(await showCost(page), /setTimekeepers.*Vote for it\?/);
    assert.match(await agree(page), /The motion is enacted/);
    assert.deepEqual(await shown(), { keys, threshold: 2, motions: [] });
  });

export const overtakenVote = (desk: Desk): Promise<void> =>
  desk.open('council', async (page, wallet) => {
    const call = desk.api.tx.system.remark('overtaken');
    await approve(desk.api, DEV_COUNCIL[0], call);
    await follow(card(page, call.method.hash.toHex()), 'Vote for it');
    await signAs(page, 'Bob');
    await showCost(page);
    // Another member decides it while the wallet is open, so only a block can refuse this vote.
    wallet.approve = async () => void (await approve(desk.api, CHARLIE, call));
    await button(page, 'Yes').click();
    const said = await reach(page, 'failed');
    assert.match(said, /Proposal must exist/);
    assert.doesNotMatch(said, /cost nothing/);
  });

export const everyForm = (desk: Desk): Promise<void> =>
  desk.open('act', async (page) => {
    await page.setViewportSize(PHONE.viewport);
    for (const [name, { title }] of Object.entries(FORMS)) {
      await page.evaluate((fragment) => (location.hash = fragment), `act=${name}`);
      await page.getByRole('form', { name: title }).waitFor();
      await expectNoSidewaysScroll(page);
      await expectAccessible(page);
      await expectKeyboardToReachAll(page);
    }
  });

export const staleForm = (desk: Desk): Promise<void> =>
  desk.open(`act=transfer&to=${CHARLIE.address}&xusd=3`, async (page) => {
    const [warning, node] = [/The chain’s data is not current\./, desk.node.process];
    await expectLive(page);
    await showCost(page);
    node.signal('SIGSTOP');
    try {
      await expectText(run(page), new RegExp(`${warning.source}.*Yes, go ahead all the same`));
      await button(page, 'No, go back').click();
      await expectText(page.getByRole('form', { name: /Send money/ }), new RegExp(`${warning.source}.*Show the cost all the same`));
    } finally {
      node.signal('SIGCONT');
    }
    await page.getByRole('button', { name: 'Show the cost', exact: true }).waitFor();
  });
