// Everything that a provider's endpoint shows of one lease, and any way in which it goes back on that.

import assert from 'node:assert/strict';
import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { compactToU8a, hexToU8a, u8aConcat } from '@polkadot/util';
import { read } from '../../../js/src/chain/state.ts';
import type { Node } from '../../rig/node.ts';
import { u32 } from '../../../js/src/scale.ts';
import { decodeServed } from '../../../js/src/uptime/exchange.ts';
import { type Interval, type Served, TIERS } from '../../../js/src/uptime/heartbeat.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { range, type Rental } from './market.ts';

const PAGE = 64;
const POLL_MS = 100;

/** The heartbeats that a provider holds, unless it is down or has yet to see the lease. */
export async function heartbeatsAt(provider: Node, lease: string, from = 0): Promise<Served[] | undefined> {
  const body = Buffer.from(u8aConcat(hexToU8a(lease), u32(from), compactToU8a(0)));
  const reply = await fetch(`${provider.httpUrl}/v1/heartbeats`, { method: 'POST', body })
    .then((response) => (response.ok ? response.arrayBuffer() : undefined))
    .catch(() => undefined);
  const page = reply && decodeServed(new Uint8Array(reply));
  if (!page || page.length < PAGE) return page;
  const rest = await heartbeatsAt(provider, lease, page[PAGE - 1].heartbeat.sequence + 1);
  return rest && [...page, ...rest];
}

export class HeartbeatLog {
  /** The newest evidence for each sequence number. */
  readonly shown = new Map<number, Served>();
  private readonly faults = new Set<string>();

  /** Polls until the lease closes, or the connection to the chain ends. */
  constructor(
    private readonly provider: Node,
    private readonly rental: Rental,
  ) {
    this.poll().catch((error) => this.faults.add(`polling failed: ${error}`));
  }

  /** The highest sequence number shown so far. */
  get newest(): number {
    return Math.max(-1, ...this.shown.keys());
  }

  /** The first `count` intervals. */
  intervals(count: number): Interval[] {
    return range(0, count).map((sequence) => this.shown.get(sequence) ?? { tier: 'missed' });
  }

  /** Waits for a heartbeat numbered `from` or later, of `tier` if one is given. */
  waitFrom(from: number, tier?: Served['tier']): Promise<Served> {
    const wanted = (served: Served) => served.heartbeat.sequence >= from && served.tier === (tier ?? served.tier);
    return waitFor(`a heartbeat from ${from} on`, () => [...this.shown.values()].find(wanted));
  }

  expectConsistent(): void {
    assert.deepEqual([...this.faults], []);
  }

  private async poll(): Promise<void> {
    while ((await this.rental.state()).status !== 'Closed') {
      const held = await heartbeatsAt(this.provider, this.rental.id);
      held?.forEach((served) => this.note(served));
      if (held) await this.checkKept(held);
      await sleep(POLL_MS);
    }
  }

  private note(served: Served): void {
    const { sequence } = served.heartbeat;
    const before = this.shown.get(sequence) ?? served;
    // All that may change is that the consumer's signature raises the tier.
    const raised = TIERS.indexOf(served.tier) > TIERS.indexOf(before.tier);
    const allowed = raised ? { ...before, tier: served.tier, endorsement: served.endorsement } : before;
    if (!isDeepStrictEqual(served, allowed)) this.faults.add(`heartbeat ${sequence} changed`);
    this.shown.set(sequence, served);
  }

  private async checkKept(held: Served[]): Promise<void> {
    const gone = [...this.shown.keys()].filter((sequence) => held.every(({ heartbeat }) => heartbeat.sequence !== sequence));
    if (gone.length === 0) return;
    const { api, id } = this.rental;
    const { claims, rules } = await this.rental.state();
    const claimOf = (sequence: number) => Math.floor(sequence / (rules.cadence.epochIntervals * rules.cadence.claimEpochs));
    for (const index of new Set(gone.map(claimOf))) {
      const paid = index < claims && (await read(api.query.uptimeClaims.claims(id, index))) === null;
      if (!paid) this.faults.add(`a heartbeat of claim ${index} was lost before its payout`);
    }
  }
}
