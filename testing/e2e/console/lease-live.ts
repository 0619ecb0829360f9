// Leases on a real chain, as its node and `tenure console` show them.

import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import type { Page } from 'playwright-core';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../../js/src/chain/accounts.ts';
import { decimal } from '../../../js/src/chain/money.ts';
import { send } from '../../../js/src/chain/send.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { binary } from '../../rig/binary.ts';
import { expectNoSidewaysScroll, expectText, PHONE, withPage } from '../support/browser.ts';
import { isolated } from '../support/cli.ts';
import { card, disputes, HOSTILE, HOSTILE_SHOWN, section, strip } from '../support/console-page.ts';
import { ManualProvider } from '../support/manual-provider.ts';
import { range, Rental, waitForSeller } from '../support/market.ts';
import { costOf, expectedMoney, halved, type Money, moneyOf } from '../support/payouts.ts';
import { User } from '../support/user.ts';
import type { Chain, Stage } from './stage.ts';

const [INTERVALS, DURATION_SECS] = [4, 8];

interface Stretch {
  first: number;
  intervals: number;
  counts: Record<string, number>;
}

interface Witnessed {
  timeline?: { stretches: Stretch[] } | null;
}

/** Waits until a closed lease's view has these amounts, and no others. */
async function expectMoney(page: Page, { burned, refunded, minted, forfeited }: Money): Promise<void> {
  const providers = Object.entries({ 'Provider earned': minted, 'Stake burned': forfeited }).filter(([, micro]) => micro > 0n);
  const entries = [...Object.entries({ Price: burned + refunded, Paid: burned, Refunded: refunded, 'Still held': 0n }), ...providers];
  const wanted = entries.map(([name, micro]) => `${name} ${decimal(micro).replace(/0{1,4}$/, '')} ${name === 'Provider earned' ? 'XE' : 'XUSD'}`);
  const sums = section(page, 'Money').locator('dt, dd:not(.note)');
  await waitFor(wanted.join(', '), async () => (await sums.allTextContents()).join(' ') === wanted.join(' '));
}

/** A lease whose probe fails for a while, under an agent that goes on running. */
async function outage({ rig, node }: Chain) {
  const [renter, down, probe] = [new User(rig, node, '//Alice'), rig.path('lease-down'), rig.path('lease-probe')];
  const env = { ...isolated(rig.path(renter.account.address)), TENURE_RPC: node.url };
  writeFileSync(probe, `#!/bin/sh\ntest ! -e ${down}\n`, { mode: 0o700 });
  const { id } = await renter.rent(DEV_PROVIDER, '1h', '--probe', probe);
  const agent = rig.spawn('lease-agent', [binary(), 'agent', '--json', '--verbose'], { env });
  const stretches = async () => (await renter.cli.json<Witnessed>('lease', 'show', id)).timeline?.stretches ?? [];
  const next = (event: string) => agent.waitForLine(RegExp(`"event":"${event}"`), { from: agent.lines.length });

  await next('countersigned');
  writeFileSync(down, '');
  await waitFor('a heartbeat with a failed probe', async () => (await next('probe_failed'), (await stretches()).some(({ counts }) => counts.failed)));
  rmSync(down);
  const failed = await waitFor('the outage to be over', async () => {
    await next('countersigned');
    const all = await stretches();
    return all.slice(0, all.findLastIndex(({ counts }) => counts.strong)).findLast(({ counts }) => counts.failed);
  });
  return { renter, env, id, agent, failed };
}

