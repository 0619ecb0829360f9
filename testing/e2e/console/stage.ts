// What the scenes of the console's public views share: one Chromium, one dev chain, and mocks.

import type { ApiPromise } from '@polkadot/api';
import type { Page } from 'playwright-core';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import { type Reader, sharedBrowser, withPage } from '../support/browser.ts';
import { MockNode, type Routes } from '../support/console-mock.ts';
import { expectLive } from '../support/console-page.ts';
import { marketSuite, providerConfig, UNSCALED } from '../support/market.ts';
import { once } from '../support/suite.ts';

export interface Chain {
  rig: Rig;
  node: Node;
  api: ApiPromise;
}

interface Opening {
  /** With its `#`. */
  fragment?: string;
  device?: Reader;
}

type MockOpening = Opening & { routes?: Routes } & Partial<Pick<MockNode, 'health' | 'own' | 'upgrades'>>;
type Test = [name: string, body: () => Promise<void>];

export class Stage {
  private readonly suite = marketSuite();
  private readonly browser = sharedBrowser();
  private readonly preparations: (() => Promise<unknown>)[] = [];
  private readonly tests: Record<'mocked' | 'live', Test[]> = { mocked: [], live: [] };

  private readonly chain = once(async (): Promise<Chain> => {
    const { rig } = this.suite;
    // A scene must see a challenge before it answers, and a busy node may take a minute to push it.
    const chain = await rig.spec('dev', { leases: { params: { rules: { answerBlocks: 160 } } } });
    // A watcher contests the outage that a scene makes, and the lease must outlast that.
    const staying = providerConfig(rig, { 'policy.leave_when_contested': false });
    const node = await rig.start('dev', '--dev', '--chain', chain, ...UNSCALED, ...staying);
    return { rig, node, api: await node.api() };
  });

  /** Slow work on the chain, such as a lease to its end. It runs once, beside the scenes, and a scene awaits it. */
  prepare<T>(work: (chain: Chain) => Promise<T>): () => Promise<T> {
    const prepared = once(async () => work(await this.chain()));
    this.preparations.push(prepared);
    return prepared;
  }

  /** A test with a page of its own on the dev chain. */
  live(name: string, opening: Opening, body: (page: Page, chain: Chain) => Promise<void>): void {
    const run = async () => {
      const chain = await this.chain();
      await this.open(`${chain.node.httpUrl}/`, opening, (page) => body(page, chain));
    };
    this.tests.live.push([name, run]);
  }

  /** A test with a page and a mock of its own. */
  mocked(name: string, { fragment, device, routes, ...settings }: MockOpening, body: (page: Page, node: MockNode) => Promise<void>): void {
    const run = async () => {
      const node = await Object.assign(new MockNode(), settings).start();
      Object.assign(node.routes, routes);
      await this.open(node.url, { fragment, device }, (page) => body(page, node)).finally(() => node.stop());
    };
    this.tests.mocked.push([name, run]);
  }

  /** Declares the tests. The mocked ones go first, while the chain is being prepared. */
  play(): void {
    this.suite.it('the dev chain starts', async () => {
      await this.chain();
      // A failure is reported by the scene that awaits it.
      void Promise.allSettled(this.preparations.map((start) => start()));
    });
    for (const [name, body] of [...this.tests.mocked, ...this.tests.live]) this.suite.it(name, body);
  }

  private async open(url: string, { fragment = '', device = {} }: Opening, body: (page: Page) => Promise<void>): Promise<void> {
    await withPage(await this.browser(), url + fragment, device, async (page) => {
      await expectLive(page);
      await body(page);
    });
  }
}
