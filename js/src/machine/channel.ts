// The private channel to a provider: TLS with a certificate that its key on chain signs, and requests that the consumer signs.

import { randomBytes } from 'node:crypto';
import { u8aConcat, u8aEq, u8aToHex } from '@polkadot/util';
import type { Account } from '../chain/accounts.ts';
import { type Lease, leaseById } from '../chain/leases.ts';
import type { State } from '../chain/state.ts';
import { InvalidProof, sha256, signedBy, tagged } from '../crypto.ts';
import { accountOf, type Bytes, bytesOf, hashOf, messageOf } from '../input.ts';
import { blob, decode, hash, oneOf, signature, struct, text, u64 } from '../scale.ts';
import { CallFailed, type DialOptions, post } from '../uptime/dial.ts';
import { pause } from '../wait.ts';
import { type Site, siteOf } from './site.ts';
import { MAX_USER_DATA_BYTES } from './user-data.ts';

const CHANNEL_ROUTE = '/v1/channel';
const PRIVATE_ROUTE = '/v1/private';
const MAX_CERTIFICATE_BYTES = 4_096;
const KNOCK_MS = 3_000;
const RETRY_MS = 500;
const BUSY = [429, 503];
const BUSY_MS = 15_000;

export interface Secret {
  salt: Uint8Array;
  userData: string;
}

export type Ask = ({ to: 'deliver' } & Secret) | { to: 'logs'; from: bigint } | { to: 'reboot' | 'delete' };

const verbFormat = oneOf<Ask['to']>('request', ['deliver', 'logs', 'reboot', 'delete']);
const secretFormat = struct<Secret>({ salt: hash, userData: text(MAX_USER_DATA_BYTES) });
const channelFormat = struct({ certificate: blob(MAX_CERTIFICATE_BYTES), signature });

const encodeAsk = (ask: Ask) => u8aConcat(verbFormat(ask.to), ask.to === 'deliver' ? secretFormat(ask) : ask.to === 'logs' ? u64(ask.from) : []);

/** All that the chain learns of user data. */
export const privateHash = (secret: Secret): string => u8aToHex(tagged('tenure/private/1', secretFormat(secret)));

/** The provider's TLS certificate, in DER. It is new at each start of its node. */
async function fetchCertificate({ endpoint, key }: Site, options?: DialOptions): Promise<Uint8Array> {
  const nonce = randomBytes(32);
  const encoded = await post(endpoint, CHANNEL_ROUTE, nonce, options).catch((cause) => {
    throw cause instanceof CallFailed && cause.status === 404 ? new Error('The provider has no private channel.', { cause }) : cause;
  });
  const { certificate, signature } = decode("The provider's certificate", channelFormat, encoded);
  if (signedBy(key, tagged('tenure/channel/1', nonce, sha256(certificate)), signature)) return certificate;
  throw new InvalidProof('The certificate of the private channel is not signed by the provider.');
}

/** Why a provider's endpoint is of no use, if so. Any reply will do, unless there is a secret to send. */
export async function knock(site: Site, needsChannel: boolean, signal?: AbortSignal): Promise<string | undefined> {
  const options = { signal, timeoutMs: KNOCK_MS };
  try {
    await (needsChannel ? fetchCertificate(site, options) : post(site.endpoint, CHANNEL_ROUTE, randomBytes(32), options));
    return undefined;
  } catch (error) {
    signal?.throwIfAborted();
    const replied = error instanceof CallFailed && error.status !== undefined && (!needsChannel || BUSY.includes(error.status));
    return replied ? undefined : messageOf(error);
  }
}

export interface AskOptions extends DialOptions {
  /** Statuses to try again after, besides those of a busy provider. `undefined` stands for no reply. */
  retry?: (number | undefined)[];
  retryMs?: number;
}

/** One consumer's line to the provider of one lease. */
export class Channel {
  constructor(
    private readonly site: Site,
    private readonly consumer: Account,
    readonly id: string,
  ) {}

  /** Gives the body of the reply. `timeoutMs` is for each try. */
  async ask(ask: Ask, { retry = [], retryMs = BUSY_MS, ...options }: AskOptions = {}): Promise<Uint8Array> {
    const deadline = performance.now() + retryMs;
    for (;;) {
      try {
        return await this.askOnce(ask, options);
      } catch (error) {
        const passing = error instanceof CallFailed && [...BUSY, ...retry].includes(error.status);
        if (!passing || performance.now() > deadline) throw error;
      }
      await pause(RETRY_MS, options.signal);
    }
  }

  /** Tries until the provider has seen the request and taken its user data, or `signal` aborts. */
  async deliver(secret: Secret, signal: AbortSignal): Promise<void> {
    try {
      await this.ask({ to: 'deliver', ...secret }, { retry: [404, undefined], retryMs: Infinity, signal });
    } catch (error) {
      // The provider's own words might repeat the text.
      throw error instanceof CallFailed ? new Error(`The provider answered the user data with status ${error.status}.`) : error;
    }
  }

  private async askOnce(ask: Ask, options: DialOptions): Promise<Uint8Array> {
    const certificate = await fetchCertificate(this.site, { signal: options.signal });
    const request = u8aConcat(bytesOf('lease', this.id), encodeAsk(ask));
    const signed = this.consumer.sign(tagged('tenure/request/1', sha256(certificate), request), { withType: true });
    return post(this.site.endpoint, PRIVATE_ROUTE, u8aConcat(request, signed), options, certificate);
  }
}

export function expectAccount(account: Account): void {
  // The argument is not shown, since it may be a secret passed by mistake.
  if (typeof account?.sign !== 'function') throw new TypeError('The account must be a key pair, such as sr25519(secret).');
}

export function expectConsumer(lease: Lease, consumer: Account): void {
  expectAccount(consumer);
  if (!u8aEq(accountOf('consumer', lease.consumer), consumer.addressRaw)) throw new Error(`Only the lease's consumer, ${lease.consumer}, may do that.`);
}

/** The channel of a lease that is this account's. */
export async function openChannel(state: State, consumer: Account, lease: Bytes): Promise<{ channel: Channel; lease: Lease }> {
  const id = hashOf('lease', lease);
  const found = await leaseById(state, id);
  expectConsumer(found, consumer);
  return { channel: new Channel(await siteOf(state, found.request.provider), consumer, id), lease: found };
}
