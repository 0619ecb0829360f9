// What only `tenure console` shows of a lease, against a mock of a provider's words.

import assert from 'node:assert/strict';
import { expectText } from '../support/browser.ts';
import { HOSTILE, HOSTILE_SHOWN, section } from '../support/console-page.ts';
import { hashOf, lease } from '../support/console-samples.ts';
import { checkView } from '../support/view-check.ts';
import { details, own, service, timeline } from './lease-samples.ts';
import type { Stage } from './stage.ts';

const OWN = `/v1/own/leases/${hashOf(1)}`;

const urls = { web: 'https://shop.example/', script: 'javascript:alert(1)', disguised: 'https://shop.example@evil.example/' };
const routes = {
  [`/v1/leases/${hashOf(1)}/details`]: details(lease(1)),
  '/v1/own/session': { account: null, unlocked: [], watcher: 'console', watcher_cause: null },
  '/v1/actions': { actions: [] },
  [OWN]: own({ timeline: timeline('renter', { strong: 3 }, { failed: 2 }, { unknown: 1 }, { strong: 4 }) }),
  [`${OWN}/reach`]: {
    addresses: { address: '203.0.113.7:30080', user: 'tenure', host_key: `ssh-ed25519 ${'A'.repeat(68)}`, ports: { 80: '203.0.113.7:30080', '53/udp': '203.0.113.7:30053' }, urls },
    addresses_error: null,
    services: [service('db', { state: 'restarting', ready: 0, restarts: 7, reason: '<b>exit 1</b>' }), service('web', { replicas: 2, ready: 2, ports: ['80'] })],
    services_error: null,
  },
  [`${OWN}/logs`]: (query: URLSearchParams) => ({ text: query.get('service') === 'db' ? HOSTILE : `of ${query.toString()}\n`, error: null }),
};

export function ownLeaseScenes(stage: Stage): void {
  const opening = { own: true, fragment: `#lease=${hashOf(1)}`, routes };

  stage.mocked('a lease’s renter sees its addresses, services and logs, which stay text', opening, async (page, node) => {
    await expectText(section(page, 'Services'), /db restarting 0 of 1 7 <b>exit 1<\/b> web running 2 of 2 0 80/);
    const links = await section(page, 'Addresses').getByRole('link').evaluateAll((all) => all.map((link) => link.getAttribute('href')));
    assert.deepEqual(links, ['http://203.0.113.7:30080/', urls.web]);
    await expectText(section(page, 'Timeline'), /1 min not known .* 2 min down: the probe failed .* evidence of your watchers/);

    const printed = page.getByRole('group', { name: 'What the workload printed' });
    assert.equal(await printed.textContent(), HOSTILE_SHOWN);
    assert.equal(await page.locator('main img, main script').count(), 0);
    await page.getByRole('link', { name: 'web.1' }).click();
    await checkView(page, /of service=web&replica=1/);

    node.routes[`${OWN}/logs`] = { text: 'so far', error: 'the provider does not answer' };
    await expectText(section(page, 'Logs'), /cannot be read any further: the provider does not answer\. so far/);
  });

  stage.mocked('a lease’s renter is told whether anything watches it, and what a missing key hides', opening, async (page, node) => {
    const [watching, main] = [section(page, 'Watching'), page.getByRole('main')];
    await expectText(watching, /Watched This console watches it/);
    node.routes[OWN] = own({ watched: false, has_consumer_key: false });
    await expectText(watching, /Nothing is watching this lease from here/);
    await expectText(main, /Addresses .* Only the chain’s counts are known here.* shows logs only to the consumer/);
    node.routes[OWN] = own({ watched: false, has_consumer_key: false, has_heartbeat_key: false });
    await expectText(watching, /has no key for this lease/);
    assert.equal(await section(page, 'Addresses').or(section(page, 'Logs')).count(), 0);
  });
}
