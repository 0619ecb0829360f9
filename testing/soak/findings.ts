// Collecting the figures that a run is judged by.

import { readdirSync, readFileSync } from 'node:fs';
import { findLease, type Lease } from '../../js/src/chain/leases.ts';
import { supplies, xeOf, xusdOf } from '../../js/src/chain/money.ts';
import { standingOf } from '../../js/src/chain/standing.ts';
import { read, type State } from '../../js/src/chain/state.ts';
import type { Node } from '../rig/node.ts';
import type { Rig } from '../rig/rig.ts';
import { waitFor } from '../../js/src/wait.ts';
import type { Books } from './books.ts';
import type { Outcome } from './faults.ts';
import { finalOf, hashAt } from './heads.ts';
import type { Rental } from './market.ts';
import type { Life } from './memory.ts';

export interface Supply {
  genesis: bigint;
  recorded: bigint;
  inAccounts: bigint;
  held: bigint;
}

export interface LeaseResult extends Pick<Lease, 'status' | 'ending' | 'intervals' | 'missed'> {
  /** The intervals that its consumer signed. */
  signed: number;
  forfeited: bigint;
  /** Whether its consumer ended it at the provider's cost. */
  departed: boolean;
}

export interface Findings extends Pick<Books, 'height' | 'counts' | 'flows' | 'intervals' | 'latestStartSecs'> {
  /** Each node's final block at `height`, or `null` if it has none. */
  hashes: Record<string, string | null>;
  xe: Supply;
  xusd: Supply;
  validators: number;
  doubleVotes: number;
  wanted: number;
  leases: LeaseResult[];
  faults: Outcome[];
  lives: Life[];
  /** Processes that ended by themselves, and anything else that went wrong. */
  troubles: string[];
}

export async function finalHashes(nodes: Node[], height: number): Promise<Findings['hashes']> {
  async function hashOf(node: Node): Promise<string | null> {
    await waitFor(`${node.name} to catch up`, async () => (await finalOf(node)) >= height);
    return hashAt(node, height);
  }
  return Object.fromEntries(await Promise.all(nodes.map(async (node) => [node.name, await hashOf(node).catch(() => null)] as const)));
}

export async function money(state: State, genesis: { xe: bigint; xusd: bigint }): Promise<Pick<Findings, 'xe' | 'xusd'>> {
  const accounts = (await state.query.system.account.keys()).map(({ args }) => args[0].toString());
  const recorded = await supplies(state);
  async function supply(currency: 'xe' | 'xusd', holdings: typeof xeOf): Promise<Supply> {
    const all = await Promise.all(accounts.map((who) => holdings(state, who)));
    const total = (part: 'free' | 'held') => all.reduce((sum, account) => sum + account[part], 0n);
    return { genesis: genesis[currency], recorded: recorded[currency], inAccounts: total('free') + total('held'), held: total('held') };
  }
  return { xe: await supply('xe', xeOf), xusd: await supply('xusd', xusdOf) };
}

export async function leaseResults(state: State, rentals: Rental[]): Promise<LeaseResult[]> {
  const results: LeaseResult[] = [];
  for (const { id, signed } of rentals) {
    const lease = await findLease(state, id);
    if (!lease) continue;
    const { status, ending, intervals, missed, ledger } = lease;
    const departed = (await standingOf(state, id)).departure !== null;
    results.push({ status, ending, intervals, missed, departed, forfeited: ledger.forfeited, signed: [...signed].filter((n) => n < intervals).length });
  }
  return results;
}

export const validatorCount = async ({ query }: State): Promise<number> => (await read<string[]>(query.session.validators())).length;

/** GRANDPA's double votes never reach the chain, so the logs are all that shows them. */
export function doubleVotes(rig: Rig): number {
  const logs = readdirSync(rig.folder).filter((file) => file.endsWith('.log'));
  return logs.flatMap((file) => readFileSync(rig.path(file), 'utf8').match(/Detected pre(vote|commit) equivocation/g) ?? []).length;
}
