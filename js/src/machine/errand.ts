// Renting a machine or a deployment from the best provider that fits, answers and accepts.

import { randomBytes } from 'node:crypto';
import type { ApiPromise } from '@polkadot/api';
import { type Account, expectAccount } from '../chain/accounts.ts';
import { NoChain, surviving } from '../chain/connect.ts';
import { checkMinSpeed, TooSlow } from '../chain/demands.ts';
import type { Wants } from '../chain/fit.ts';
import { createLease, leaseById, leaseWithKey, type Request, termsOf } from '../chain/leases.ts';
import { decimal } from '../chain/money.ts';
import { type Bid, bids, type SearchOptions } from '../chain/quotes.ts';
import { ranked } from '../chain/ranking.ts';
import { Refusal } from '../chain/refusal.ts';
import { checkLimits, firstOrder, outOfReach, placeFirstOrder } from '../chain/renewals.ts';
import { Unconfirmed } from '../chain/send.ts';
import { countOf, flagOf, hashOf, listenerOf, messageOf } from '../input.ts';
import { type Answer, answerTo } from './answer.ts';
import { Channel, knock, privateHash, type Secret } from './channel.ts';
import { siteOf } from './site.ts';

const PATIENCE_SECS = 360;
/** Refusals that mean that an offer has changed since its quote. */
const OUTDATED = ['NoOffer', 'NotCertified', 'CertificateNotProven', 'NoCapacity', 'CostAboveCeiling', 'BadDuration', 'TooSlow'].map((name) => `leases.${name}`);
const MAX_INTERRUPTED = 4_096;

/**
 * Requests that were lost from sight, by chain, account and heartbeat key. A retry goes on with the lease if that
 * is known. If not, the same salt makes it the same call. Either way it can still deliver the secret.
 */
const interrupted = new Map<string, { salt?: Uint8Array; rental?: Rental }>();

/** What a request says whatever is rented. */
export interface RentRequest extends Omit<Request, 'provider' | 'maxCost' | 'workload'>, Omit<Wants, 'kind' | 'image' | 'ports' | 'userData'> {
  /** The only provider to ask. */
  provider?: string;
  /** In micro-XUSD. By default it is the price of the first provider that is asked. */
  maxCost?: bigint;
}

/** What is rented. */
export interface Goods {
  name: 'machine' | 'deployment';
  wants: Required<Pick<Wants, 'kind' | 'ports' | 'userData'>> & { image: string | undefined };
  /** What goes through the private channel, and its name in an error. */
  secret?: { name: string; text: string };
  /** The lease whose kept disk is taken over. */
  resume?: string;
  /** The public order for one provider. `hash` is the secret's. */
  workload(bid: Bid, hash?: string): string;
}

export type RentEvent =
  | { event: 'skipped'; provider: string; cause: string }
  | { event: 'requested'; provider: string; lease: string; cost: bigint }
  | { event: 'unserved'; provider: string; lease: string; cause: string };

export interface RentOptions extends SearchOptions {
  /** How long each provider has to accept. Six minutes by default. */
  patienceSecs?: number;
  onEvent?: (event: RentEvent) => void;
}

export interface Rental {
  id: string;
  /** The block that created it. */
  block: number;
  provider: string;
  /** In micro-XUSD. */
  cost: bigint;
}

/** The providers that fit, in the order in which they are asked. */
export async function candidates(api: ApiPromise, request: Omit<RentRequest, 'heartbeatKey'>, { wants, resume }: Goods, options: SearchOptions): Promise<Bid[]> {
  return ranked(api, await bids(api, { ...request, ...wants }, options, { named: request.provider, order: resume ? 'resume' : 'new' }));
}

/** A checked request, on its way from one provider to the next. */
export class Errand {
  private readonly patienceSecs: number;
  private readonly name: string;
  /** Why each provider so far has not served. */
  private readonly causes: string[] = [];

  constructor(
    private readonly api: ApiPromise,
    private readonly consumer: Account,
    private readonly request: RentRequest,
    private readonly goods: Goods,
    private readonly options: RentOptions,
  ) {
    expectAccount(consumer);
    termsOf(request);
    flagOf('unique', request.unique);
    listenerOf('onEvent', options.onEvent);
    if (request.renew !== undefined) checkLimits(api, request.renew);
    if (request.minSpeed !== undefined) checkMinSpeed(api, request.minSpeed);
    this.patienceSecs = countOf('patienceSecs', options.patienceSecs ?? PATIENCE_SECS);
    this.name = [api.genesisHash.toHex(), consumer.address, hashOf('heartbeatKey', request.heartbeatKey)].join();
  }

