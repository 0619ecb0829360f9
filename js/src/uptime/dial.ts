// Calling a provider's endpoint. It is not trusted: its reply is bounded in size and time, and it cannot redirect.

import { type IncomingMessage, request, type RequestOptions } from 'node:http';
import type { Socket } from 'node:net';
import { connect } from 'node:tls';
import { InvalidProof } from '../crypto.ts';
import { messageOf, printable } from '../input.ts';

const TIMEOUT_MS = 10_000;
const MAX_REPLY_BYTES = 32 * 1_024;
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

/** Starts TLS, and gives `ready` the socket only if the server has exactly this certificate. */
function connectPinned(url: URL, certificate: Uint8Array, ready: (error: Error | null, socket: Socket) => void): Socket {
  const place = { host: url.hostname.replace(/^\[|\]$/g, ''), port: Number(url.port || 80), servername: CERTIFIED_NAME };
  // No authority vouches for it. The handshake still proves that the server holds the key of the certificate that it shows.
  const socket = connect({ ...place, minVersion: 'TLSv1.3', rejectUnauthorized: false });
  return socket.on('error', (error: Error) => ready(error, socket)).once('secureConnect', () => {
    const genuine = socket.getPeerX509Certificate()?.raw.equals(certificate);
    ready(genuine ? null : new InvalidProof(`The server at ${url.host} does not have the certificate that the provider signed.`), socket);
  });
}

/** Posts `body` to a route below `endpoint`, and gives the body of a successful reply. With a `certificate`, in DER, it goes over TLS. */
export async function post(endpoint: string, route: string, body: Uint8Array, options: DialOptions = {}, certificate?: Uint8Array): Promise<Uint8Array> {
  const { signal, timeoutMs = TIMEOUT_MS } = options;
  const url = urlOf(endpoint, route);
  signal?.throwIfAborted();
  let secure: Socket | undefined;
  // The server closes a connection after one request, so none is kept.
  const transport: RequestOptions = certificate ? { createConnection: (_, ready) => void (secure = connectPinned(url, certificate, ready)) } : { agent: false };
  const call = request(url, { method: 'POST', ...transport });
  let timer: NodeJS.Timeout | undefined, status: number | undefined;
  let abandon = () => {};
  try {
    return await new Promise<Uint8Array>((resolve, reject) => {
      timer = setTimeout(() => reject(new Error(`it took more than ${timeoutMs / 1_000} s`)), timeoutMs);
      // A request that has no socket yet would not hear its own signal.
      signal?.addEventListener('abort', (abandon = () => reject(new Error('it was abandoned'))));
      const accept = async (response: IncomingMessage) => {
        status = response.statusCode;
        const reply = await readBounded(response);
        if (status !== 200) throw new Error(`it answered ${status}: ${printable(reply.toString())}`);
        return reply;
      };
      call.on('error', reject).on('response', (response) => void accept(response).then(resolve, reject));
      call.end(body);
    });
  } catch (cause) {
    signal?.throwIfAborted();
    throw cause instanceof InvalidProof ? cause : new CallFailed(url.host, status, cause);
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abandon);
    call.destroy();
    secure?.destroy();
  }
}
