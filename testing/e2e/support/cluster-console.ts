// A renter who has only a browser's wallet, and deploys from the console's page.

import assert from 'node:assert/strict';
import { ed25519 } from '../../../js/src/chain/accounts.ts';
import { leaseById } from '../../../js/src/chain/leases.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { pageAt } from '../../rig/cluster.ts';
import { expectText, launchBrowser, withPage } from './browser.ts';
import { isolated } from './cli.ts';
import { QUICK_STOP } from './cluster-renter.ts';
import type { Stage } from './cluster-stage.ts';
import { agree, button, expectFault, field, fill, follow, lasting, openLease, showCost, signAs, startConsole } from './console-forms.ts';
import { Wallet } from './wallet.ts';

const COMPOSE = `services:
  web:
    image: busybox:1
    command: sh -c 'echo "web has a word of $\${#WORD} letters"; exec httpd -f -h /run/secrets'
    environment: { WORD: "\${WORD}" }
    ports: ["8080:80"]
    secrets: [note]
    ${QUICK_STOP}
secrets:
  note: { file: note.txt }
`;
const NOTE = 'from a file that the page has sent';

export async function fromTheConsole(stage: Stage): Promise<void> {
  const [wallet, secret] = [new Wallet({ Renter: ed25519('//Dave') }), stage.newSecret()];
  const { link, child } = await startConsole(stage.rig, { env: { ...isolated(stage.rig.path('console-data')), TENURE_RPC: stage.author.url } });
  const browser = await launchBrowser();
  await withPage(browser, `${link}&act=deploy`, { prepare: wallet.install }, async (page) => {
    await signAs(page, 'Renter');
    await fill(page, { Duration: '1h', 'Compose file': COMPOSE.replace('image', 'imgae'), Variables: `WORD=${secret}\n` });
    await page.locator('input[type=file][multiple]').setInputFiles({ name: 'note.txt', mimeType: 'text/plain', buffer: Buffer.from(NOTE) });
    await field(page, 'Path of file 1').waitFor();
    await button(page, 'Show the cost').click();
    await expectFault(page, 'Compose file', /imgae|image/);

    await page.reload();
    await fill(page, { 'Compose file': (await field(page, 'Compose file').inputValue()).replace('imgae', 'image') });
    assert.match(await showCost(page), /web busybox:1 .* costs [\d.]+ XUSD/);
    assert.doesNotMatch(await lasting(page), new RegExp(`${secret}|busybox|${NOTE}`));
    await agree(page);

    const lease = await openLease(page);
    await expectText(page.getByRole('region', { name: 'Services' }), /web running/i);
    await expectText(page.getByRole('main'), new RegExp(`web has a word of ${secret.length} letters`));
    const { host } = new URL((await page.getByRole('link', { name: 'Open port 8080' }).getAttribute('href')) ?? '');
    assert.equal(await waitFor('the page', () => pageAt(host, '/note')), NOTE);

    await follow(page, 'End the lease');
    await field(page, 'Wipe its disk, which cannot be undone').check();
    await showCost(page);
    await agree(page);
    assert.equal((await leaseById(stage.api, lease)).ending, 'EndedEarly');
  }).finally(() => Promise.all([browser.close(), child.stop()]));
}
