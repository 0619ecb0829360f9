// Headless Chromium, and pages that remember what went wrong in them.

import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { after } from 'node:test';
import { type Browser, type BrowserContext, type BrowserContextOptions, chromium, type ConsoleMessage, type Locator, type Page } from 'playwright-core';
import { PATIENCE_MS, waitFor } from '../../../js/src/wait.ts';

export const PHONE = { viewport: { width: 360, height: 740 }, hasTouch: true };

export function launchBrowser(): Promise<Browser> {
  const executablePath = (process.env.PATH ?? '').split(delimiter).map((folder) => join(folder, 'chromium')).find(existsSync);
  if (!executablePath) throw new Error('There is no chromium on PATH. `scripts/setup test` installs it.');
  const quiet = ['--disable-quic', '--disable-background-networking', '--disable-component-update', '--disable-sync'];
  return chromium.launch({ executablePath, args: ['--disable-gpu', ...quiet] });
}

export interface Visit {
  page: Page;
  /** Exceptions, breaches of the content security policy, dialogs, and requests to other origins. */
  faults: string[];
}

/** Chromium logs every failed request and socket, and the page expects its server to fail at times. */
const isFromApi = (message: ConsoleMessage) => message.location().url.includes('/v1/') || /^WebSocket connection to '[^']*\/v1\/feed/.test(message.text());

function watchForFaults(page: Page, origin: string, faults: string[]): void {
  page.on('pageerror', (error) => faults.push(String(error)));
  page.on('dialog', (dialog) => {
    faults.push(`A dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== origin) faults.push(`A request for ${request.url()}`);
  });
  page.on('websocket', (socket) => {
    if (new URL(socket.url()).host !== new URL(origin).host) faults.push(`A socket to ${socket.url()}`);
  });
  page.on('console', (message) => {
    if (message.type() === 'error' && !isFromApi(message)) faults.push(message.text());
  });
}

export interface Reader extends BrowserContextOptions {
  /** Runs before the page loads, to give the browser a wallet or a wrong clock. */
  prepare?: (context: BrowserContext) => Promise<unknown>;
}

/** Opens `url` in a browser profile of its own, which `page.context().close()` ends. Its other tabs are watched too. */
export async function visit(browser: Browser, url: string, { prepare, ...options }: Reader = {}): Promise<Visit> {
  const context = await browser.newContext({ viewport: { width: 1280, height: 900 }, ...options });
  const faults: string[] = [];
  context.setDefaultTimeout(PATIENCE_MS);
  context.on('page', (page) => watchForFaults(page, new URL(url).origin, faults));
  await prepare?.(context);
  const page = await context.newPage();
  await page.goto(url);
  return { page, faults };
}

/** Runs `body` on a page of its own, and fails if that had a fault. */
export async function withPage<T>(browser: Browser, url: string, reader: Reader, body: (page: Page) => Promise<T>): Promise<T> {
  const { page, faults } = await visit(browser, url, reader);
  try {
    const result = await body(page);
    assert.deepEqual(faults, []);
    return result;
  } catch (error) {
    if (faults.length > 0) console.error('The page’s faults:', faults);
    throw error;
  } finally {
    await page.context().close();
  }
}

/** The one Chromium of a test file. It starts when it is first asked for, and ends with the file. */
export function sharedBrowser(): () => Promise<Browser> {
  let launched: Promise<Browser> | undefined;
  after(async () => (await launched)?.close());
  return () => (launched ??= launchBrowser());
}

/** What a reader sees of these elements, on one line. */
export async function textOf(locator: Locator): Promise<string> {
  return (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' ').trim();
}

/** Waits until these elements read as `wanted`, or hold a match for it. */
export async function expectText(locator: Locator, wanted: string | RegExp): Promise<void> {
  let seen = '';
  const matches = async () => {
    seen = await textOf(locator);
    return typeof wanted === 'string' ? seen === wanted : wanted.test(seen);
  };
  await waitFor(String(wanted), matches).catch((cause: unknown) => {
    throw new Error(`The page last read: ${seen}`, { cause });
  });
}

export async function expectNoSidewaysScroll(page: Page): Promise<void> {
  assert.equal(await page.locator('html').evaluate((root) => root.scrollWidth - root.clientWidth), 0);
}
