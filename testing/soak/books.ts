// The run's own accounts, kept from the events of final blocks.

import type { ApiPromise } from '@polkadot/api';
import { finalizedNumber } from '../../js/src/chain/blocks.ts';
import { type ChainEvent, eventsIn } from '../../js/src/chain/events.ts';
import type { ClaimPaid, Ledger } from '../../js/src/chain/leases.ts';
import { type Integer, read, stateAt } from '../../js/src/chain/state.ts';
import { BOND } from './settings.ts';

export class Books {
  /** The last block that has been read. */
  height = 0;
  /** How often each event came. */
  readonly counts: Record<string, number> = {};
  readonly flows = { fees: 0n, minted: 0n, payments: 0n, forfeits: 0n, bonds: 0n, collected: 0n, redeemedXe: 0n, redeemedXusd: 0n };
  readonly intervals = { strong: 0, medium: 0, weak: 0 };
  /** How far after its block's time any lease was dated to start, at most. */
  latestStartSecs = 0;

  constructor(private readonly api: ApiPromise) {}

  count(name: string): number {
    return this.counts[name] ?? 0;
  }

  /** Reads on to the newest final block. A node prunes old ones, so this is called throughout. */
  async catchUp(): Promise<void> {
    for (const final = await finalizedNumber(this.api); this.height < final; this.height++) {
      for (const event of await eventsIn(this.api, this.height + 1)) await this.enter(event, this.height + 1);
    }
  }

  private async enter({ name, fields }: ChainEvent, block: number): Promise<void> {
    const { flows } = this;
    // Only an audit has no bond, and so no reward.
    const audit = name === 'uptimeClaims.Challenged' ? fields.challenger === this.api.consts.uptimeClaims.auditor.toString() : fields.reward === 0n;
    const kind = audit ? `${name} (audit)` : name;
    this.counts[kind] = this.count(kind) + 1;
    if (name === 'transactionPayment.TransactionFeePaid') flows.fees += fields.actualFee as bigint;
    if (kind === 'uptimeClaims.ChallengeAnswered') flows.bonds += BOND - (fields.reward as bigint);
    if (name === 'bonds.Slashed' && fields.role === 'Provider') flows.bonds += (fields.amount as bigint) - (fields.paid as bigint);
    if (name === 'earnings.Collected') flows.collected += fields.xe as bigint;
    if (name === 'earnings.Redeemed') {
      flows.redeemedXe += fields.xe as bigint;
      flows.redeemedXusd += fields.xusd as bigint;
    }
    if (name === 'leases.Closed') flows.forfeits += (fields.ledger as Ledger).forfeited;
    if (name === 'leases.ClaimPaid') {
      const { burned, minted, tally } = fields as unknown as ClaimPaid;
      flows.payments += burned;
      flows.minted += minted;
      for (const tier of ['strong', 'medium', 'weak'] as const) this.intervals[tier] += tally.counts[tier];
    }
    if (name === 'leases.Accepted') {
      const millis = BigInt(await read<Integer>((await stateAt(this.api, block)).query.timestamp.now()));
      this.latestStartSecs = Math.max(this.latestStartSecs, Number((fields.start as bigint) / 1_000_000n - millis) / 1_000);
    }
  }
}
