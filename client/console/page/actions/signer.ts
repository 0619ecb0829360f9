// Who signs: the command line's key, or the wallet's account that the reader has picked.

import { Cell, useCell } from '../core/cell.ts';
import { useReport } from '../core/use-report.ts';
import { load, save } from './stored.ts';
import type { Session } from './types.ts';
import { type WalletAccount, walletAccounts } from './wallet.ts';

const PLACE = 'tenure-signer';
const browser = () => localStorage;

function remembered(): WalletAccount | null {
  const { source, address, name } = (load(browser, PLACE) ?? {}) as Record<string, unknown>;
  return typeof source === 'string' && typeof address === 'string' && typeof name === 'string' ? { source, address, name } : null;
}

const picked = new Cell(remembered());
/** The wallets' accounts, as far as this page has been told of them. */
export const known = new Cell<WalletAccount[]>(picked.value ? [picked.value] : []);

export function pick(account: WalletAccount | null): void {
  picked.set(account);
  save(browser, PLACE, account);
}

/** Gives what went wrong, if anything did. */
export async function connectWallets(): Promise<string | null> {
  const { accounts, trouble } = await walletAccounts();
  known.set(accounts);
  pick(accounts.find(({ address }) => address === picked.value?.address) ?? accounts.at(0) ?? null);
  return trouble;
}

/** The wallet that holds an account. It asks the wallets if the page does not know. */
export async function sourceOf(account: string): Promise<string> {
  const among = (accounts: WalletAccount[]) => accounts.find(({ address }) => address === account)?.source;
  const source = among(known.value);
  if (source !== undefined) return source;
  const { accounts, trouble } = await walletAccounts();
  const found = among(accounts);
  if (found === undefined) throw new Error(trouble ?? 'No wallet in this browser shares that account with this page.');
  return found;
}

export const useSession = (): Session | undefined => useReport<Session>('/v1/own/session').value;

/** `address` is null if nobody can sign. */
export function useSigner(): { address: string | null; wallet: WalletAccount | null } {
  const [wallet, session] = [useCell(picked), useSession()];
  return { address: wallet?.address ?? session?.account ?? null, wallet };
}
