// Starting an action, and answering what it asks. Money moves only on the answer to one numbered question,
// and the program takes that once, so anything here may be sent twice.

import { request } from '../core/request.ts';
import { sourceOf } from './signer.ts';
import type { Action, Listed, Order, Signing } from './types.ts';
import { askToSign } from './wallet.ts';

export const LIST = '/v1/actions';
export const pathTo = (id: string): string => `${LIST}/${id}`;
export const isId = (text: string): boolean => /^[0-9a-f]{32}$/.test(text);
export const isOver = ({ state }: Listed): boolean => state === 'done' || state === 'failed' || state === 'declined';

/** The actions that were started or agreed to since this page was loaded. No link can make another open a wallet. */
const driven = new Set<string>();
/** The wallet's answer to each prompt, so that it is asked once. */
const answers = new Map<string, ReturnType<typeof askToSign>>();

export const isDriven = (id: string): boolean => driven.has(id);

/** Gives the new action's id. */
export async function begin(order: Order): Promise<string> {
  const id = Array.from(crypto.getRandomValues(new Uint8Array(16)), (byte) => byte.toString(16).padStart(2, '0')).join('');
  driven.add(id);
  await request<Action>('PUT', pathTo(id), order);
  return id;
}

export async function answer(id: string, number: number, yes: boolean): Promise<void> {
  driven.add(id);
  await request('POST', `${pathTo(id)}/answer`, { number, yes });
}

export async function sign({ id, account }: Listed, signing: Signing): Promise<void> {
  driven.add(id);
  const prompt = `${id}/${signing.number}`;
  const asked = answers.get(prompt) ?? sourceOf(account).then((source) => askToSign(source, signing));
  answers.set(prompt, asked);
  asked.catch(() => answers.delete(prompt));
  await request('POST', `${pathTo(id)}/signature`, { number: signing.number, ...(await asked) });
}

export async function refuseToSign(id: string, { number }: Signing): Promise<void> {
  await request('POST', `${pathTo(id)}/signature`, { number, refused: 'you gave up' });
}
