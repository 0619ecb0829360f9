// The views of timekeepers, validators and the council, a statement, and a provider's own view.

import assert from 'node:assert/strict';
import type { Page } from 'playwright-core';
import { sr25519 } from '../../../js/src/chain/accounts.ts';
import { expectText, textOf } from '../support/browser.ts';
import { Cli, isolated } from '../support/cli.ts';
import { card, HOSTILE, HOSTILE_SHOWN, section } from '../support/console-page.ts';
import { accountOf, hashOf, status } from '../support/console-samples.ts';
import { checkView, expectAccessible } from '../support/view-check.ts';
import { margin, MEMBERS, members, motion, series, standing, survey, timekeepers } from './roles-samples.ts';
import type { Chain, Stage } from './stage.ts';

interface StatementJson {
  totals: Record<string, string>;
  closing: Record<string, { total: string }>;
  rows: unknown[];
}

const FERDIE = sr25519('//Ferdie').address;

const main = (page: Page) => page.getByRole('main');
const row = (page: Page, key: string) => page.locator(`tr[data-key="${key}"]`);
const cliOf = ({ rig, node }: Chain) => new Cli({ ...isolated(rig.path('roles')), TENURE_RPC: node.url }, rig.folder);
const numberIn = (text: string) => Number(text.replace('−', '-').replace(/[^-\d.]/g, ''));

function networkScenes(stage: Stage): void {
  const none = { '/v1/status': status({ timekeepers: null }), '/v1/timekeepers': survey(timekeepers([])) };
  stage.mocked('a chain with no timekeepers says what it needs', { routes: none }, async (page) => {
    await expectText(section(page, 'Timekeepers'), /No timekeepers .*sys\.setTimekeepers/);
    await page.getByRole('link', { name: 'Timekeepers' }).click();
    await expectText(main(page), /^Timekeepers No timekeepers/);
  });

  const troubled = { '/v1/timekeepers': survey(timekeepers([0, 180, -540_000, null, 0]), { [hashOf(0xa3)]: 125_000 }) };
  stage.mocked('a silent timekeeper and a wrong clock each take one from the margin', { fragment: '#timekeepers', routes: troubled }, async (page, node) => {
    await expectText(row(page, hashOf(0xa1)), /Answers 180 ms ahead 220 ms ahead 12 ms$/);
    await expectText(row(page, hashOf(0xa2)), /Answers 9 min behind Joins no quorum/);
    await expectText(row(page, hashOf(0xa3)), /Silent last heard 2 min \d+ s ago$/);
    await checkView(page, /3 of 5 answer, and agree on the time No more may fail/);

    node.routes['/v1/timekeepers'] = survey(timekeepers([0, null, null, null, 0], { no_quorum: HOSTILE }));
    await expectText(main(page), /cannot gather a quorum\. <img src=x .* 2 of 5 .* 1 too few/);
    const unasked = { timekeepers: [{ key: hashOf(1), heard: null, clock: null }], margin: margin(1, 1, 0, 1), refusal: 'Method not found' };
    node.routes['/v1/timekeepers'] = survey(timekeepers([], unasked));
    await expectText(main(page), /would not call the roll.* Cannot be told from here .* Unknown/);
  });

  const council = { '/v1/council': survey(members()), '/v1/motions': { members: MEMBERS, needed: 2, motions: [motion(1)] } };
  stage.mocked('a motion shows what it changes, and is never called harmless unchecked', { fragment: '#council', routes: council }, async (page, node) => {
    const shown = card(page, hashOf(1));
    await expectText(shown, RegExp(`1 of 2 ayes timekeepers.keys Loses ${hashOf(0xa1)} Gains ${hashOf(0xd4)} timekeepers.threshold From 2 To 3 Checking it`));
    await expectText(row(page, MEMBERS[2]), /No XE for a fee Never/);
    assert.equal(await shown.getByRole('button').count(), 0);

    const motions = [motion(1, { hazards: [HOSTILE], text: HOSTILE }), motion(2, { hazards: [] }), motion(3, { unchecked: 'it is too long', cut: true })];
    node.routes['/v1/motions'] = { members: MEMBERS, needed: 2, motions };
    await checkView(page, /It could do harm .* found no hazard.* This is not all of it.* Not checked for hazards: it is too long/);
    assert.equal(await shown.getByRole('group').textContent(), HOSTILE_SHOWN);
  });

  stage.live('the timekeepers, the validators and the council are the chain’s, as the commands have them', {}, async (page, chain) => {
    const cli = cliOf(chain);
    const { keys, threshold } = await cli.json<{ keys: string[]; threshold: number }>('timekeepers', 'show');
    await expectText(section(page, 'Timekeepers'), RegExp(`${threshold} of ${keys.length} must sign .* ${keys.join(' ')}`));
    await page.getByRole('link', { name: 'who answers' }).click();
    await expectText(main(page), /3 of 3 answer, and agree on the time 1 more may fail/);
    for (const key of keys) await expectText(row(page, key), /Answers/);

    await page.getByRole('link', { name: 'Validators', exact: true }).click();
    const { validators } = await cli.json<{ validators: { account: string }[] }>('session', 'validators');
    await expectText(row(page, validators[0].account), /Serving Votes [\d,]+, made .* ago/);
    await checkView(page, /1 of 1 are heard to vote No more may fail/);

    await page.getByRole('link', { name: 'Council', exact: true }).click();
    await expectText(main(page), /No motion is open .* 3 of 3 can pay for a vote 1 more may fail/);
    for (const { account } of (await cli.json<{ members: { account: string }[] }>('council', 'status')).members) await row(page, account).waitFor();
  });
}

