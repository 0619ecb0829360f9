// What every view of the console must pass: axe, a phone's width, the keyboard, and a copied link.

import assert from 'node:assert/strict';
import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { expectNoSidewaysScroll, expectText, PHONE } from './browser.ts';

const CONTROLS = 'a[href], summary, [tabindex="0"], :is(button, input, select, textarea):enabled';

export async function expectAccessible(page: Page): Promise<void> {
  // The content policy would refuse it as a script of the page's.
  if (!(await page.evaluate(() => 'axe' in window))) await page.evaluate(axe.source);
  // To preload, axe would fetch the styles again.
  const look = () => page.evaluate(() => (window as unknown as { axe: typeof axe }).axe.run({ preload: false, resultTypes: ['violations'] }));
  let { violations } = await look();
  // A push can change the page under axe, which then judges parts of two pages as one. A real fault stays.
  if (violations.length > 0) ({ violations } = await look());
  assert.deepEqual(violations.flatMap(({ id, nodes }) => nodes.map(({ html, failureSummary }) => `${id}: ${html.slice(0, 200)} ${failureSummary}`)), []);
}

/** The Tab key must reach every control that stays on the page meanwhile, and each must show that it has the focus. */
export async function expectKeyboardToReachAll(page: Page): Promise<void> {
  const waiting = await page.evaluateHandle((selector) => {
    const controls = new Set([...document.querySelectorAll(selector)].filter((control) => control.checkVisibility()));
    addEventListener('focusin', ({ target }) => {
      if (target instanceof Element && getComputedStyle(target).outlineStyle !== 'none') controls.delete(target);
    });
    return controls;
  }, CONTROLS);
  const missed = () =>
    waiting.evaluate((controls, selector) => {
      const present = [...controls].filter((control) => control.checkVisibility() && control.matches(selector));
      return present.map(({ outerHTML }) => outerHTML.slice(0, 200));
    }, CONTROLS);
  // Some stops are no control's own, such as the browser's bar, and a change of the page can set the focus back.
  for (let round = 0; round < 4; round++) {
    const { length } = await missed();
    if (length === 0) return;
    const presses = round === 0 ? length : await page.locator(CONTROLS).count();
    for (let press = 0; press <= presses; press++) await page.keyboard.press('Tab');
  }
  assert.deepEqual(await missed(), []);
}

/**
 * Checks the view that `page` has open, wide and light, and then narrow and dark. `shows` is what the view
 * says once it has loaded, and a new tab with the same link must say it too.
 */
export async function checkView(page: Page, shows: RegExp): Promise<void> {
  await expectText(page.getByRole('main'), shows);
  await expectAccessible(page);
  await expectKeyboardToReachAll(page);

  const copy = await page.context().newPage();
  await copy.setViewportSize(PHONE.viewport);
  await copy.emulateMedia({ colorScheme: 'dark' });
  await copy.goto(page.url());
  await expectText(copy.getByRole('main'), shows);
  await expectNoSidewaysScroll(copy);
  await expectAccessible(copy);
  await copy.close();
}