  async run(): Promise<Rental> {
    const { api, request, goods, options } = this;
    const earlier = interrupted.get(this.name)?.rental ?? (request.unique && (await leaseWithKey(api, this.consumer, request.heartbeatKey)));
    const recovered = earlier && (await this.seeThrough(earlier, this.secret()));
    if (recovered) return recovered;
    let agreed = request.maxCost;
    let dearer: Bid | undefined;
    for (const bid of await candidates(api, request, goods, options)) {
      if (bid.cost > (agreed ?? bid.cost)) {
        // One that ranks lower may still be within the price.
        dearer ??= bid;
        continue;
      }
      const site = await siteOf(api, bid.provider);
      const tooLong = request.renew && (await outOfReach(api, bid.provider, request.durationSecs));
      const cause = tooLong ?? (await knock(site, goods.secret !== undefined, options.signal));
      if (cause !== undefined) {
        this.passOver({ event: 'skipped', provider: bid.provider, cause });
        continue;
      }
      agreed ??= bid.cost;
      const rental = await this.ask(bid);
      if (rental) return rental;
    }
    if (dearer) this.causes.push(`The next provider asks ${decimal(dearer.cost)} XUSD. Give a maxCost to allow that.`);
    throw new Error([`No provider supplied the ${goods.name}, and no XUSD is spent.`, ...this.causes].join('\n'));
  }

  private passOver(event: RentEvent & { cause: string }): undefined {
    this.causes.push(`${event.provider}: ${event.cause}`);
    this.options.onEvent?.(event);
  }

  /** Each request has a salt of its own, or the chain would show that two have the same secret. */
  private secret(): Secret | undefined {
    const salt = interrupted.get(this.name)?.salt ?? randomBytes(32);
    interrupted.delete(this.name);
    return this.goods.secret && { salt, userData: this.goods.secret.text };
  }

  private remember(cause: unknown, secret?: Secret, rental?: Rental): void {
    const isLost = cause instanceof Unconfirmed || cause instanceof NoChain;
    if (isLost && interrupted.size < MAX_INTERRUPTED) interrupted.set(this.name, { salt: secret?.salt, rental });
  }

  private async ask(bid: Bid): Promise<Rental | undefined> {
    const { api, consumer, goods, options } = this;
    const { provider, cost } = bid;
    const { renew, ...request } = this.request;
    if (renew) await firstOrder(api, { provider, cost }, request.durationSecs, renew);
    const secret = this.secret();
    const workload = goods.workload(bid, secret && privateHash(secret));
    options.signal?.throwIfAborted();
    const created = await createLease(api, consumer, { ...request, provider, maxCost: cost, workload }).catch((error) => {
      if (error instanceof TooSlow || (error instanceof Refusal && OUTDATED.includes(error.code))) return this.passOver({ event: 'skipped', provider, cause: error.message });
      this.remember(error, secret);
      throw error;
    });
    if (!created) return undefined;
    // What was found in place of this request may be with another provider.
    const found = request.unique ? await surviving(api, () => leaseById(api, created.id)) : undefined;
    return this.seeThrough({ ...created, provider: found?.request.provider ?? provider }, secret);
  }

  private async seeThrough(rental: Rental, secret?: Secret): Promise<Rental | undefined> {
    const { api, consumer, options } = this;
    const { renew, durationSecs } = this.request;
    const answer = await this.attend(rental, secret);
    if (answer.is === 'accepted') {
      // Only now, or each provider that declines would cost another fee.
      if (renew) await placeFirstOrder(api, consumer, rental.id, firstOrder(api, rental, durationSecs, renew));
      return rental;
    }
    options.signal?.throwIfAborted();
    if (answer.is === 'withdrawn') throw new Error(`Lease ${rental.id} was cancelled by its consumer.`);
    return this.passOver({ event: 'unserved', provider: rental.provider, lease: rental.id, cause: answer.cause });
  }

  /** Money is held from here on, so an error names the lease. */
  private async attend(rental: Rental, secret?: Secret): Promise<Answer> {
    const { id, block, provider, cost } = rental;
    const { api, consumer, goods, patienceSecs, options } = this;
    const answered = new AbortController();
    let failure: string | undefined;
    try {
      const site = await surviving(api, () => siteOf(api, provider));
      if (secret) new Channel(site, consumer, id).deliver(secret, answered.signal, goods.secret?.name).catch((error) => (failure = messageOf(error)));
      options.onEvent?.({ event: 'requested', provider, lease: id, cost });
      return await answerTo(api, consumer, { id, block, patienceSecs, trouble: () => (options.signal?.aborted ? 'It was abandoned.' : failure) });
    } catch (cause) {
      this.remember(cause, secret, rental);
      throw new Error(`Lease ${id} is requested, and may yet be accepted: ${messageOf(cause)}`, { cause });
    } finally {
      answered.abort();
    }
  }
}
