// Headless Chromium, and pages that remember what went wrong in them.

import assert from 'node:assert/strict';
import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { type Browser, type BrowserContextOptions, chromium, type Locator, type Page } from 'playwright-core';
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

export async function visit(browser: Browser, url: string, options: BrowserContextOptions = {}): Promise<Visit> {
  const page = await browser.newPage({ viewport: { width: 1280, height: 900 }, ...options });
  const faults: string[] = [];
  page.setDefaultTimeout(PATIENCE_MS);
  page.on('pageerror', (error) => faults.push(String(error)));
  page.on('dialog', (dialog) => {
    faults.push(`A dialog: ${dialog.message()}`);
    void dialog.dismiss();
  });
  page.on('request', (request) => {
    if (new URL(request.url()).origin !== new URL(url).origin) faults.push(`A request for ${request.url()}`);
  });
  page.on('console', (message) => {
    // Chromium logs every failed request, and the page expects the API to fail at times.
    const fromApi = message.location().url.includes('/v1/');
    if (message.type() === 'error' && !fromApi) faults.push(message.text());
  });
  await page.goto(url);
  return { page, faults };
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
