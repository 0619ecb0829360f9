// Which of several nodes to use.
//
// A node is used only if it has the genesis of the first that answered, and the newest final block that a caller has seen.
// So a change of node is never worse than a reorg.

import { Unreachable } from '../reach.ts';
import { pause } from '../wait.ts';
import { type Condition, rankOf } from './condition.ts';
import { Endpoint } from './endpoint.ts';

const LOOK_MS = 3_000;
const RECONNECT_MS = 1_000;
const HASTE_MS = 250;
/** A node that takes longer is left, if there is another. */
const LATE_MS = 5_000;
const OTHER_CHAIN: Condition = { name: 'otherChain', text: 'belongs to another chain, by its genesis block' };

/** No node can be used. The message has the cause for each. */
export class NoChain extends Error {
  override readonly name = 'NoChain';
}

export interface NodeState {
  /** Its URL, without what may be secret. */
  url: string;
  inUse: boolean;
  /** `null` until it is known. */
  condition: Condition['name'] | null;
  /** The same in a sentence. */
  text: string;
}

const sentenceOf = ({ name, condition }: Endpoint) => `The node at ${name} ${condition?.text ?? 'is not known to be current'}.`;

export class Roster {
  /** The newest final block that a caller has seen. */
  floor?: string;
  isClosed = false;
  private readonly endpoints: Endpoint[];
  /** The one in use, or the last that was. */
  private chosen?: Endpoint;
  private genesis?: string;
  private readonly told = new Map<Endpoint, Condition['name']>();
  private timer?: NodeJS.Timeout;
  private wasUp = false;
  private wake = () => {};
  private news = new Promise<void>((resolve) => (this.wake = resolve));

  constructor(
    urls: URL[],
    private readonly hooks: { changed(): void; warn(message: string): void },
  ) {
    this.endpoints = urls.map((url) => new Endpoint(url, () => this.settle()));
  }

  get inUse(): Endpoint | undefined {
    return this.chosen && this.isUsable(this.chosen) ? this.chosen : undefined;
  }

  states(): NodeState[] {
    return this.endpoints.map((one) => ({ url: one.name, inUse: one === this.inUse, condition: one.condition?.name ?? null, text: sentenceOf(one) }));
  }

  /** The node to use. If there is none, every node is tried once more. */
  async pick(): Promise<Endpoint> {
    const wanted = performance.now();
    if (!this.inUse) this.lookAround();
    for (;;) {
      if (this.inUse) return this.inUse;
      if (this.isClosed) throw new NoChain('The connection was closed.');
      if (this.endpoints.some(({ looking }) => looking !== undefined)) {
        await this.news;
        continue;
      }
      // One is in doubt, or is about to get the block that it lacks.
      const maySoonServe = this.endpoints.some((one) => this.isOurs(one) && (!this.chosen || performance.now() - wanted < LATE_MS));
      if (!maySoonServe) throw this.nothing();
      await pause(HASTE_MS);
      this.lookAround();
    }
  }

  open(): void {
    this.isClosed = false;
  }

  close(): void {
    this.isClosed = true;
    clearTimeout(this.timer);
    for (const endpoint of this.endpoints) endpoint.hangUp(new NoChain('The connection was closed.'));
    this.settle();
  }

  private isOurs({ wire, vitals }: Endpoint): boolean {
    return !this.isClosed && wire !== undefined && vitals !== undefined && vitals.genesis === this.genesis;
  }

  private isUsable(endpoint: Endpoint): boolean {
    return this.isOurs(endpoint) && (endpoint === this.chosen || this.floor === undefined || endpoint.floor === this.floor);
  }

  private nothing(): NoChain {
    const [{ name, failure }, ...others] = this.endpoints;
    if (others.length === 0 && failure instanceof Unreachable && failure.refused) return new NoChain(`No chain answers at ${name}.`, { cause: failure });
    const causes = this.endpoints.map((one) => (this.isOurs(one) ? `The node at ${one.name} lacks a block that is final.` : sentenceOf(one)));
    return new NoChain(`No chain answers. ${causes.join(' ')}`);
  }

  private lookIn(ms: number): void {
    clearTimeout(this.timer);
    if (!this.isClosed) this.timer = setTimeout(() => this.lookAround(), ms);
  }

  private lookAround(): void {
    if (this.isClosed) return;
    this.lookIn(this.inUse ? LOOK_MS : RECONNECT_MS);
    const finalized = Math.max(0, ...this.endpoints.map((one) => (this.isOurs(one) && one.vitals?.finalized) || 0));
    for (const endpoint of this.endpoints.filter(({ looking }) => !looking)) {
      const look = endpoint.look({ finalized, floor: endpoint === this.chosen ? undefined : this.floor });
      // With nowhere else to go, a slow node is only slow.
      if (this.endpoints.length === 1) continue;
      const late = setTimeout(() => {
        endpoint.noteLate(LATE_MS);
        this.settle();
      }, LATE_MS);
      void look.then(() => clearTimeout(late));
    }
  }

  /** Chooses anew after any change. */
  private settle(): void {
    // The first choice waits for every node's answer, or for its lateness.
    if (!this.isClosed && this.endpoints.every(({ vitals, condition }) => vitals ?? condition)) this.choose();
    if (this.wasUp && !this.inUse) this.lookIn(HASTE_MS);
    this.wasUp = this.inUse !== undefined;
    this.hooks.changed();
    this.wake();
    this.news = new Promise((resolve) => (this.wake = resolve));
  }

  private choose(): void {
    const before = this.chosen;
    this.genesis ??= this.endpoints.find(({ vitals }) => vitals)?.vitals?.genesis;
    for (const one of this.endpoints) if (one.vitals && one.vitals.genesis !== this.genesis) one.condition = OTHER_CHAIN;
    const cost = (one: Endpoint) => 2 * rankOf(one.condition) + Number(one !== before);
    const best = this.endpoints.filter((one) => this.isUsable(one)).sort((a, b) => cost(a) - cost(b)).at(0);
    if (best && (before ?? best.condition)) this.chosen = best;
    if (!this.chosen) return;

    for (const one of this.endpoints) this.tellOf(one);
    if (this.chosen === (before ?? this.endpoints[0])) return;
    // What waits for a frozen node is thus asked of the new one.
    before?.hangUp(new Error('it was left before it answered'));
    this.hooks.warn(`Using the node at ${this.chosen.name}.`);
  }

  private tellOf(endpoint: Endpoint): void {
    const name = endpoint.condition?.name;
    if (name === undefined || name === (this.told.get(endpoint) ?? 'current')) return;
    this.told.set(endpoint, name);
    const isDoubtful = endpoint === this.inUse && name !== 'current' && name !== 'unreachable';
    this.hooks.warn(name === 'current' ? `The node at ${endpoint.name} is current again.` : `${sentenceOf(endpoint)}${isDoubtful ? ' What it says may be out of date.' : ''}`);
  }
}