export function liveLeaseScenes(stage: Stage): void {
  const hostile = stage.prepare(async ({ rig, node, api }) => {
    await waitForSeller(api, DEV_PROVIDER);
    const rental = await Rental.create(api, sr25519('//Alice'), DEV_PROVIDER, { durationSecs: DURATION_SECS, workload: HOSTILE });
    rental.watch(rig, node.url);
    return rental;
  });

  stage.live('a lease’s outage is on its provider’s page as unsigned, and on its renter’s as down while an agent has the evidence', {}, async (page, chain) => {
    const { rig, node } = chain;
    // Both are Alice's, whose transactions must not cross.
    await hostile();
    const { renter, env, id, agent, failed } = await outage(chain);
    assert.match(await renter.cli.text('lease', 'show', id), /was signed but for:\nFROM +TO +INTERVALS\n.*Z +\d+ with a failed probe/s);

    const told = (await (await fetch(`${node.httpUrl}/v1/leases/${id}/details`)).json()) as Witnessed;
    const around = told.timeline?.stretches.findLast(({ first }) => first <= failed.first);
    assert.ok(around?.counts.weak && around.first + around.intervals >= failed.first + failed.intervals, JSON.stringify([failed, told.timeline]));
    await page.goto(`${node.httpUrl}/#lease=${id.slice(0, 12)}`);
    await expectText(section(page, 'Timeline'), /\d+ signed .*\d+ unsigned .* From .* By the provider’s own evidence/);
    assert.doesNotMatch((await page.getByRole('main').textContent()) ?? '', /probe|Addresses|Logs|Watch/);
    for (const path of ['', '/reach', '/logs']) assert.equal((await fetch(`${node.httpUrl}/v1/own/leases/${id}${path}`)).status, 404);

    const program = rig.spawn('lease-console', [binary(), 'console', '--port', '0', '--no-watch', '--json'], { env });
    const { link, origin, token } = JSON.parse(await program.waitForLine(/^\{.*"link"/)) as Record<'link' | 'origin' | 'token', string>;
    const own = (await (await fetch(`${origin}/v1/own/leases/${id}`, { headers: { authorization: `Bearer ${token}` } })).json()) as Witnessed;
    assert.deepEqual(own.timeline?.stretches.find(({ first }) => first === failed.first), failed);
    const { address } = await renter.cli.json<{ address: string }>('lease', 'address', id);
    await withPage(page.context().browser() ?? assert.fail('no browser'), `${link}&lease=${id}`, {}, async (mine) => {
      await expectText(section(mine, 'Watching'), /Watched It is watched from this data folder/);
      await expectText(section(mine, 'Addresses').locator('[data-key="Address"] dd'), address);
      await agent.stop();
      await expectText(section(mine, 'Watching'), /Nothing is watching this lease/);
      await expectText(section(mine, 'Timeline'), /\d+ not known .*\d+ down: the probe failed/);
    });
    await program.stop();
    await renter.cli.json('lease', 'end', id);
  });

  stage.live('a lease with a hostile workload is served and paid out, and its view fits a phone', { device: PHONE }, async (page, { node }) => {
    const rental = await hostile();
    await page.goto(`${node.httpUrl}/#lease=${rental.id}`);
    const shown = card(page, rental.id);
    assert.equal(await shown.locator('.workload').textContent(), HOSTILE_SHOWN);

    await expectMoney(page, moneyOf(await rental.closed()));
    await expectText(shown, /Closed Ran its term/);
    assert.match((await strip(shown).getAttribute('aria-label')) ?? '', /^Uptime: paid out: [^;]*$/);
    await expectNoSidewaysScroll(page);
  });

  // The daemon would answer between two pushes, so the test is the provider here.
  stage.live('a challenge of a lease shows until it is answered, and another provider’s lease has only counts', {}, async (page, { node, api }) => {
    const consumer = sr25519('//Bob');
    const provider = await ManualProvider.hire(node, consumer, ed25519('//Dave'), DURATION_SECS);
    const { rental } = provider;
    const shown = card(page, rental.id);
    await page.goto(`${node.httpUrl}/#lease=${rental.id}`);
    const tree = await provider.claim(await provider.serve(range(0, INTERVALS)));
    await send(api, consumer, api.tx.uptimeClaims.challenge(rental.id, 0, { Interval: 1 }));
    await expectText(disputes(shown), RegExp(`^Challenge ${consumer.address.slice(0, 6)}.* interval 1 of claim 0, on a bond of 0\\.10 XUSD`));
    assert.equal(await strip(shown).getAttribute('aria-label'), 'Uptime: claim 0 (disputed): 4 weak');

    await provider.answer(tree, 1);
    await provider.settle();
    await expectMoney(page, expectedMoney(await rental.closed(), ['weak', 'weak', 'weak', 'weak'], { cost: halved(costOf(DURATION_SECS)) }));
    assert.equal(await strip(shown).getAttribute('aria-label'), 'Uptime: paid out: 4 weak');
    assert.equal(await disputes(shown).count(), 0);
    await expectText(section(page, 'Timeline'), /Only the chain’s counts are known here/);
  });
}
