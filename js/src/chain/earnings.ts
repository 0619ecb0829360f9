// What an account has earned, collecting it, and turning earned XE into XUSD.

import type { ApiPromise } from '@polkadot/api';
import { encodeAddress } from '@polkadot/util-crypto';
import { accountOf, amountOf, badInput } from '../input.ts';
import type { Account } from './accounts.ts';
import { named } from './events.ts';
import { hasOffer } from './leases.ts';
import { decimal, xeOf } from './money.ts';
import { ample, HIGHEST_FEE, reserveOf } from './reserve.ts';
import { send } from './send.ts';
import { type Integer, plain, read, type State } from './state.ts';
import { expectUpgraded } from './upgraded.ts';

const MICRO = 1_000_000n;

/** Micro-XE, with the micro-XUSD of credit that comes with it. */
export interface Earned {
  xe: bigint;
  credit: bigint;
}

export interface Earnings {
  /** What waits to be collected by a validator, a timekeeper or a sentinel. */
  owed: Earned;
  /** The micro-XUSD that the account may get for burning XE. */
  credit: bigint;
  /** The free micro-XE that stays by default: for the account, its running leases, and new ones if it has an offer. */
  reserve: bigint;
  /** The micro-XE that it would redeem by default. */
  redeemable: bigint;
}

/** In millionths. */
export interface Redemption {
  xe: bigint;
  xusd: bigint;
}

export interface Statement extends Omit<Earnings, 'redeemable'> {
  /** The part of the reserve that stays even if an amount is named. */
  needed: bigint;
  free: bigint;
  xePrice: bigint;
}

async function owedTo(state: State, account: Uint8Array): Promise<Earned> {
  expectUpgraded(state, 'earnings');
  return plain<Earned>(await state.query.earnings.owed(account));
}

async function statementOf(state: State, who: string): Promise<Statement> {
  const account = accountOf('account', who);
  const [owed, address] = [await owedTo(state, account), encodeAddress(account)];
  const [credit, { free }, needed, offers, { economy }] = await Promise.all([
    read<Integer>(state.query.earnings.credits(account)),
    xeOf(state, address),
    reserveOf(state, address),
    hasOffer(state, address),
    read<{ economy: { xePrice: Integer } }>(state.query.leases.parameters()),
  ]);
  return { owed, credit: BigInt(credit), free, needed, reserve: offers ? ample(needed) : needed, xePrice: BigInt(economy.xePrice) };
}

/** The XE that can go, with the fee left over. */
const spareOf = (free: bigint, kept: bigint) => (free > kept + HIGHEST_FEE ? free - kept - HIGHEST_FEE : 0n);

function redeemableIn({ credit, xePrice, free, reserve }: Statement): bigint {
  const [covered, spare] = [(credit * MICRO) / xePrice, spareOf(free, reserve)];
  return covered < spare ? covered : spare;
}

/** What `xe` brings. Throws if it cannot be redeemed. */
export function redemptionIn(statement: Statement, xe = redeemableIn(statement)): Redemption {
  const { owed, credit, free, needed, reserve, xePrice } = statement;
  const [xusd, spare] = [(xe * xePrice) / MICRO, spareOf(free, needed)];
  if (credit === 0n) throw new Error(`The account has no credit: ${owed.credit > 0n ? 'collect its earnings first' : 'only XE that was earned can be redeemed'}.`);
  if (xusd > credit) throw new Error(`${decimal(xe)} XE is worth more than the credit of ${decimal(credit)} XUSD.`);
  if (xe > spare || spare === 0n) throw new Error(`Only ${decimal(spare)} XE can go: the account and its running leases need ${decimal(needed)}, and this call its fee.`);
  if (xe === 0n && reserve > needed) throw new Error(`A provider keeps ${decimal(reserve)} XE for its leases: name an amount as xe.`);
  if (xusd === 0n) throw new Error(`${decimal(xe)} XE is too little to bring any XUSD.`);
  return { xe, xusd };
}

export async function earningsOf(state: State, who: string): Promise<Earnings> {
  const statement = await statementOf(state, who);
  const { owed, credit, reserve } = statement;
  return { owed, credit, reserve, redeemable: redeemableIn(statement) };
}

/** Has `who` paid what it is owed, and gives that. `payer` pays the fee, and sends nothing if nothing is owed. */
export async function collectEarnings(api: ApiPromise, payer: Account, who = payer.address): Promise<Earned> {
  const account = accountOf('account', who);
  const owed = await owedTo(api, account);
  if (owed.xe === 0n) return owed;
  const { events } = await send(api, payer, api.tx.earnings.collect(account), 'finalized');
  const [{ xe, credit }] = named<Earned>(events, 'earnings.Collected');
  return { xe, credit };
}

/** Burns earned XE for XUSD. By default that is all that the credit covers and the account's leases can spare. */
export async function redeem(api: ApiPromise, account: Account, options: { xe?: bigint } = {}): Promise<Redemption> {
  // A bare amount would otherwise redeem everything.
  if (typeof options !== 'object') throw badInput('options', 'an object such as { xe: 1_000_000n }', options);
  const wanted = options.xe === undefined ? undefined : amountOf('xe', options.xe);
  const quoted = redemptionIn(await statementOf(api, account.address), wanted);
  const { events } = await send(api, account, api.tx.earnings.redeem(quoted.xe, quoted.xusd), 'finalized');
  // Governance may have raised the price meanwhile.
  const [{ xe, xusd }] = named<Redemption>(events, 'earnings.Redeemed');
  return { xe, xusd };
}
