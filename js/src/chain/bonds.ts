// A provider's bond in XUSD, and a validator's in XE.

import type { ApiPromise } from '@polkadot/api';
import { accountOf, amountOf, badInput } from '../input.ts';
import type { Account } from './accounts.ts';
import { send } from './send.ts';
import { plain, type State, stateAt } from './state.ts';
import { expectUpgraded } from './upgraded.ts';

export type Bonder = 'provider' | 'validator';

export interface Bond {
  active: bigint;
  /** On its way out. It can be lost until it is withdrawn. */
  leaving: bigint;
  /** When that may be withdrawn, if anything is leaving. */
  freeAt: bigint | null;
}

/** The role as the chain names it, if the chain has bonds. */
function roleOn(state: State, role: Bonder): string {
  if (role !== 'provider' && role !== 'validator') throw badInput('role', "'provider' or 'validator'", role);
  expectUpgraded(state, 'bonds');
  return role === 'provider' ? 'Provider' : 'Validator';
}

export async function bondOf(state: State, role: Bonder, who: string): Promise<Bond> {
  const keys = [roleOn(state, role), accountOf('account', who)];
  const bond = plain<Bond>(await state.query.bonds.bonds(...keys));
  return { ...bond, freeAt: bond.leaving > 0n ? bond.freeAt : null };
}

async function change(api: ApiPromise, account: Account, name: string, role: Bonder, ...amounts: bigint[]): Promise<Bond> {
  const terms = [roleOn(api, role), ...amounts.map((amount) => amountOf('amount', amount))];
  const { block } = await send(api, account, api.tx.bonds[name](...terms), 'finalized');
  return bondOf(await stateAt(api, block), role, account.address);
}

/** Bonds this many millionths more. Like the next two, it gives the bond as it then is. */
export const addBond = (api: ApiPromise, account: Account, role: Bonder, amount: bigint): Promise<Bond> => change(api, account, 'bond', role, amount);
/** Starts the wait for this much, and restarts it for what is leaving already. */
export const removeBond = (api: ApiPromise, account: Account, role: Bonder, amount: bigint): Promise<Bond> => change(api, account, 'unbond', role, amount);
/** Takes back what has waited. */
export const withdrawBond = (api: ApiPromise, account: Account, role: Bonder): Promise<Bond> => change(api, account, 'withdraw', role);
