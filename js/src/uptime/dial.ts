// Calling a provider's endpoint. It is not trusted: its reply is bounded in size and time, and it cannot redirect.

import { once } from 'node:events';
import { type ClientRequest, type IncomingMessage, request } from 'node:http';
import type { Socket } from 'node:net';
import { connect } from 'node:tls';
import { InvalidProof } from '../crypto.ts';
import { messageOf, printable } from '../input.ts';
import { placeOf, reach } from '../reach.ts';

const TIMEOUT_MS = 10_000;
const MAX_REPLY_KIB = 32;
const MAX_PRIVATE_REPLY_KIB = 64;
const SESSION_PROTOCOL = 'tenure-session';
const CERTIFIED_NAME = 'tenure';

export interface DialOptions {
  signal?: AbortSignal;
  /** For the whole call, from connecting to the reply's last byte. */
  timeoutMs?: number;
}

export class CallFailed extends Error {
  constructor(
    host: string,
    /** The reply's HTTP status, if one came. */
    readonly status: number | undefined,
    cause: unknown,
  ) {
    super(`The call to the provider at ${host} failed: ${messageOf(cause)}`, { cause });
  }
}

function urlOf(endpoint: string, route: string): URL {
  const url = URL.canParse(endpoint) ? new URL(endpoint) : undefined;
  if (url?.protocol !== 'http:') throw new Error(`The provider's endpoint "${printable(endpoint)}" is not an http:// URL.`);
  url.pathname = url.pathname.replace(/\/+$/, '') + route;
  return url;
}

export async function readBounded(response: IncomingMessage, maxKib: number): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let length = 0;
  for await (const chunk of response as AsyncIterable<Buffer>) {
    length += chunk.length;
    if (length > 1_024 * maxKib) throw new Error(`it sent more than ${maxKib} KiB`);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}

/** Starts TLS, and gives the connection only if the server has exactly this certificate. */
async function pinned(socket: Socket, url: URL, certificate: Uint8Array, signal: AbortSignal): Promise<Socket> {
  // No authority vouches for it. The handshake still proves that the server holds the key of the certificate that it shows.
  const secure = connect({ socket, servername: CERTIFIED_NAME, minVersion: 'TLSv1.3', rejectUnauthorized: false }).on('error', () => undefined);
  try {
    await once(secure, 'secureConnect', { signal });
    if (secure.getPeerX509Certificate()?.raw.equals(certificate)) return secure;
    throw new InvalidProof(`The server at ${url.host} does not have the certificate that the provider signed.`);
  } catch (error) {
    secure.destroy();
    throw signal.aborted ? signal.reason : error;
  }
}

interface Call {
  url: URL;
  body: Uint8Array;
  /** In DER. With one, the call goes over TLS. */
  certificate?: Uint8Array;
  headers?: Record<string, string>;
}

/** The body of a reply that has the status `wanted`. */
async function bodyOf(response: IncomingMessage, { certificate }: Call, wanted: number): Promise<Buffer> {
  const reply = await readBounded(response, certificate ? MAX_PRIVATE_REPLY_KIB : MAX_REPLY_KIB);
  if (response.statusCode !== wanted) throw new Error(`it answered ${response.statusCode}: ${printable(reply.toString())}`);
  return reply;
}

/** Makes a call, and gives what `accept` makes of its reply. The connection is closed, unless it is that result. */
async function dial<T>(call: Call, options: DialOptions, accept: (response: IncomingMessage, upgraded?: Socket) => Promise<T>): Promise<T> {
  const { url, body, certificate, headers } = call;
  const { signal, timeoutMs = TIMEOUT_MS } = options;
  signal?.throwIfAborted();
  const over = new AbortController();
  const timer = setTimeout(() => over.abort(new Error(`it took more than ${timeoutMs / 1_000} s`)), timeoutMs);
  const abandon = () => over.abort(new Error('it was abandoned'));
  signal?.addEventListener('abort', abandon);
  let socket: Socket | undefined, outgoing: ClientRequest | undefined, status: number | undefined, result: T | undefined;
  try {
    // The server closes a connection after one request, so none is kept.
    socket = await reach(placeOf(url), over.signal);
    if (certificate) socket = await pinned(socket, url, certificate, over.signal);
    return (result = await new Promise<T>((resolve, reject) => {
      over.signal.addEventListener('abort', () => reject(over.signal.reason as Error));
      const answered = (response: IncomingMessage, upgraded?: Socket, head?: Buffer) => {
        status = response.statusCode;
        if (head?.length) upgraded?.unshift(head);
        accept(response, upgraded).then(resolve, reject);
      };
      outgoing = request(url, { method: 'POST', headers, defaultPort: 80, createConnection: () => socket }).on('error', reject).on('response', answered);
      if (headers?.upgrade) outgoing.on('upgrade', answered);
      outgoing.end(body);
    }));
  } catch (cause) {
    signal?.throwIfAborted();
    throw cause instanceof InvalidProof ? cause : new CallFailed(url.host, status, cause);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abandon);
    if (result !== socket) {
      outgoing?.destroy();
      socket?.destroy();
    }
  }
}

/** Posts `body` to a route below `endpoint`, and gives the body of a successful reply. With a `certificate`, in DER, it goes over TLS. */
export async function post(endpoint: string, route: string, body: Uint8Array, options: DialOptions = {}, certificate?: Uint8Array): Promise<Uint8Array> {
  const call = { url: urlOf(endpoint, route), body, certificate };
  return dial(call, options, (response) => bodyOf(response, call, 200));
}

/** Posts over TLS, and gives the connection once the provider has turned it into a session. */
export async function upgrade(endpoint: string, route: string, body: Uint8Array, options: DialOptions, certificate: Uint8Array): Promise<Socket> {
  const call = { url: urlOf(endpoint, route), body, certificate, headers: { connection: 'upgrade', upgrade: SESSION_PROTOCOL } };
  return dial(call, options, async (response, upgraded) => {
    if (upgraded && response.headers.upgrade?.toLowerCase() === SESSION_PROTOCOL) return upgraded;
    if (!upgraded) await bodyOf(response, call, 101);
    throw new Error('it began something other than a session');
  });
}
