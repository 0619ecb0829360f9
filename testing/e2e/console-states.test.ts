// The five states in which the console is not current, on a real network: on a node's page, and on that of `tenure console`.
// Every reader here has a wrong clock: one browser is ahead, and the other is behind, with its program.

import assert from 'node:assert/strict';
import { after } from 'node:test';
import type { ApiPromise } from '@polkadot/api';
import type { Page } from 'playwright-core';
import { ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { bestNumber, waitForBest } from '../../js/src/chain/blocks.ts';
import { send } from '../../js/src/chain/send.ts';
import { waitFor } from '../../js/src/wait.ts';
import { smallBinary, tenure } from '../rig/binary.ts';
import type { Child } from '../rig/child.ts';
import { fakeClock } from '../rig/fake-clock.ts';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { keepToLinks, Links } from '../soak/links.ts';
import { expectText, sharedBrowser, textOf, visit } from './support/browser.ts';
import { isolated } from './support/cli.ts';
import { badge, banner, card, expectLive, expectNothingCurrent, expectToGrow, figure, secondsIn, section } from './support/console-page.ts';
import { ManualProvider } from './support/manual-provider.ts';
import { marketSpec, marketSuite } from './support/market.ts';
import { expectAccessible } from './support/view-check.ts';

const AUTHOR = sr25519('//Alice');
const WRONG_SECS = 400 * 86_400;
/** Enough to shake hands and hear of the peer's best block, and too little for the large block. */
const [RATION_BYTES, LARGE_BYTES] = [256 << 10, 512 << 10];
/** A node calls itself syncing when it is more than five blocks behind. */
const FAR_BLOCKS = 8;

const { rig, setUp, it } = marketSuite();
const browser = sharedBrowser();
const ending = new AbortController();
after(() => ending.abort());

let author: Node, voter: Node, node: Node, links: Links, api: ApiPromise, program: Child, port: number, lease: string;
let publicPage: Page, ownPage: Page;
const faults: string[][] = [];

const onBoth = (check: (page: Page) => Promise<void>) => Promise.all([publicPage, ownPage].map(check));

/** Gives the link that it prints. */
async function startProgram(): Promise<string> {
  const env = { ...fakeClock(rig.path('clock'), -WRONG_SECS).env, ...isolated(rig.path('renter')) };
  program = rig.spawn('console', [smallBinary(), 'console', '--rpc', node.url, '--port', `${port}`, '--no-watch', '--json'], { env });
  return (JSON.parse(await program.waitForLine(/"link"/)) as { link: string }).link;
}

/** The page notes every word that its badge has shown since it loaded. */
async function open(url: string, aheadSecs: number): Promise<Page> {
  const opened = await visit(await browser(), url, {
    async prepare(context) {
      await context.clock.setSystemTime(Date.now() + aheadSecs * 1_000);
      await context.addInitScript(() => {
        const words = new Set<string | null | undefined>();
        Object.assign(window, { words });
        const everything = { subtree: true, childList: true, characterData: true };
        new MutationObserver(() => words.add(document.querySelector('#chain .badge')?.textContent)).observe(document, everything);
      });
    },
  });
  faults.push(opened.faults);
  return opened.page;
}

const wordsOn = (page: Page) => page.evaluate(() => [...(window as unknown as { words: Set<string> }).words]);

/** When the best or the final block of the pages' node was made, in Unix milliseconds. */
async function madeAt(block: 'best' | 'final'): Promise<number> {
  const own = await node.api();
  const at = await own.at(await (block === 'best' ? own.rpc.chain.getBlockHash() : own.rpc.chain.getFinalizedHead()));
  return Number((await at.query.timestamp.now()).toString());
}

interface State {
  label: string;
  /** Its group is the age. */
  sentence: RegExp;
  /** The earliest and the latest time that the age may count from. */
  since: () => Promise<[number, number]>;
  hasReports?: boolean;
}

const ofBlock = (block: 'best' | 'final') => async (): Promise<[number, number]> => {
  const made = await madeAt(block);
  return [made, made];
};

/** Waits until the page says this, with an age that is true by this machine's real clock. */
async function expectState(page: Page, { label, sentence, since, hasReports = true }: State): Promise<void> {
  await expectText(banner(page), sentence);
  const asked = Date.now();
  await waitFor(`a true age in ${sentence}`, async () => {
    const [age, word] = [sentence.exec(await textOf(banner(page)))?.[1], await textOf(badge(page))];
    const [earliest, latest] = await since();
    // Ages are rounded to the second.
    return word === label && age && secondsIn(age) >= (asked - latest) / 1_000 - 1 && secondsIn(age) <= (Date.now() - earliest) / 1_000 + 1;
  });
  if (hasReports) await card(page, lease).waitFor();
  await expectNothingCurrent(page);
}

async function expectStateAfterReloadToo(page: Page, state: State): Promise<void> {
  await expectState(page, state);
  await page.reload();
  await expectState(page, state);
  assert.ok(!(await wordsOn(page)).includes('Live'), 'The page was never live after the reload');
}

async function expectTimeLeftToRunOn(page: Page): Promise<void> {
  const left = card(page, lease).locator('.time-left');
  await expectText(left, /left by the clock, unconfirmed$/);
  const first = secondsIn(await textOf(left));
  await waitFor('the time left to fall', async () => secondsIn(await textOf(left)) < first);
}

/** Without a reload, and then after one. */
async function expectRecovery(page: Page): Promise<void> {
  await expectLive(page);
  await expectText(banner(page), '');
  await expectToGrow(page, 'Finalised');
  await page.reload();
  await expectLive(page);
  await expectText(card(page, lease).locator('.time-left'), /^\d+ min( \d+ s)? left$/);
}

setUp(async () => {
  // The one vote is cast by a node of its own, so that finality can stop while blocks go on.
  const keystore = ['--keystore-path', rig.path('keystore')];
  const session = { keys: [[AUTHOR.address, AUTHOR.address, { author: AUTHOR.address, grandpa: ed25519('//Bob').address }]] };
  const sys = { keys: [ed25519('//Alice').address], threshold: 1 };
  const [chain] = await Promise.all([
    marketSpec(rig, { cadence: { intervalSecs: 60 } }, { session, sys }).then(keepToLinks),
    tenure('key', 'insert', ...keystore, '--key-type', 'gran', '--scheme', 'ed25519', '--suri', '//Bob'),
  ]);
  const member = (name: string, ...flags: string[]) => rig.node(name, { flags: ['--chain', chain, '--reserved-only', ...flags] });
  author = await member('author', '--alice', '--timekeeper', '--force-authoring');
  [voter, node] = [await member('voter', '--validator', ...keystore), await member('node')];
  const nodes = [author, voter, node];
  links = new Links(nodes, ending.signal);
  for (const to of nodes) {
    const address = await links.add(to);
    for (const from of nodes) if (from !== to) from.flags.push('--reserved-nodes', address);
  }
  await Promise.all(nodes.map((one) => one.start()));
  [api, port] = [await author.api(), await freePort()];
  lease = (await ManualProvider.hire(author, sr25519('//Bob'), ed25519('//Dave'), 3_600)).rental.id;
  [publicPage, ownPage] = [await open(node.httpUrl, WRONG_SECS), await open(await startProgram(), -WRONG_SECS)];
});

it('a running chain is live, and a lease has its true time left, whatever the reader’s clock says', async () => {
  await onBoth(async (page) => {
    await expectLive(page);
    await expectText(card(page, lease).locator('.time-left'), /^5\d min( \d+ s)? left$/);
    await expectText(page.locator('.clock .age'), /^\d s ago$/);
  });
});

it('finality stalls while blocks go on, and catches up', async () => {
  voter.process.signal('SIGSTOP');
  const stalled = { label: 'Finality stalled', sentence: /Finality has stalled: the last final block is (.+?) old/, since: ofBlock('final') };
  await onBoth((page) => expectStateAfterReloadToo(page, stalled));
  await onBoth((page) => expectToGrow(page, 'Best block'));
  voter.process.signal('SIGCONT');
  await onBoth(expectRecovery);
});

it('the chain halts while its node answers and has a peer, and goes on', async () => {
  author.process.signal('SIGSTOP');
  const halted = { label: 'Halted', sentence: /The chain has halted: its newest block is (.+?) old/, since: ofBlock('best') };
  await onBoth((page) => expectStateAfterReloadToo(page, halted));
  await onBoth(expectTimeLeftToRunOn);
  await expectAccessible(publicPage);
  author.process.signal('SIGCONT');
  await onBoth(expectRecovery);
});

it('the node is cut off from its peers while the chain goes on, then syncs, and catches up', async () => {
  links.cut([node.name]);
  const cutOff = { label: 'Cut off', sentence: /The node is cut off from its peers: its newest block is (.+?) old/, since: ofBlock('best') };
  await send(api, AUTHOR, api.tx.system.remark(`0x${'ab'.repeat(LARGE_BYTES)}`));
  const large = await bestNumber(api);
  await onBoth((page) => expectStateAfterReloadToo(page, cutOff));

  await waitForBest(api, large + FAR_BLOCKS);
  links.ration(node.name, RATION_BYTES);
  const syncing = { label: 'Syncing', sentence: /The node is still syncing: its newest block is (.+?) old\. It has block \d+ of \d+/, since: ofBlock('best') };
  await onBoth((page) => expectStateAfterReloadToo(page, syncing));
  links.heal();
  await onBoth(expectRecovery);
});

it('the node is unreachable, and comes back', async () => {
  const [earliest, known] = [Date.now(), await bestNumber(api)];
  // Whoever shows a later block has heard from the node since `earliest`.
  for (const page of [publicPage, ownPage]) await waitFor('a later block', async () => (await figure(section(page, 'Clock'), 'Best block')) > known + 2);
  await node.kill();
  await onBoth((page) => expectText(badge(page), 'Unreachable'));
  const span: [number, number] = [earliest, Date.now()];
  const gone = { label: 'Unreachable', sentence: /The node is unreachable: it last answered (.+?) ago/, since: () => Promise.resolve(span) };
  await onBoth((page) => expectState(page, gone));
  await onBoth(expectTimeLeftToRunOn);

  // Nothing is left to serve the node's own page again. The program's is served, with no reports to show.
  await ownPage.reload();
  await expectState(ownPage, { ...gone, hasReports: false });
  assert.ok(!(await wordsOn(ownPage)).includes('Live'));

  await node.start();
  await onBoth(expectRecovery);
});

it('the page says that its program has gone, and asks for the new link once that is back', async () => {
  await program.stop();
  await expectText(banner(ownPage), /The program “tenure console” is unreachable: it last answered/);
  await expectNothingCurrent(ownPage);
  const link = await startProgram();
  await expectText(banner(ownPage), /no valid token\. Open the link that “tenure console” printed/);
  await ownPage.goto(link);
  await expectRecovery(ownPage);
  assert.doesNotMatch(ownPage.url(), /token/);
});

it('a link with a false token does not lock the reader out, and no page had a fault', async () => {
  await ownPage.goto(`http://127.0.0.1:${port}/#token=${'0'.repeat(64)}&providers`);
  await ownPage.waitForURL(/#providers$/);
  await ownPage.reload();
  await expectLive(ownPage);
  assert.deepEqual(faults.flat(), []);
});
