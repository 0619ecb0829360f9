// What all the watchers on one connection have in common: the chain's heads, and the time.

import type { ApiPromise } from '@polkadot/api';
import { bestNumber, finalizedNumber, timeOf } from '../chain/blocks.ts';
import { nodesOf } from '../chain/connect.ts';
import { type State, stateAt } from '../chain/state.ts';
import { Clock } from './clock.ts';

const FRESH_MS = 100;

export interface Heads {
  best: number;
  finalized: number;
  final: State;
}

export class Station {
  private static readonly all = new WeakMap<ApiPromise, Station>();
  readonly clock = new Clock();
  /** As of the last look. */
  best = -1;
  private newest?: { heads: Promise<Heads>; asked: number };

  private constructor(private readonly api: ApiPromise) {}

  static of(api: ApiPromise): Station {
    const station = Station.all.get(api) ?? new Station(api);
    Station.all.set(api, station);
    return station;
  }

  look(): Promise<Heads> {
    if (!this.newest || performance.now() - this.newest.asked > FRESH_MS) this.newest = { heads: this.read(), asked: performance.now() };
    return this.newest.heads;
  }

  /** What is wrong with this machine's clock and with the node in use, by kind. */
  troubles(): Map<string, string> {
    const [clock, node] = [this.clock.complaint(), nodesOf(this.api).find(({ inUse }) => inUse)];
    const found = new Map(clock === undefined ? [] : [['clock', clock]]);
    return node?.condition && node.condition !== 'current' ? found.set(node.condition, node.text) : found;
  }

  private async read(): Promise<Heads> {
    const [best, finalized] = await Promise.all([bestNumber(this.api), finalizedNumber(this.api)]);
    if (best !== this.best) this.clock.noteBlock(await timeOf(this.api));
    this.best = best;
    return { best, finalized, final: await stateAt(this.api, finalized) };
  }
}

/** Tells of each kind of trouble once, until it has passed. */
export class Troubles {
  private known = new Map<string, string>();

  news(station: Station): string[] {
    const before = this.known;
    this.known = station.troubles();
    return [...this.known].flatMap(([kind, text]) => (before.has(kind) ? [] : text));
  }
}
