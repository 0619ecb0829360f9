// What the scenes of console-actions.test.ts share: a provider's chain, and `tenure console` with a renter's key.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import type { Page } from 'playwright-core';
import { DEV_COUNCIL, DEV_PROVIDER, sr25519 } from '../../../js/src/chain/accounts.ts';
import type { Node } from '../../rig/node.ts';
import type { Printed } from '../support/console-forms.ts';
import type { Tenant } from '../support/machine-tenant.ts';
import { Wallet } from '../support/wallet.ts';

/** The command line's key is this account's. */
export const RENTER = sr25519('//Dave');
export const FRIEND = sr25519('//Eve');

export const newWallet = (): Wallet => new Wallet({ Alice: DEV_COUNCIL[0], Bob: DEV_COUNCIL[1], Friend: FRIEND, Provider: DEV_PROVIDER, Renter: RENTER });

export interface Desk {
  node: Node;
  api: ApiPromise;
  renter: Tenant;
  program: Printed;
  /** Runs `body` on any page, in a new browser profile with a wallet. */
  visit: <T>(url: string, body: (page: Page, wallet: Wallet) => Promise<T>) => Promise<T>;
  /** The same for a view of the program's page, such as `act=rent`. */
  open: <T>(view: string, body: (page: Page, wallet: Wallet) => Promise<T>) => Promise<T>;
}

/** How many transactions an account has sent, with those in the pool. */
export const sentBy = async ({ api }: Desk, { address }: { address: string }): Promise<number> => (await api.rpc.system.accountNextIndex(address)).toNumber();

/** Opens another site in the same browser. Its faults are not the console's. */
export async function elsewhere(beside: Page, url: string, body: (page: Page) => Promise<void>): Promise<void> {
  const page = await (beside.context().browser() ?? assert.fail('no browser')).newPage();
  try {
    await page.goto(url);
    await body(page);
  } finally {
    await page.context().close();
  }
}
