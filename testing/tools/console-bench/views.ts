// Opening a view in Chromium: how long it takes to be drawn, and which reports it asks for.

import type { Browser } from 'playwright-core';
import { waitFor, within } from '../../../js/src/wait.ts';

/** Runs in the page. A task that is set in a frame's callback runs once that frame is painted. */
const STOPWATCH = `(function look() {
  if (!document.querySelector('main a[href^="#lease="]')) return requestAnimationFrame(look);
  setTimeout(() => console.info('drawn', performance.now()));
})()`;

/** Milliseconds from the start of a navigation, with an empty cache, until leases are on the screen. */
export async function firstView(browser: Browser, url: string): Promise<number> {
  const page = await browser.newPage();
  await page.addInitScript(STOPWATCH);
  const drawn = new Promise<number>((resolve) => {
    page.on('console', (message) => message.text().startsWith('drawn ') && resolve(Number(message.text().slice(6))));
  });
  await page.goto(url, { waitUntil: 'commit' });
  return within('the first view', drawn).finally(() => page.close());
}

/** The paths that a view names on its feed, once all are answered and a beat has brought no more. */
export async function pathsOf(browser: Browser, url: string): Promise<string[]> {
  const [page, answered] = [await browser.newPage(), new Set<string>()];
  let [paths, beats] = [[] as string[], 0];
  page.on('websocket', (socket) => {
    socket.on('framesent', ({ payload }) => ([paths, beats] = [(JSON.parse(String(payload)) as { paths: string[] }).paths, 0]));
    socket.on('framereceived', ({ payload }) => {
      const { path } = JSON.parse(String(payload)) as { path?: string };
      if (path) answered.add(path);
      else if (paths.every((named) => answered.has(named))) beats++;
    });
  });
  await page.goto(url);
  await waitFor(`the reports of ${url}`, () => paths.length > 0 && beats >= 2);
  await page.close();
  return paths;
}
