// One URL: its connection, and how its node was at the last look.

import { messageOf, printable } from '../input.ts';
import { Unreachable } from '../reach.ts';
import { shownUrl } from './address.ts';
import { type Condition, judge } from './condition.ts';
import { openPost } from './post.ts';
import { type Identity, optional, readIdentity, readVitals, type Vitals } from './vitals.ts';
import { openWebSocket } from './websocket.ts';
import { CONNECT_MS, type Wire } from './wire.ts';

/** What is known from the other nodes when a look begins. */
export interface Elsewhere {
  finalized: number;
  /** A final block that the node must have, if it is to be used. */
  floor?: string;
}

export class Endpoint {
  readonly name: string;
  /** Open, and looked at since it was opened. */
  wire?: Wire;
  vitals?: Vitals;
  /** Absent until it is known. */
  condition?: Condition;
  /** Why it cannot be reached, if so. */
  failure?: Error;
  /** The newest floor that it was found to have. */
  floor?: string;
  looking?: Promise<void>;
  private opened?: { wire: Wire; identity?: Identity };
  private opening?: AbortController;
  private best?: { number: number; since: number };
  private hasMoved = false;

  constructor(
    private readonly url: URL,
    private readonly changed: () => void,
  ) {
    this.name = shownUrl(url);
  }

  /** Joins a look that is under way. It never fails. */
  look(elsewhere: Elsewhere): Promise<void> {
    return (this.looking ??= this.read(elsewhere)
      .catch((cause: Error) => this.lose(cause))
      .finally(() => {
        this.looking = undefined;
        this.changed();
      }));
  }

  /** It may still be used, for want of a better one. */
  noteLate(ms: number): void {
    if (this.condition?.name !== 'unreachable') this.condition = { name: 'unreachable', text: `cannot be reached: no answer for ${ms / 1_000} s` };
  }

  /** Fails whatever waits for it. The next look connects anew. */
  hangUp(cause: Error): void {
    const { opened } = this;
    this.opened = this.wire = undefined;
    this.opening?.abort();
    opened?.wire.close(cause);
  }

  /** It is not used again before a look has shown what answers there now. */
  lose(cause: Error): void {
    this.hangUp(cause);
    [this.vitals, this.floor, this.failure] = [undefined, undefined, cause];
    this.condition = { name: 'unreachable', text: `cannot be reached: ${cause instanceof Unreachable ? cause.message : printable(messageOf(cause).trim())}` };
  }

  private async open(): Promise<Wire> {
    const opening = (this.opening = new AbortController());
    const timer = setTimeout(() => opening.abort(), CONNECT_MS);
    const wire = await Promise.resolve(this.url.protocol.startsWith('ws') ? openWebSocket(this.url, opening.signal) : openPost(this.url)).finally(() => clearTimeout(timer));
    if (opening.signal.aborted) wire.close(new Error('it was left'));
    void wire.closed.then((cause) => {
      if (this.wire !== wire) return;
      this.lose(cause);
      this.changed();
    });
    return wire;
  }

  private async read({ finalized, floor }: Elsewhere): Promise<void> {
    const opened = (this.opened ??= { wire: await this.open() });
    const { wire } = opened;
    const began = performance.now();
    const vitals = await readVitals(wire, (opened.identity ??= await readIdentity(wire)));
    if (floor && (await optional(wire, 'chain_getHeader', floor))) this.floor = floor;
    if (this.opened !== opened) return;

    this.hasMoved ||= vitals.best > (this.best?.number ?? Infinity);
    if (this.best?.number !== vitals.best) this.best = { number: vitals.best, since: performance.now() };
    [this.wire, this.vitals, this.failure] = [wire, vitals, undefined];
    this.condition = judge(vitals, { lastedMs: began - this.best.since, clock: this.hasMoved ? undefined : Date.now() }, finalized);
  }
}
