// Renting a machine from the best provider that fits, answers and accepts.

import { randomBytes } from 'node:crypto';
import type { ApiPromise } from '@polkadot/api';
import type { Account } from '../chain/accounts.ts';
import type { Wants } from '../chain/fit.ts';
import { createLease, type Request, termsOf } from '../chain/leases.ts';
import { decimal } from '../chain/money.ts';
import { type Bid, bids, type SearchOptions } from '../chain/quotes.ts';
import { ranked } from '../chain/ranking.ts';
import { Refusal } from '../chain/refusal.ts';
import { checkLimits, firstOrder, outOfReach, placeFirstOrder } from '../chain/renewals.ts';
import { countOf, messageOf } from '../input.ts';
import { type Answer, answerTo } from './answer.ts';
import { Channel, expectAccount, knock, privateHash, type Secret } from './channel.ts';
import { publicKeyOf } from './keys.ts';
import { formatOrder, type Order } from './order.ts';
import { portsOf } from './ports.ts';
import { type Site, siteOf } from './site.ts';
import { checkUserData } from './user-data.ts';

const PATIENCE_SECS = 360;
/** Refusals that mean that an offer has changed since its quote. */
const OUTDATED = ['NoOffer', 'NotCertified', 'CertificateNotProven', 'NoCapacity', 'CostAboveCeiling', 'BadDuration'].map((name) => `leases.${name}`);

export interface MachineRequest extends Omit<Request, 'provider' | 'maxCost' | 'workload'>, Omit<Wants, 'kind' | 'ports' | 'userData'> {
  /** The text or the bytes of an OpenSSH `.pub` file. */
  sshKey: string | Uint8Array;
  /** The guest's ports to publish, such as `8080` or `'53/udp'`. */
  ports?: readonly (number | string)[];
  /** The text or the bytes of a cloud-config. The chain gets only its salted hash. */
  userData?: string | Uint8Array;
  /** The only provider to ask. */
  provider?: string;
  /** In micro-XUSD. By default it is the price of the first provider that is asked. */
  maxCost?: bigint;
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

/** A checked request, on its way from one provider to the next. */
class Errand {
  private readonly order: Order;
  private readonly userData?: string;
  private readonly patienceSecs: number;
  /** Why each provider so far has not served. */
  private readonly causes: string[] = [];

  constructor(
    private readonly api: ApiPromise,
    private readonly consumer: Account,
    private readonly request: MachineRequest,
    private readonly options: RentOptions,
    resume?: string,
  ) {
    expectAccount(consumer);
    termsOf(request);
    if (request.renew !== undefined) checkLimits(api, request.renew);
    this.order = { kind: 'machine', image: request.image, sshKey: publicKeyOf('sshKey', request.sshKey), ports: portsOf(request.ports), resume };
    this.userData = request.userData === undefined ? undefined : checkUserData(request.userData);
    this.patienceSecs = countOf('patienceSecs', options.patienceSecs ?? PATIENCE_SECS);
  }

  async run(): Promise<Rental> {
    const { api, request, order, options } = this;
    const needs = { ...request, kind: 'machine', ports: order.ports.length, userData: this.userData !== undefined };
    let agreed = request.maxCost;
    let dearer: Bid | undefined;
    const fitting = await bids(api, needs, options, { named: request.provider, order: order.resume ? 'resume' : 'new' });
    for (const bid of await ranked(api, fitting)) {
      if (bid.cost > (agreed ?? bid.cost)) {
        // One that ranks lower may still be within the price.
        dearer ??= bid;
        continue;
      }
      const site = await siteOf(api, bid.provider);
      const tooLong = request.renew && (await outOfReach(api, bid.provider, request.durationSecs));
      const cause = tooLong ?? (await knock(site, needs.userData, options.signal));
      if (cause !== undefined) {
        this.passOver({ event: 'skipped', provider: bid.provider, cause });
        continue;
      }
      agreed ??= bid.cost;
      const rental = await this.ask(bid, site);
      if (rental) return rental;
    }
    if (dearer) this.causes.push(`The next provider asks ${decimal(dearer.cost)} XUSD. Give a maxCost to allow that.`);
    throw new Error(['No provider supplied the machine, and no XUSD is spent.', ...this.causes].join('\n'));
  }

  private passOver(event: RentEvent & { cause: string }): undefined {
    this.causes.push(`${event.provider}: ${event.cause}`);
    this.options.onEvent?.(event);
  }

  private async ask({ provider, cost, description }: Bid, site: Site): Promise<Rental | undefined> {
    const { api, consumer, userData, options } = this;
    const { renew, ...request } = this.request;
    const renewal = renew && (await firstOrder(api, { provider, cost }, request.durationSecs, renew));
    // Each request has a salt of its own, or the chain would show that two have the same user data.
    const secret = userData === undefined ? undefined : { salt: randomBytes(32), userData };
    const workload = formatOrder({ ...this.order, kind: description ? 'machine' : undefined, private: secret && privateHash(secret) });
    options.signal?.throwIfAborted();
    const created = await createLease(api, consumer, { ...request, provider, maxCost: cost, workload }).catch((error) => {
      if (error instanceof Refusal && OUTDATED.includes(error.code)) return this.passOver({ event: 'skipped', provider, cause: error.message });
      throw error;
    });
    if (!created) return undefined;

    const rental = { ...created, provider };
    const answer = await this.attend(rental, site, secret);
    if (answer.is === 'accepted') {
      // Only now, or each provider that declines would cost another fee.
      if (renewal) await placeFirstOrder(api, consumer, rental.id, renewal);
      return rental;
    }
    options.signal?.throwIfAborted();
    if (answer.is === 'withdrawn') throw new Error(`Lease ${rental.id} was cancelled by its consumer.`);
    return this.passOver({ event: 'unserved', provider, lease: rental.id, cause: answer.cause });
  }

  /** Money is held from here on, so an error names the lease. */
  private async attend({ id, block, provider, cost }: Rental, site: Site, secret?: Secret): Promise<Answer> {
    const { api, consumer, patienceSecs, options } = this;
    const answered = new AbortController();
    let failure: string | undefined;
    if (secret) new Channel(site, consumer, id).deliver(secret, answered.signal).catch((error) => (failure = messageOf(error)));
    try {
      options.onEvent?.({ event: 'requested', provider, lease: id, cost });
      return await answerTo(api, consumer, { id, block, patienceSecs, trouble: () => (options.signal?.aborted ? 'It was abandoned.' : failure) });
    } catch (cause) {
      throw new Error(`Lease ${id} is requested, and may yet be accepted: ${messageOf(cause)}`, { cause });
    } finally {
      answered.abort();
    }
  }
}

/** `resume` is the lease whose kept disk is to boot. */
export async function rent(api: ApiPromise, consumer: Account, request: MachineRequest, options: RentOptions, resume?: string): Promise<Rental> {
  return new Errand(api, consumer, request, options, resume).run();
}

/**
 * Resolves once a provider has booted the machine and accepted, in a final block. `signal` cancels a request
 * that is waiting, but one that was accepted first is still returned, since it is being paid for.
 */
export function rentMachine(api: ApiPromise, consumer: Account, request: MachineRequest, options: RentOptions = {}): Promise<Rental> {
  return rent(api, consumer, request, options);
}
