// The private channel to a provider: TLS with a certificate that its key on chain signs, and requests that the consumer signs.

import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { compactAddLength, stringToU8a, u8aConcat, u8aEq, u8aToHex } from '@polkadot/util';
import { type Account, expectAccount } from '../chain/accounts.ts';
import { type Lease, leaseById } from '../chain/leases.ts';
import type { State } from '../chain/state.ts';
import { InvalidProof, sha256, signedBy, type Signer, tagged } from '../crypto.ts';
import { accountOf, type Bytes, bytesOf, hashOf, messageOf } from '../input.ts';
import { blob, decode, hash, oneOf, signature, struct, u64 } from '../scale.ts';
import { CallFailed, type DialOptions, post, upgrade } from '../uptime/dial.ts';
import { pause } from '../wait.ts';
import { encodeSession, type Session } from './session.ts';
import { type Site, siteOf } from './site.ts';

const CHANNEL_ROUTE = '/v1/channel';
const PRIVATE_ROUTE = '/v1/private';
const MAX_CERTIFICATE_BYTES = 4_096;
const KNOCK_MS = 3_000;
const RETRY_MS = 500;
const BUSY = [429, 503];
const BUSY_MS = 15_000;
/** The longest that a provider works on one request. */
export const LIFETIME_MS = 90_000;
/** The code of an ed25519 signature in a `MultiSignature`. */
const ED25519 = 0;

export interface Secret {
  salt: Uint8Array;
  /** A machine's user data, or a deployment's manifest. */
  userData: string;
}

export type Ask =
  | ({ to: 'deliver' } & Secret)
  | { to: 'logs'; from: bigint }
  | { to: 'reboot' | 'delete' | 'status' | 'check' }
  | { to: 'update'; manifest: string }
  | ({ to: 'open' } & Session);

/** Whoever signs a request, with a `MultiSignature`. */
export interface Asker {
  sign(message: Uint8Array, options: { withType: true }): Uint8Array;
}

/** A heartbeat key may ask for a deployment's status, and for its speed check. */
export const askerOf = (key: Signer): Asker => ({ sign: (message) => u8aConcat([ED25519], key.sign(message)) });

const verbFormat = oneOf<Ask['to']>('request', ['deliver', 'logs', 'reboot', 'delete', 'status', 'update', 'open', 'check']);
const channelFormat = struct({ certificate: blob(MAX_CERTIFICATE_BYTES), signature });

const encodeText = (text: string) => compactAddLength(stringToU8a(text));
const encodeSecret = ({ salt, userData }: Secret) => u8aConcat(hash(salt), encodeText(userData));

function fieldsOf(ask: Ask): Uint8Array {
  if (ask.to === 'deliver') return encodeSecret(ask);
  if (ask.to === 'logs') return u64(ask.from);
  if (ask.to === 'update') return encodeText(ask.manifest);
  return ask.to === 'open' ? encodeSession(ask) : new Uint8Array();
}

/** All that the chain learns of a secret. */
export const privateHash = (secret: Secret): string => u8aToHex(tagged('tenure/private/1', encodeSecret(secret)));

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

type Carrier<T> = (...call: Parameters<typeof upgrade>) => Promise<T>;

/** One consumer's line to the provider of one lease. */
export class Channel {
  constructor(
    private readonly site: Site,
    private readonly asker: Asker,
    readonly id: string,
  ) {}

  /** Gives the body of the reply. `timeoutMs` is for each try. */
  ask(ask: Ask, options: AskOptions = {}): Promise<Uint8Array> {
    return this.send(post, ask, options);
  }

  /** Gives a connection on which the session's frames follow. */
  open(session: Session, options: AskOptions = {}): Promise<Socket> {
    return this.send(upgrade, { to: 'open', ...session }, options);
  }

  /** The same, with the speed check's program in all of a deployment's containers. */
  openCheck(options: AskOptions = {}): Promise<Socket> {
    return this.send(upgrade, { to: 'check' }, options);
  }

  /** Tries until the provider has seen the request and taken its secret, or `signal` aborts. `what` names the secret in an error. */
  async deliver(secret: Secret, signal: AbortSignal, what = 'user data'): Promise<void> {
    try {
      await this.ask({ to: 'deliver', ...secret }, { retry: [404, undefined], retryMs: Infinity, signal });
    } catch (error) {
      // The provider's own words might repeat the text.
      throw error instanceof CallFailed ? new Error(`The provider answered the ${what} with status ${error.status}.`) : error;
    }
  }

  private async send<T>(carry: Carrier<T>, ask: Ask, { retry = [], retryMs = BUSY_MS, ...options }: AskOptions): Promise<T> {
    const deadline = performance.now() + retryMs;
    for (;;) {
      try {
        return await this.sendOnce(carry, ask, options);
      } catch (error) {
        const passing = error instanceof CallFailed && [...BUSY, ...retry].includes(error.status);
        if (!passing || performance.now() > deadline) throw error;
      }
      await pause(RETRY_MS, options.signal);
    }
  }

  private async sendOnce<T>(carry: Carrier<T>, ask: Ask, options: DialOptions): Promise<T> {
    const certificate = await fetchCertificate(this.site, { signal: options.signal });
    const request = u8aConcat(bytesOf('lease', this.id), verbFormat(ask.to), fieldsOf(ask));
    const signed = this.asker.sign(tagged('tenure/request/1', sha256(certificate), request), { withType: true });
    return carry(this.site.endpoint, PRIVATE_ROUTE, u8aConcat(request, signed), options, certificate);
  }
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