function moneyScenes(stage: Stage): void {
  const paid = stage.prepare((chain) => cliOf(chain).json('transfer', sr25519('//Ferdie//friend').address, '--xusd', '12.5', '--xe', '3', '--dev-key', 'ferdie'));

  stage.live('a statement has the sums of the command, and bad input has its cause beside it', { fragment: '#statement=nobody&from=soon' }, async (page, chain) => {
    const [account, from] = [page.getByLabel('Account', { exact: true }), page.getByLabel('First day')];
    await page.locator('[name=account][aria-invalid]').waitFor();
    await account.fill('legal winner thank year wave sausage worth useful legal winner thank yellow');
    await account.press('Enter');
    await expectText(page.locator('.field:has([name=account]) .error'), /looks like a secret/);
    assert.match(page.url(), /#statement=nobody&/);
    await paid();
    await account.fill(FERDIE);
    await account.press('Enter');
    await expectText(page.locator('.field:has([name=from]) .error'), /not a date/);
    assert.deepEqual([await account.inputValue(), await from.inputValue()], [FERDIE, 'soon']);
    await from.fill('2020-01-01');
    await from.press('Enter');

    await checkView(page, /XUSD sent 12\.50 XUSD/);
    const { totals, closing, rows } = await cliOf(chain).json<StatementJson>('statement', FERDIE, '--from', '2020-01-01');
    const sums = Object.entries({ ...totals, closing_xusd: closing.xusd.total, closing_xe: closing.xe.total });
    for (const [name, sum] of sums) assert.equal(numberIn(await textOf(page.locator(`[data-total=${name}]`))), Number(sum), name);
    assert.equal(await page.locator('tbody tr').count(), rows.length);
  });

  const attention = [
    { level: 'urgent', subject: 'workloads', detail: 'no workload is up for lease 0x0007', fix: 'The log has the driver’s words.' },
    { level: 'note', subject: 'drain', detail: HOSTILE, fix: '`tenure provider resume` ends that.' },
  ];
  const earnings = (query: URLSearchParams) => series(query.get('span') === 'day' ? [0.5, 0, 2.25, 1] : [0, 0]);
  const routes = { '/v1/own/provider': standing({ attention }), [`/v1/own/earnings/${accountOf(1)}`]: earnings };
  stage.mocked('a provider sees what needs attention first, and whether its node was asked', { fragment: '#provide', own: true, routes }, async (page, node) => {
    await checkView(page, /Node running .* Attention Urgent: No workload is up .* Note: <img .* Earnings .* The highest is 2\.25 XE.* Rewards earned 3\.75 XE/);
    await expectText(section(page, 'Speed'), /Certified 1\.25 .* Measured 1\.20 .* 1\.24, missed, 1\.251, with the newest last\. One is under way\. Timings 1\.22 alone, and 1\.20 with all/);
    await page.getByRole('link', { name: 'Hour', exact: true }).click();
    await expectText(section(page, 'Earnings'), /No reward was paid/);

    node.routes['/v1/own/provider'] = standing({ node: { state: 'unknown' } }, 'its node does not answer');
    await expectText(main(page), /This is only what the chain knows, since its node does not answer\..* Nothing on the chain needs attention/);
    await expectAccessible(page);
  });
}

export function rolesScenes(stage: Stage): void {
  networkScenes(stage);
  moneyScenes(stage);
}
