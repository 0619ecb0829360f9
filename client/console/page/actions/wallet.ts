// Browser wallets, through the interface that the polkadot.js extension injects. Their keys never reach the page.

import type { Signing } from './types.ts';

type Sign = (what: object) => Promise<{ signature: string }>;

interface Injected {
  accounts: { get: () => Promise<{ address: string; name?: string; type?: string }[]> };
  signer: { signPayload?: Sign; signRaw?: Sign };
}

/** A newer wallet has `connect` in place of `enable`. */
type Provider = Partial<Record<'enable' | 'connect', (app: string) => Promise<Injected>>>;

export interface WalletAccount {
  /** The name under which its wallet is injected. */
  source: string;
  address: string;
  name: string;
}

const APP = 'Tenure console';

/** Read at each use, since an extension may inject itself after the page has started. */
const providers = () => (globalThis as { injectedWeb3?: Record<string, Provider> }).injectedWeb3 ?? {};

export const causeOf = (error: unknown): string => (error instanceof Error ? error.message : String(error)).slice(0, 300);

async function open(source: string): Promise<Injected> {
  const provider = providers()[source] as Provider | undefined;
  const opening = provider?.connect?.(APP) ?? provider?.enable?.(APP);
  if (!opening) throw new Error(`The wallet “${source}” is not in this browser.`);
  return opening;
}

/** Asks every wallet for its accounts. One that refuses does not hide the others'. */
export async function walletAccounts(): Promise<{ accounts: WalletAccount[]; trouble: string | null }> {
  const sources = Object.keys(providers());
  if (sources.length === 0) return { accounts: [], trouble: 'This browser has no wallet. Install one, such as the polkadot.js extension, and reload.' };
  const [accounts, causes] = [[] as WalletAccount[], [] as string[]];
  const ask = async (source: string) => {
    const usable = (await (await open(source)).accounts.get()).filter(({ type }) => type !== 'ethereum');
    if (usable.length === 0) throw new Error('it shares no account with this page');
    accounts.push(...usable.map(({ address, name = '' }) => ({ source, address, name })));
  };
  await Promise.all(sources.map((source) => ask(source).catch((error: unknown) => causes.push(`${source}: ${causeOf(error)}`))));
  return { accounts, trouble: causes.join('\n') || null };
}

/** The wallet's answer, as the program takes it. Throws if the wallet could not be asked, which may be tried again. */
export async function askToSign(source: string, signing: Signing): Promise<{ signature: string } | { refused: string }> {
  const { signer } = await open(source);
  const asked = 'payload' in signing ? signer.signPayload?.(signing.payload) : signer.signRaw?.(signing.raw);
  if (!asked) throw new Error(`The wallet “${source}” cannot sign this.`);
  // Only the signature is taken, so a wallet cannot change what was agreed to.
  return asked.then(({ signature }) => ({ signature }), (error: unknown) => ({ refused: causeOf(error) }));
}
