// polkadot.js's way to the chain, through the best of several nodes.
//
// Its own providers stay with a stuck node, fail a read whose socket drops, and log URLs with their secrets.

import { EventEmitter } from 'node:events';
import type { ApiOptions } from '@polkadot/api/types';
import { messageOf, printable } from '../input.ts';
import { pause } from '../wait.ts';
import { NoChain, Roster } from './roster.ts';
import { RpcError, type Topic, type Unsubscribe, type Wire } from './wire.ts';

type Provider = NonNullable<ApiOptions['provider']>;

const CACHED_ANSWERS = 512;
/** A node's code for too many calls. It has not made the call. */
const RATE_LIMITED = -32_999;
const BUSY = { tries: 20, pauseMs: 250 };

interface Subscription extends Topic {
  wire?: Wire;
  end?: Unsubscribe;
}

/** A second submission would be refused if the first has landed, which would read as if nothing had. */
const isRepeatable = (method: string) => !method.startsWith('author_');

export class Link implements Provider {
  readonly hasSubscriptions = true;
  readonly isClonable = true;
  readonly roster: Roster;
  private readonly events = new EventEmitter().setMaxListeners(0);
  private readonly subscriptions = new Map<number, Subscription>();
  /** Those about a block that is named by its hash. */
  private readonly answers = new Map<string, unknown>();
  private serial = 0;
  /** As polkadot.js was last told. */
  private wire?: Wire;

  constructor(
    private readonly urls: URL[],
    private readonly warn: (message: string) => void,
  ) {
    // A listener that throws must not stop the choice of a node halfway.
    this.roster = new Roster(urls, { changed: () => this.follow(), warn: (message) => queueMicrotask(() => warn(message)) });
  }

  get isConnected(): boolean {
    return this.wire !== undefined;
  }

  clone(): Link {
    const link = new Link(this.urls, this.warn);
    link.connect().catch(() => undefined);
    return link;
  }

  async connect(): Promise<void> {
    this.roster.open();
    await this.roster.pick();
  }

  disconnect(): Promise<void> {
    return Promise.resolve(this.roster.close());
  }

  on(type: string, listener: () => void): () => void {
    this.events.on(type, listener);
    return () => this.events.off(type, listener);
  }

  async send<T>(method: string, params: unknown[], isCacheable = false): Promise<T> {
    const key = isCacheable ? JSON.stringify([method, params]) : '';
    if (this.answers.has(key)) return this.answers.get(key) as T;
    const answer = await this.through(method, (wire) => wire.request<T>(method, params));
    if (method === 'chain_getFinalizedHead') this.roster.floor = answer as string;
    if (isCacheable && answer !== null) this.answers.set(key, answer);
    if (this.answers.size > CACHED_ANSWERS) this.answers.delete(this.answers.keys().next().value as string);
    return answer;
  }

  async subscribe(_type: string, method: string, params: unknown[], hear: (error: null, result: unknown) => void): Promise<number> {
    const subscription: Subscription = { method, params, hear: (result) => hear(null, result) };
    await this.through(method, (wire) => this.place(subscription, wire));
    this.subscriptions.set(++this.serial, subscription);
    return this.serial;
  }

  unsubscribe(_type: string, method: string, id: number | string): Promise<boolean> {
    this.subscriptions.get(Number(id))?.end?.(method);
    return Promise.resolve(this.subscriptions.delete(Number(id)));
  }

  private async place(subscription: Subscription, wire: Wire): Promise<void> {
    subscription.wire = wire;
    subscription.end = await wire.subscribe(subscription);
  }

  /** Does `work` with the node in use, and again with the next connection if that one is lost. */
  private async through<T>(method: string, work: (wire: Wire) => Promise<T>): Promise<T> {
    for (let [losses, waits] = [0, 0]; ; ) {
      const endpoint = await this.roster.pick();
      const { wire } = endpoint;
      if (!wire) continue;
      try {
        return await work(wire);
      } catch (cause) {
        if (cause instanceof RpcError && cause.code === RATE_LIMITED && waits++ < BUSY.tries) await pause(BUSY.pauseMs);
        else if (cause instanceof RpcError || cause instanceof TypeError) throw cause;
        else if (!isRepeatable(method) || losses++ > this.urls.length) throw new NoChain(`The node at ${endpoint.name} was lost: ${printable(messageOf(cause))}.`);
        // The roster hears of the loss first.
        else await wire.closed;
      }
    }
  }

  private follow(): void {
    const [before, wire] = [this.wire, this.roster.inUse?.wire];
    this.wire = wire;
    if (!before !== !wire) this.events.emit(wire ? 'connected' : 'disconnected');
    for (const subscription of this.subscriptions.values()) {
      if (wire && subscription.wire !== wire && isRepeatable(subscription.method)) this.place(subscription, wire).catch(() => (subscription.wire = undefined));
    }
  }
}
