// JSON-RPC with a POST for each request, which any proxy passes.

import { setMaxListeners } from 'node:events';
import { Agent, type IncomingMessage, request } from 'node:http';
import type { Duplex } from 'node:stream';
import { readBounded } from '../uptime/dial.ts';
import { pause } from '../wait.ts';
import { badStatus, CONNECT_MS, decodeMessage, encodeRequest, MAX_MESSAGE_BYTES, refusalOf, REQUEST_MS, socketTo, type Topic, type Unsubscribe, type Wire } from './wire.ts';

const MAX_SOCKETS = 8;
const POLL_MS = 1_000;

/** The subscriptions that polkadot.js needs for itself, and the request that stands for each. */
const POLLED: Partial<Record<string, string>> = {
  state_subscribeRuntimeVersion: 'state_getRuntimeVersion',
  state_subscribeStorage: 'state_queryStorageAt',
};

class PostWire implements Wire {
  readonly closed: Promise<Error>;
  private readonly agent = new Agent({ keepAlive: true, maxSockets: MAX_SOCKETS });
  private readonly over = new AbortController();
  /** The agent's sockets have TLS already, if they need it. */
  private readonly plainUrl: URL;

  constructor(private readonly url: URL) {
    const { signal } = this.over;
    setMaxListeners(0, signal);
    this.plainUrl = new URL(url.href.replace(/^https/, 'http'));
    this.closed = new Promise((resolve) => signal.addEventListener('abort', () => resolve(signal.reason as Error)));
    Object.assign(this.agent, { createConnection: (_: unknown, ready: (error: Error | null, socket?: Duplex) => void) => this.connect(ready) });
  }

  async request<T>(method: string, params: unknown[]): Promise<T> {
    const body = encodeRequest(1, method, params);
    const timer = setTimeout(() => this.close(new Error(`it did not answer ${method} in ${REQUEST_MS / 1_000} s`)), REQUEST_MS);
    const message = await this.post(body)
      .catch((cause: Error) => {
        this.close(cause);
        throw this.over.signal.reason;
      })
      .finally(() => clearTimeout(timer));
    const refusal = refusalOf(message);
    if (refusal) throw refusal;
    return message.result as T;
  }

  subscribe(topic: Topic): Promise<Unsubscribe> {
    const method = POLLED[topic.method];
    if (!method) return Promise.reject(new TypeError(`${topic.method} needs a ws:// or wss:// URL.`));
    let [wanted, last] = [true, ''];
    const poll = async () => {
      for (; wanted; await pause(POLL_MS, this.over.signal)) {
        const [result] = [await this.request<{ changes?: unknown }>(method, topic.params)].flat();
        const text = JSON.stringify(result.changes ?? result);
        if (wanted && text !== last) topic.hear(result);
        last = text;
      }
    };
    // Whoever holds the wire subscribes again on the next.
    poll().catch((cause: Error) => this.close(cause));
    return Promise.resolve(() => (wanted = false));
  }

  close(cause: Error): void {
    this.over.abort(cause);
    this.agent.destroy();
  }

  private connect(ready: (error: Error | null, socket?: Duplex) => void): void {
    const attempt = new AbortController();
    const abandon = () => attempt.abort();
    const timer = setTimeout(abandon, CONNECT_MS);
    this.over.signal.addEventListener('abort', abandon);
    void socketTo(this.url, attempt.signal).then((socket) => ready(null, socket), ready).finally(() => {
      clearTimeout(timer);
      this.over.signal.removeEventListener('abort', abandon);
    });
  }

  private async post(body: string) {
    const { signal } = this.over;
    signal.throwIfAborted();
    const headers = { host: this.url.host, 'content-type': 'application/json' };
    let abandon = () => {};
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      signal.addEventListener('abort', (abandon = () => reject(signal.reason as Error)));
      request(this.plainUrl, { method: 'POST', headers, agent: this.agent }, resolve).on('error', reject).end(body);
    }).finally(() => signal.removeEventListener('abort', abandon));
    if (response.statusCode !== 200) throw badStatus(response.statusCode);
    return decodeMessage((await readBounded(response, MAX_MESSAGE_BYTES / 1_024)).toString());
  }
}

export const openPost = (url: URL): Wire => new PostWire(url);
