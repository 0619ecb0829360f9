// Letting a provider show that another watcher has signed what this one doubts, as `client/watcher/src/scene.rs` does.

import { InvalidProof } from '../crypto.ts';
import { decodeReply, MAX_BATCH, type Reply, requestFormat } from '../uptime/exchange.ts';
import { isServed, type Served } from '../uptime/heartbeat.ts';
import type { Journal } from './journal.ts';

/** A provider that could draw a round out would leave an interval unprobed, which is then neither contested nor compared with its claim. */
const HEARING_MS = 10_000;

export type Post = (request: Uint8Array, timeoutMs?: number) => Promise<Uint8Array>;

/** Only what was asked for is looked at, so a provider can neither make signatures pile up, nor pass pruned ones off as another watcher's. */
export const askedFor = ({ intervals }: Reply, from: number): Served[] =>
  intervals.slice(0, MAX_BATCH).filter(isServed).filter(({ heartbeat }) => heartbeat.sequence >= from);

/** All the doubts of one round, which share one allowance of time. */
export class Hearing {
  constructor(
    private readonly journal: Journal,
    private readonly post: Post,
    private leftMs = HEARING_MS,
  ) {}

  /** The intervals are in order. Tells whether the provider answered. */
  async hear(doubts: number[]): Promise<boolean> {
    const deadline = performance.now() + this.leftMs;
    try {
      return await this.ask(doubts, deadline);
    } catch (error) {
      if (error instanceof InvalidProof) return false;
      throw error;
    } finally {
      this.leftMs = deadline - performance.now();
    }
  }

  private async ask(doubts: number[], deadline: number): Promise<boolean> {
    let until = 0;
    for (const from of doubts) {
      if (from < until) continue;
      const [request, leftMs] = [requestFormat({ lease: this.journal.parties.lease, from, signatures: [] }), Math.ceil(deadline - performance.now())];
      const reply = leftMs > 0 ? await this.post(request, leftMs).then(decodeReply).catch(() => undefined) : undefined;
      if (!reply) return false;
      const shown = askedFor(reply, from);
      if (shown.length === 0) break;
      until = shown[shown.length - 1].heartbeat.sequence + 1;
      await this.journal.adopt(shown);
    }
    return true;
  }
}
