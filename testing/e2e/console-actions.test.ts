// The page of `tenure console` in Chromium, against a provider with real machines. The scenes are in console/.

import { writeFileSync } from 'node:fs';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { descriptionOf } from '../../js/src/chain/descriptions.ts';
import { waitFor } from '../../js/src/wait.ts';
import { type Desk, newWallet } from './console/desk.ts';
import { anotherOrigin, publicPage } from './console/outsiders.ts';
import { everyForm, hesitantWallet, impatientTransfer, newTimekeepers, overtakenVote, staleForm } from './console/paying.ts';
import { keylessThroughCrash, watchedAndFaulted } from './console/program.ts';
import { badInput, end, everyInputIsKnown, redeem, renew, rent, sameSums, withoutKey } from './console/renting.ts';
import { sharedBrowser, withPage } from './support/browser.ts';
import { isolated } from './support/cli.ts';
import { startConsole } from './support/console-forms.ts';
import { buildGuest, Host, providerFile } from './support/machine-host.ts';
import { Tenant } from './support/machine-tenant.ts';
import { marketSpec, UNSCALED, waitForSeller } from './support/market.ts';
import { once, suite } from './support/suite.ts';

const { rig, setUp, it } = suite();
const [browser, host] = [sharedBrowser(), new Host(rig)];
let desk: Desk;

setUp(async () => {
  const cadence = { intervalSecs: 5, epochIntervals: 16, claimEpochs: 16 };
  const [chain] = await Promise.all([marketSpec(rig, { cadence, acceptBlocks: 600, disputeBlocks: 4 }), buildGuest(rig)]);
  writeFileSync(rig.path('provider.toml'), providerFile());
  const node = await rig.start('provider', '--dev', '--chain', chain, ...UNSCALED, '--provider-config', rig.path('provider.toml'));
  const [api, renter] = await Promise.all([node.api(), Tenant.create(rig, node, 'Dave')]);
  const program = await startConsole(rig, { env: { ...isolated(renter.path('data')), TENURE_RPC: node.url, TENURE_KEY_FILE: renter.path('account.key') } });
  const visit: Desk['visit'] = async (url, body) => {
    const wallet = newWallet();
    return withPage(await browser(), url, { prepare: wallet.install }, (page) => body(page, wallet));
  };
  desk = { node, api, renter, program, visit, open: (view, body) => visit(`${program.link}&${view}`, body) };
});

const machine = once(async () => {
  await waitForSeller(desk.api, DEV_PROVIDER);
  await waitFor("the provider's description", () => descriptionOf(desk.api, DEV_PROVIDER.address));
  return rent(desk);
});

it('bad input gets its cause beside its field, and a reload loses nothing, though no secret is in the link', () => badInput(desk));
it('the program knows every field of every form', () => everyInputIsKnown(desk));
it("every form passes axe, and works at a phone's width and by keyboard", () => everyForm(desk));
it('a machine is rented at the cost that was shown, and its published port serves a page', async () => void (await machine()));
it("a node's public page offers no action, and shows nothing private", async () => publicPage(desk, await machine()));
it("the program watches the lease, names each bad field, and reads none of this machine's files or variables", async () => watchedAndFaulted(desk, await machine()));
it("a program with no key reads a wallet's logs, and pays once through a crash", async () => keylessThroughCrash(rig, desk, await machine()));
it("with no key, a form asks for an account, and a wallet unlocks its lease's logs", async () => {
  const { link, child } = await startConsole(rig, { env: { ...isolated(rig.path('no-key')), TENURE_RPC: desk.node.url } });
  await withoutKey(desk, link, await machine()).finally(() => child.stop());
});
it('the lease is renewed', async () => renew(desk, await machine()));
it('the lease is ended, and its machine stops', async () => {
  await end(desk, await machine());
  await host.stopped(await machine());
});
it('a wallet that refuses costs nothing, and one that is asked again after a reload pays once', () => hesitantWallet(desk));
it('the page has the same sums as `tenure statement`', async () => sameSums(desk, await machine()));
// These count the renter's transactions, and its watcher may send one until the lease has closed.
it('double clicks and reloads send one transfer, and a second one is warned of', () => impatientTransfer(desk));
it('a page from another origin is refused every action', () => anotherOrigin(desk));
it('the provider redeems what it earned, with a wallet', () => redeem(desk));
it("a motion that changes the timekeepers passes with a wallet's signatures", () => newTimekeepers(desk));
it("a call that fails in its block says why, in the chain's words", () => overtakenVote(desk));
it('nothing is started on stale data without a word of that', () => staleForm(desk));
