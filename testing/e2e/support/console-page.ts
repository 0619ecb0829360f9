// Where things are on the console's page.

import type { Locator, Page } from 'playwright-core';
import { waitFor } from '../../../js/src/wait.ts';
import { textOf } from './browser.ts';

/** Markup, a bidi override, controls, stacked accents and a word with no end, in under 2 KiB. */
export const HOSTILE = [
  '<img src=x onerror=alert(1)></p><script>alert(2)</script>',
  '\u202egnp.exe\u0000\u001b[31m\u2066',
  `Z${'\u0301\u0316'.repeat(60)}`,
  'W'.repeat(1_200),
  '\n'.repeat(200),
  'end',
].join(' ');

/** How the page should show that. */
export const HOSTILE_SHOWN = HOSTILE.replace('\u202e', '‹U+202E›')
  .replace('\u0000', '‹U+0000›')
  .replace('\u001b', '‹U+001B›')
  .replace('\u2066', '‹U+2066›');

export const section = (page: Page, name: string): Locator => page.getByRole('region', { name, exact: true });

/** The card of a lease or a provider. */
export const card = (page: Page, id: string): Locator => page.locator(`article[data-key="${id}"]`);

export const strip = (lease: Locator): Locator => lease.getByRole('img', { name: /^Uptime/ });

export const disputes = (lease: Locator): Locator => lease.getByRole('list', { name: 'Disputes' }).getByRole('listitem');

/** The large number under this name. */
export async function figure(scope: Locator, name: string): Promise<number> {
  const value = scope.locator(`[data-key="${name}"] b`);
  await value.waitFor();
  return Number((await textOf(value)).replaceAll(',', ''));
}

export async function expectToGrow(page: Page, name: string): Promise<void> {
  const first = await figure(section(page, 'Clock'), name);
  await waitFor(`${name} to pass ${first}`, async () => (await figure(section(page, 'Clock'), name)) > first);
}
