// Starting `tenure console`, and working its forms as a user does.

import assert from 'node:assert/strict';
import type { Locator, Page } from 'playwright-core';
import { smallBinary } from '../../rig/binary.ts';
import type { Child, ChildOptions } from '../../rig/child.ts';
import type { Rig } from '../../rig/rig.ts';
import { expectText, textOf } from './browser.ts';

export interface Printed {
  link: string;
  origin: string;
  token: string;
}

export async function startConsole(rig: Rig, options: ChildOptions): Promise<Printed & { child: Child }> {
  const child = rig.spawn('console', [smallBinary(), 'console', '--port', '0', '--json'], options);
  return { ...(JSON.parse(await child.waitForLine(/^\{.*"link"/)) as Printed), child };
}

export const field = (page: Page, label: string): Locator => page.getByRole('main').getByLabel(label, { exact: true });
/** A crowded machine's chain may be stale for a moment, and a button's name then goes on. */
export const button = (page: Page, name: string): Locator => page.getByRole('button', { name: new RegExp(`^${name}`) });
export const follow = (scope: Page | Locator, name: string): Promise<void> => scope.getByRole('link', { name, exact: true }).click();
/** The cost and the progress of the action that the page shows. */
export const run = (page: Page): Locator => page.locator('.run');

export async function fill(page: Page, values: Record<string, string>): Promise<void> {
  for (const [label, value] of Object.entries(values)) await field(page, label).fill(value);
}

/** Waits for a cause beside this field, where a screen reader finds it too. */
export async function expectFault(page: Page, label: string, cause: RegExp): Promise<void> {
  const control = field(page, label).and(page.locator('[aria-invalid]'));
  const [id] = ((await control.getAttribute('aria-describedby')) ?? '').split(' ');
  await expectText(page.locator(`[id="${id}"]`), cause);
}

/** Waits for the action to be in this state, and gives what it says. One that is over otherwise fails at once. */
export async function reach(page: Page, state: 'asking' | 'signing' | 'done' | 'failed' | 'declined'): Promise<string> {
  const there = page.locator([state, 'done', 'failed', 'declined'].map((name) => `.run[data-state="${name}"]`).join());
  const reached = await there.getAttribute('data-state');
  const said = await textOf(run(page));
  assert.equal(reached, state, said);
  return said;
}

/** Sends the form, and waits until the link names the new action. That can be a moment after the page shows it. */
export async function submit(page: Page): Promise<void> {
  const before = new URLSearchParams(new URL(page.url()).hash).get('run');
  await button(page, 'Show the cost').click();
  await page.waitForURL(({ hash }) => ![null, before].includes(new URLSearchParams(hash).get('run')));
}

/** Sends the form, and gives what is said of its cost. */
export async function showCost(page: Page): Promise<string> {
  await submit(page);
  return reach(page, 'asking');
}

/** Agrees, and gives what is said once all is final. */
export async function agree(page: Page): Promise<string> {
  await button(page, 'Yes').click();
  const said = await reach(page, 'done');
  await expectText(run(page), /In block [\d,]+ Final Transaction/);
  return said;
}

/** Picks a wallet's account by its name. */
export async function signAs(page: Page, name: string): Promise<void> {
  await button(page, 'Connect a wallet').click();
  const choice = field(page, 'Sign with');
  await choice.selectOption(await choice.getByRole('option', { name: new RegExp(`^${name} `) }).getAttribute('value'));
}

/** Goes to the lease that the action has made, and gives its hash. */
export async function openLease(page: Page): Promise<string> {
  await follow(page, 'Open the lease');
  await page.waitForURL(/#lease=/);
  return /0x[0-9a-f]{64}/.exec(page.url())?.[0] ?? assert.fail(page.url());
}

/** All of the page's that outlasts its tab. */
export async function lasting(page: Page): Promise<string> {
  return JSON.stringify([page.url(), await page.context().storageState({ indexedDB: true })]);
}
