// A browser wallet that signs as the polkadot.js extension does. Its keys stay in the test's process.

import assert from 'node:assert/strict';
import { TypeRegistry } from '@polkadot/types';
import type { SignerPayloadJSON, SignerPayloadRaw } from '@polkadot/types/types';
import { u8aToHex, u8aWrapBytes } from '@polkadot/util';
import type { BrowserContext } from 'playwright-core';
import type { Account } from '../../../js/src/chain/accounts.ts';

/** It runs in the page, where it only passes each request on. */
const INJECTED = `window.injectedWeb3 = {
  'polkadot-js': {
    version: '0.62.1',
    enable: (app) => askWallet('enable', app).then(() => ({
      accounts: { get: () => askWallet('accounts') },
      signer: { signPayload: (payload) => askWallet('signPayload', payload), signRaw: (raw) => askWallet('signRaw', raw) },
    })),
  },
};`;

export class Wallet {
  /** The name of every request so far. */
  readonly asked: string[] = [];
  /** Its user, who is shown each request to sign. They may take their time, or refuse by throwing. */
  approve: () => Promise<void> = () => Promise.resolve();

  /** By the names that the wallet shows. */
  constructor(private readonly keys: Record<string, Account>) {}

  readonly install = async (context: BrowserContext): Promise<void> => {
    await context.exposeFunction('askWallet', (what: string, request: unknown) => this.answer(what, request));
    await context.addInitScript(INJECTED);
  };

  async answer(what: string, request: unknown): Promise<unknown> {
    const id = this.asked.push(what);
    if (what === 'enable') return true;
    if (what === 'accounts') return Object.entries(this.keys).map(([name, { address, type }]) => ({ name, address, type }));
    await this.approve();
    const key = Object.values(this.keys).find(({ address }) => address === (request as SignerPayloadRaw).address) ?? assert.fail('the wallet has no such account');
    if (what === 'signRaw') return { id, signature: u8aToHex(key.sign(u8aWrapBytes((request as SignerPayloadRaw).data))) };
    // It has not been given the chain's metadata, so it knows only what the payload says.
    const [payload, registry] = [request as SignerPayloadJSON, new TypeRegistry()];
    registry.setSignedExtensions(payload.signedExtensions);
    return { id, ...registry.createType('ExtrinsicPayload', payload, { version: payload.version }).sign(key) };
  }
}
