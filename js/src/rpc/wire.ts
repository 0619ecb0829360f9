// One JSON-RPC connection to a node, whatever carries it.

import { isIP, type Socket } from 'node:net';
import { connect } from 'node:tls';
import { printable } from '../input.ts';
import { placeOf, reach } from '../reach.ts';

export const CONNECT_MS = 10_000;
export const REQUEST_MS = 60_000;
/** Twice what a node sends by default. */
export const MAX_MESSAGE_BYTES = 32 * 2 ** 20;

/** The node has answered, with a refusal. After any other error, nobody knows whether it has heard. */
export class RpcError extends Error {
  override readonly name = 'RpcError';

  constructor(
    readonly code: number,
    message: string,
    readonly data?: unknown,
  ) {
    const detail = data === undefined ? '' : `: ${printable(typeof data === 'string' ? data : JSON.stringify(data))}`;
    super(`${code}: ${printable(message)}${detail}`);
  }
}

export interface Topic {
  method: string;
  params: unknown[];
  hear(result: unknown): void;
}

/** Ends a subscription, with the method that does so. */
export type Unsubscribe = (method: string) => void;

export interface Wire {
  request<T>(method: string, params: unknown[]): Promise<T>;
  subscribe(topic: Topic): Promise<Unsubscribe>;
  /** Fails whatever waits, with this cause. */
  close(cause: Error): void;
  /** Gives the cause once it is closed, by either side. */
  closed: Promise<Error>;
}

export interface Message {
  id?: unknown;
  result?: unknown;
  error?: { code?: unknown; message?: unknown; data?: unknown } | null;
  params?: { subscription?: unknown; result?: unknown } | null;
}

export const encodeRequest = (id: number, method: string, params: unknown[]): string => JSON.stringify({ jsonrpc: '2.0', id, method, params });

export function decodeMessage(text: string): Message {
  try {
    const message: unknown = JSON.parse(text);
    if (typeof message === 'object' && message !== null && ['result', 'error', 'params'].some((name) => name in message)) return message;
  } catch {
    // A proxy's page may repeat the URL, so it is not quoted.
  }
  throw new Error('its answer is not JSON-RPC');
}

export const refusalOf = ({ error }: Message): RpcError | undefined =>
  error ? new RpcError(Number(error.code), typeof error.message === 'string' ? error.message : 'no reason', error.data) : undefined;

const ADVICE: Partial<Record<number, string>> = {
  401: 'the URL needs a user and a password, or other ones',
  403: 'a node refuses a host name or an origin that its --rpc-cors does not allow',
  429: 'it has too many connections or requests',
};

export const badStatus = (status = 0, advice = ADVICE[status]): Error => new Error(`it answered with HTTP status ${status}${advice ? `: ${advice}` : ''}`);

/** A connection to the URL's host, under TLS if its scheme says so. */
export async function socketTo(url: URL, signal: AbortSignal): Promise<Socket> {
  const place = placeOf(url);
  const socket = await reach(place, signal);
  if (url.protocol !== 'wss:' && url.protocol !== 'https:') return socket;
  return connect({ socket, host: place.host, servername: isIP(place.host) ? undefined : place.host }).on('error', () => undefined);
}
