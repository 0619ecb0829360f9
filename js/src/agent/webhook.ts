// Posting notices as `tenure agent --webhook` does.

import { type IncomingMessage, request } from 'node:http';
import { messageOf, printable, snakeCase } from '../input.ts';
import { shownUrl } from '../rpc/address.ts';
import { socketTo } from '../rpc/wire.ts';
import { isoOf } from '../time.ts';
import type { Notice } from './notice.ts';

const TIMEOUT_MS = 9_000;

function jsonOf(notice: Notice): string {
  const spelled = { ...notice, event: snakeCase(notice.event), time: isoOf(notice.time).replace(/\.\d+/, ''), ...('fault' in notice && { fault: snakeCase(notice.fault) }) };
  return JSON.stringify(Object.fromEntries(Object.entries(spelled).map(([name, value]) => [snakeCase(name), typeof value === 'bigint' ? String(value) : value])));
}

async function statusOf(url: URL, body: string): Promise<number> {
  const signal = AbortSignal.timeout(TIMEOUT_MS);
  const socket = await socketTo(url, signal);
  const options = { method: 'POST', headers: { host: url.host, 'content-type': 'application/json' }, signal, createConnection: () => socket };
  // The socket has TLS already, if it needs it. The body of an answer is never read: it may be endless, or repeat the URL.
  const answered = new Promise<IncomingMessage>((resolve, reject) => request(url.href.replace(/^https/, 'http'), options, resolve).on('error', reject).end(body));
  return (await answered.finally(() => socket.destroy())).statusCode ?? 0;
}

/** An `onNotice` that posts the command line's JSON, and fails unless the answer is 2xx. No error shows more of the URL than its host. */
export function webhook(address: string): (notice: Notice) => Promise<void> {
  const url = typeof address === 'string' && URL.canParse(address) ? new URL(address) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') throw new TypeError("A webhook's URL must begin with http:// or https://.");
  return async (notice) => {
    const cause = await statusOf(url, jsonOf(notice)).then((status) => (status >= 200 && status < 300 ? undefined : `it answered ${status}`), messageOf);
    if (cause !== undefined) throw new Error(`The webhook at ${shownUrl(url)} failed: ${printable(cause)}`);
  };
}
