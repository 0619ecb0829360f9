// Where things are on the console's page.

import type { Locator, Page } from 'playwright-core';
import { waitFor } from '../../../js/src/wait.ts';
import { expectText, textOf } from './browser.ts';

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

/** The word beside the chain's name. */
export const badge = (page: Page): Locator => page.locator('#chain .badge');

/** What says why the page is not current. It is empty while it is. */
export const banner = (page: Page): Locator => page.locator('#health');

export const expectLive = (page: Page): Promise<void> => expectText(badge(page), 'Live');

/** The seconds in a text such as `2 min 5 s left`. */
export function secondsIn(text: string): number {
  const sizes: Record<string, number> = { d: 86_400, h: 3_600, min: 60, s: 1 };
  return [...text.replaceAll(',', '').matchAll(/(\d+) (d|h|min|s)\b/g)].reduce((sum, [, count, unit]) => sum + Number(count) * sizes[unit], 0);
}

/** How many elements are drawn in a green, the colour of health. */
export function greens(page: Page): Promise<number> {
  return page.locator('#chain *, main *').evaluateAll((all) => {
    const drawn = all.map((element) => getComputedStyle(element)).map(({ color, backgroundColor, backgroundImage, fill }) => color + backgroundColor + backgroundImage + fill);
    const levels = drawn.map((looks) => [...looks.matchAll(/rgba?\((\d+), (\d+), (\d+)/g)].map((colour) => colour.slice(1).map(Number)));
    return levels.filter((colours) => colours.some(([red, green, blue]) => green > red + 25 && green > blue)).length;
  });
}

export async function expectNothingCurrent(page: Page): Promise<void> {
  await waitFor('the page to lose its green', async () => (await greens(page)) === 0);
}

export async function openAllDetails(page: Page): Promise<void> {
  for (const summary of await page.locator('details:not([open]) > summary').elementHandles()) await summary.click();
}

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
