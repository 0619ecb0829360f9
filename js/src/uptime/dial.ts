// Calling a provider's endpoint. It is not trusted: its reply is bounded in size and time, and it cannot redirect.

import { type IncomingMessage, request } from 'node:http';
import { messageOf } from '../input.ts';

const TIMEOUT_MS = 10_000;
const MAX_REPLY_BYTES = 32 * 1_024;

export interface DialOptions {
  signal?: AbortSignal;
  /** For the whole call, from connecting to the reply's last byte. */
  timeoutMs?: number;
}

/** A stranger's text, cut short and made safe for a terminal. */
const printable = (text: string) => text.slice(0, 256).replace(/\p{C}/gu, '?');

function urlOf(endpoint: string, route: string): URL {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (url?.protocol !== 'http:') throw new Error(`The provider's endpoint "${printable(endpoint)}" is not an http:// URL.`);
  url.pathname = url.pathname.replace(/\/+$/, '') + route;
  return url;
}

async function readBounded(response: IncomingMessage): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > MAX_REPLY_BYTES) throw new Error('it sent more than 32 KiB');
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Posts `body` to a route below `endpoint`, and gives the body of a successful reply. */
export async function post(endpoint: string, route: string, body: Uint8Array, options: DialOptions = {}): Promise<Uint8Array> {
  const { signal, timeoutMs = TIMEOUT_MS } = options;
  const url = urlOf(endpoint, route);
  // The server closes a connection after one request, so none is kept.
  const call = request(url, { method: 'POST', agent: false, signal });
  let timer: NodeJS.Timeout | undefined;
  try {
    return await new Promise<Uint8Array>((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`it took more than ${timeoutMs / 1_000} s`)), timeoutMs);
      const accept = async (response: IncomingMessage) => {
        const reply = await readBounded(response);
        if (response.statusCode !== 200) throw new Error(`it answered ${response.statusCode}: ${printable(reply.toString())}`);
        return reply;
      };
      call.on('error', reject).on('response', (response) => void accept(response).then(resolve, reject));
      call.end(body);
    });
  } catch (cause) {
    signal?.throwIfAborted();
    throw new Error(`The call to the provider at ${url.host} failed: ${messageOf(cause)}`, { cause });
  } finally {
    clearTimeout(timer);
    call.destroy();
  }
}
