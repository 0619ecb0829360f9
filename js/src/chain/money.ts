// Balances and supplies of XE and XUSD, in millionths.

import { type Integer, read, type State } from './state.ts';

export const XUSD = 1;

export interface Holdings {
  free: bigint;
  held: bigint;
}

export async function xeOf({ query }: State, who: string): Promise<Holdings> {
  const { data } = await read<{ data: { free: Integer; reserved: Integer } }>(query.system.account(who));
  return { free: BigInt(data.free), held: BigInt(data.reserved) };
}

export async function xusdOf({ query }: State, who: string): Promise<Holdings> {
  const account = await read<{ balance: Integer } | null>(query.assets.account(XUSD, who));
  const held = await read<Integer | null>(query.assetsHolder.balancesOnHold(XUSD, who));
  return { free: BigInt(account?.balance ?? 0), held: BigInt(held ?? 0) };
}

export async function supplies({ query }: State): Promise<{ xe: bigint; xusd: bigint }> {
  const { supply } = await read<{ supply: Integer }>(query.assets.asset(XUSD));
  return { xe: BigInt(await read<Integer>(query.balances.totalIssuance())), xusd: BigInt(supply) };
}

/** Millionths as a decimal: 517 is 0.000517. */
export function decimal(micro: Integer | bigint): string {
  const value = BigInt(micro);
  if (value < 0n) return `-${decimal(-value)}`;
  const digits = value.toString().padStart(7, '0');
  return `${digits.slice(0, -6)}.${digits.slice(-6)}`;
}
