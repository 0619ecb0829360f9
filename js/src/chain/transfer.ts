// Sending XUSD and XE, with the checks of `tenure transfer`.

import type { ApiPromise } from '@polkadot/api';
import { u8aEq } from '@polkadot/util';
import { encodeAddress } from '@polkadot/util-crypto';
import { accountOf, amountOf, badInput } from '../input.ts';
import { type Account, expectAccount } from './accounts.ts';
import { named } from './events.ts';
import { decimal, type Holdings, xeOf, XUSD, xusdOf } from './money.ts';
import { LEAST_BALANCE, reserveOf } from './reserve.ts';
import { type Call, resume, send, type SendOptions } from './send.ts';
import { type Integer, read } from './state.ts';

/** In millionths. At least one must be given. */
export interface Amounts {
  xusd?: bigint;
  xe?: bigint;
}

export interface Transfer extends Required<Amounts> {
  from: string;
  to: string;
  /** In micro-XE. */
  fee: bigint;
}

/** One currency's part. */
interface Leg {
  unit: string;
  amount: bigint;
  own: Holdings;
  theirs: Holdings;
  /** The least that an account can hold. */
  least: bigint;
}

/** `kept` must stay, for the reason `why`. */
function checkLeg({ unit, amount, own, theirs, least }: Leg, kept: bigint, why: string): void {
  const spare = own.free > kept ? own.free - kept : 0n;
  if (amount > own.free) throw new Error(`Cannot send ${decimal(amount)} ${unit}: only ${decimal(own.free)} is free.`);
  if (amount > spare) throw new Error(`At most ${decimal(spare)} ${unit} can go: ${decimal(kept)} must stay ${why}.`);
  if (amount > 0n && theirs.free + amount < least) throw new Error(`The recipient has no ${unit} yet, and needs at least ${decimal(least)} to begin.`);
}

function termsOf(sender: string, recipient: string, amounts: Amounts): Omit<Transfer, 'fee'> {
  const [from, to] = [accountOf('from', sender), accountOf('to', recipient)];
  const given = [amounts?.xusd, amounts?.xe].filter((amount) => amount !== undefined);
  if (given.length === 0) throw badInput('amounts', 'an object such as { xusd: 1_500_000n }', amounts);
  if (given.includes(0n)) throw new TypeError('An amount must be more than 0.');
  if (u8aEq(from, to)) throw new TypeError('The recipient is the account that would pay.');
  return { from: encodeAddress(from), to: encodeAddress(to), xusd: amountOf('xusd', amounts.xusd ?? 0n), xe: amountOf('xe', amounts.xe ?? 0n) };
}

/** Without keeping alive, the chain would sweep along a rest that is too small to hold. So that is only for all of the XUSD. */
function callFor({ tx }: ApiPromise, { to, xusd, xe }: Omit<Transfer, 'fee'>, takesAll: boolean): Call {
  const calls = [
    ...(xusd > 0n ? [tx.assets[takesAll ? 'transfer' : 'transferKeepAlive'](XUSD, to, xusd)] : []),
    ...(xe > 0n ? [tx.balances.transferKeepAlive(to, xe)] : []),
  ];
  return calls.length === 1 ? calls[0] : tx.utility.batchAll(calls);
}

async function prepare(api: ApiPromise, terms: Omit<Transfer, 'fee'>): Promise<{ call: Call; fee: bigint }> {
  const { from, to } = terms;
  const { minBalance } = await read<{ minBalance: Integer }>(api.query.assets.asset(XUSD));
  const xusd = { unit: 'XUSD', amount: terms.xusd, own: await xusdOf(api, from), theirs: await xusdOf(api, to), least: BigInt(minBalance) };
  const xe = { unit: 'XE', amount: terms.xe, own: await xeOf(api, from), theirs: await xeOf(api, to), least: LEAST_BALANCE };
  const takesAll = xusd.amount === xusd.own.free && xusd.own.held === 0n;
  const call = callFor(api, terms, takesAll);
  const [fee, reserve] = [(await call.paymentInfo(from)).partialFee.toBigInt(), await reserveOf(api, from)];
  checkLeg(xusd, takesAll ? 0n : xusd.least, 'to keep the account open');
  checkLeg(xe, reserve + fee, `for the fee, and to ${reserve > LEAST_BALANCE ? 'serve the leases that this account provides' : 'keep the account open'}`);
  return { call, fee };
}

/** What `transfer` would do, with about its fee. It throws what that would. */
export async function quoteTransfer(api: ApiPromise, from: string, to: string, amounts: Amounts): Promise<Transfer> {
  const terms = termsOf(from, to, amounts);
  return { ...terms, fee: (await prepare(api, terms)).fee };
}

/** Sends either currency, or both or neither, and resolves once that is final. */
export async function transfer(api: ApiPromise, account: Account, to: string, amounts: Amounts, options?: SendOptions): Promise<Transfer & { block: number }> {
  expectAccount(account);
  const terms = termsOf(account.address, to, amounts);
  // If an earlier try has landed, the checks would go by what it has left.
  const earlier = await resume(api, account, [true, false].map((takesAll) => callFor(api, terms, takesAll)), 'finalized', options);
  const { block, events } = earlier ?? (await send(api, account, (await prepare(api, terms)).call, 'finalized', options));
  return { ...terms, fee: named<{ actualFee: bigint }>(events, 'transactionPayment.TransactionFeePaid').at(0)?.actualFee ?? 0n, block };
}
