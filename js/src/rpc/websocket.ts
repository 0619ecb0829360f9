// JSON-RPC over a WebSocket.

import { WebSocket } from 'ws';
import { badStatus, CONNECT_MS, decodeMessage, encodeRequest, MAX_MESSAGE_BYTES, type Message, refusalOf, REQUEST_MS, socketTo, type Topic, type Unsubscribe, type Wire } from './wire.ts';

interface Waiter {
  /** It runs before the next message is read, which may be a subscription's first. */
  answer(result: unknown): void;
  fail(cause: Error): void;
}

class SocketWire implements Wire {
  readonly closed: Promise<Error>;
  private readonly waiters = new Map<unknown, Waiter>();
  private readonly topics = new Map<unknown, Topic>();
  private requests = 0;
  private cause?: Error;

  constructor(private readonly socket: WebSocket) {
    socket.on('message', (data: Buffer) => {
      try {
        this.receive(decodeMessage(data.toString()));
      } catch (cause) {
        this.close(cause as Error);
      }
    });
    socket.on('error', (cause) => this.close(cause));
    this.closed = new Promise((resolve) => socket.on('close', () => resolve(this.close(new Error('it closed the connection')))));
  }

  request<T>(method: string, params: unknown[]): Promise<T> {
    return this.ask(method, params, (result) => result as T);
  }

  subscribe(topic: Topic): Promise<Unsubscribe> {
    return this.ask(topic.method, topic.params, (id) => {
      this.topics.set(id, topic);
      return (method) => {
        this.topics.delete(id);
        this.request(method, [id]).catch(() => undefined);
      };
    });
  }

  close(cause: Error): Error {
    const first = (this.cause ??= cause);
    this.socket.terminate();
    for (const waiter of this.waiters.values()) waiter.fail(first);
    return first;
  }

  private ask<T>(method: string, params: unknown[], take: (result: unknown) => T): Promise<T> {
    if (this.cause) return Promise.reject(this.cause);
    const id = ++this.requests;
    // Silence is all that shows of a connection whose other end has vanished.
    const timer = setTimeout(() => this.close(new Error(`it did not answer ${method} in ${REQUEST_MS / 1_000} s`)), REQUEST_MS);
    const answered = new Promise<T>((resolve, fail) => {
      this.waiters.set(id, { answer: (result) => resolve(take(result)), fail });
      this.socket.send(encodeRequest(id, method, params));
    });
    return answered.finally(() => {
      clearTimeout(timer);
      this.waiters.delete(id);
    });
  }

  private receive(message: Message): void {
    if (message.params) return this.topics.get(message.params.subscription)?.hear(message.params.result);
    const [waiter, refusal] = [this.waiters.get(message.id), refusalOf(message)];
    if (refusal) waiter?.fail(refusal);
    else waiter?.answer(message.result);
  }
}

export async function openWebSocket(url: URL, signal: AbortSignal): Promise<Wire> {
  const connection = await socketTo(url, signal);
  const socket = new WebSocket(url, { createConnection: () => connection, handshakeTimeout: CONNECT_MS, maxPayload: MAX_MESSAGE_BYTES });
  let abandon = () => {};
  try {
    return await new Promise<Wire>((resolve, reject) => {
      signal.addEventListener('abort', (abandon = () => reject(new Error('it did not open a WebSocket in time'))));
      socket.on('error', reject).once('open', () => resolve(new SocketWire(socket)));
      socket.once('unexpected-response', (_, { statusCode = 0 }) => {
        reject([200, 400, 404, 405].includes(statusCode) ? badStatus(statusCode, 'behind a proxy that passes only POST, use an http:// or https:// URL') : badStatus(statusCode));
      });
    });
  } catch (error) {
    socket.terminate();
    connection.destroy();
    throw error;
  } finally {
    signal.removeEventListener('abort', abandon);
  }
}
