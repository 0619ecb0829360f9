// Sending a call so that it is made at most once, and saying what may have landed if its outcome cannot be learnt.

import type { ApiPromise } from '@polkadot/api';
import type { IKeyringPair } from '@polkadot/types/types';
import { messageOf } from '../input.ts';
import { PATIENCE_MS, pause, unless } from '../wait.ts';
import { expectAccount } from './accounts.ts';
import { surviving } from './connect.ts';
import { type ChainEvent, named, plainEvent } from './events.ts';
import { refusalIn } from './refusal.ts';
import { Trail } from './trail.ts';
import { BANNED, type Call, codeOf, INVALID, KNOWN_ALREADY, nameOf, NONCE_TAKEN, type Outcome, Transaction, type Until } from './transaction.ts';

export type { Call };

const POLL_MS = 100;
const ATTEMPTS = 4;
const RETRY_MS = 1_000;
/** How many looks in a row may fail while the connection is up. */
const MAX_FAILURES = 20;
const FAILURE_MS = 250;
const MAX_UNSETTLED = 4_096;
/** For how long after an `Unconfirmed` the same call is taken for a second try. */
const SECOND_TRY_MINUTES = 10;

export interface Receipt {
  block: number;
  events: ChainEvent[];
}

export interface SendOptions {
  /** Ends the wait. A call that has gone by then throws an `Unconfirmed`. */
  signal?: AbortSignal;
}

/** A transaction went out, and it is not known what came of it. */
export class Unconfirmed extends Error {
  override readonly name = 'Unconfirmed';
  /** The transaction's. */
  readonly hash: string;
  /** For a request, the lease's hash. That changes if the chain makes another lease first. */
  readonly lease: string | null;
  readonly #transaction: Transaction;

  constructor(transaction: Transaction, cause: unknown) {
    const { name, hash, seen, final, expectedLease } = transaction;
    const lease = (seen ? named<{ lease: string }>(seen.events.map(plainEvent), 'leases.Created').at(0)?.lease : expectedLease) ?? null;
    const unseen = lease ? ` Its lease is ${lease}, unless the chain made another first.` : '';
    const place = seen ? ` It was in block ${seen.block.number}${lease ? `, as lease ${lease}` : ''}.` : unseen;
    const why = messageOf(cause).replace(/\.$/, '');
    const limit = expectedLease ? '' : ` within ${SECOND_TRY_MINUTES} minutes`;
    const advice = unsettled.has(transaction) ? `The same call from this process${limit} will follow that transaction, and not send another.` : 'Check before you send it again.';
    const open = `${name} may have landed, as transaction ${hash}: ${why}.${place} ${advice}`;
    super(final ? `${name} is in final block ${final.hash}, but its outcome cannot be read: ${why}.${place}` : open, { cause });
    [this.hash, this.lease, this.#transaction] = [hash, lease, transaction];
  }

  /** Waits again, over any connection to the chain. It gives `null` if the call has not landed and never can. */
  async outcome(api: ApiPromise, { signal }: SendOptions = {}): Promise<Receipt | null> {
    if (api.genesisHash.toHex() !== this.#transaction.genesis) throw new Error('The transaction was sent to another chain.');
    unsettled.delete(this.#transaction);
    return patiently(this.#transaction.name, 'finalized', signal, (limit) => settle(api, this.#transaction, 'finalized', limit));
  }
}

/** Transactions whose senders have not learnt their outcome, oldest first, each with the time of its error. They outlive a connection, as a retry does. */
const unsettled = new Map<Transaction, number>();
/** The hashes of those that are being sent. */
const underWay = new Set<string>();
/** Each connection's latest submission. They take turns, so that each nonce counts the one before. */
const turns = new WeakMap<ApiPromise, Promise<unknown>>();

const unsettledOf = (api: ApiPromise, { address }: IKeyringPair) => [...unsettled].filter(([one]) => one.address === address && one.genesis === api.genesisHash.toHex());

/** Takes the oldest such transaction of an account that `wanted` accepts. */
function takeUnsettled(api: ApiPromise, signer: IKeyringPair, wanted: (transaction: Transaction) => boolean): Transaction | undefined {
  const found = unsettledOf(api, signer).find(([one]) => wanted(one))?.[0];
  if (found) unsettled.delete(found);
  return found;
}

/** Gives `work` a signal that aborts with the caller's, or once it has taken too long. */
export async function patiently<T>(name: string, until: Until, signal: AbortSignal | undefined, work: (limit: AbortSignal) => Promise<T>): Promise<T> {
  signal?.throwIfAborted();
  const limit = new AbortController();
  const timer = setTimeout(() => limit.abort(new Error(`Timed out waiting for ${name} to be ${until}`)), PATIENCE_MS);
  const abort = () => limit.abort(signal?.reason);
  signal?.addEventListener('abort', abort);
  return work(limit.signal).finally(() => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  });
}

async function follow(api: ApiPromise, transaction: Transaction, until: Until, signal: AbortSignal): Promise<Outcome | 'void'> {
  for (let failures = 0; ; await pause(failures > 0 ? FAILURE_MS : POLL_MS, signal)) {
    try {
      const found = await surviving(api, () => transaction.look(api, until), signal);
      if (found !== 'pending') return found;
      failures = 0;
    } catch (error) {
      if (!api.isConnected || transaction.isHopeless || ++failures >= MAX_FAILURES) throw error;
    }
  }
}

/** Gives `null` for a transaction that is void. */
async function settle(api: ApiPromise, transaction: Transaction, until: Until, signal: AbortSignal): Promise<Receipt | null> {
  const outcome = await unless(signal, follow(api, transaction, until, signal)).catch((cause) => {
    // Of one that is final, the sender hears all that it can.
    if (!transaction.final) unsettled.set(transaction, performance.now());
    if (unsettled.size > MAX_UNSETTLED) unsettled.delete([...unsettled.keys()][0]);
    throw new Unconfirmed(transaction, cause);
  });
  if (outcome === 'void') return null;
  const refusal = refusalIn(outcome.events);
  if (refusal) throw refusal;
  return { block: outcome.block.number, events: outcome.events.map(plainEvent) };
}

export interface Order {
  signer: IKeyringPair;
  call: Call;
  until: Until;
  /** By default it is the account's next. */
  nonce?: number;
  expectedLease?: string;
}

/** Signs in its turn, and follows. It gives the cause if the call has not landed and never can. */
async function attempt(api: ApiPromise, { signer, call, until, nonce, expectedLease }: Order, signal: AbortSignal): Promise<Receipt | Error> {
  let gone: Transaction | undefined;
  const offering = (turns.get(api) ?? Promise.resolve()).then(async () => {
    const transaction = await surviving(api, () => Transaction.sign(api, signer, call, nonce), signal);
    // Its sender has been told that it was not sent, and may have sent another.
    signal.throwIfAborted();
    // ed25519 signs the same call with the same nonce alike, and two payments would be made as one.
    if (underWay.has(transaction.hash)) return new Error(`${transaction.name} waits behind the same call, which the node does not have yet.`);
    underWay.add(transaction.hash);
    gone = Object.assign(transaction, { expectedLease });
    return gone.offer(api);
  });
  const offered = unless(signal, offering);
  turns.set(api, offered.catch(() => undefined));
  try {
    const refusal = await offered.catch((cause) => {
      if (!gone) throw cause;
    });
    // A gateway has passed it on twice, or another program has signed the very same.
    if (codeOf(refusal) === KNOWN_ALREADY) throw new Unconfirmed(gone as Transaction, refusal);
    if (refusal) return refusal;
    return (await settle(api, gone as Transaction, until, signal)) ?? new Error(`${nameOf(call)} lost its place to another of the account's transactions, or to an upgrade.`);
  } finally {
    if (gone) underWay.delete(gone.hash);
  }
}

/** Whether to sign anew. The pool's view lags the chain after a block, a sync or a reorg, and a void transaction has no code. */
const isPassing = (cause: Error) => [INVALID, BANNED, NONCE_TAKEN, NaN].includes(codeOf(cause));

/** Tries a few times, each with the order that `next` gives then, until that gives a result of its own instead. */
export async function persist<T extends object>(api: ApiPromise, next: () => Promise<Order | T>, signal: AbortSignal): Promise<Receipt | T> {
  let cause: Error | undefined;
  for (let attempts = 1; ; attempts++) {
    const order = await unless(signal, next());
    if (!('call' in order)) return order;
    const outcome = await attempt(api, order, signal);
    if (!(outcome instanceof Error)) return outcome;
    // The pool bans what it found invalid, and ed25519 signs those very bytes again. Only the first refusal says why.
    cause = codeOf(outcome) === BANNED ? (cause ?? outcome) : outcome;
    if (attempts === ATTEMPTS || !isPassing(outcome)) throw cause;
    await pause(RETRY_MS, signal);
  }
}

/** Follows the account's earlier requests for a lease, by any call, whose outcome it did not learn, the same call first, until one has landed. */
export async function settleEarlier(api: ApiPromise, signer: IKeyringPair, call: Call, signal: AbortSignal): Promise<{ receipt: Receipt; same: boolean } | undefined> {
  const [name, method] = [nameOf(call), call.method.toHex()];
  for (;;) {
    const earlier = takeUnsettled(api, signer, (one) => one.method === method) ?? takeUnsettled(api, signer, (one) => one.name === name || one.expectedLease !== undefined);
    if (!earlier) return undefined;
    const same = earlier.method === method;
    const receipt = await settle(api, earlier, 'finalized', signal).catch((error) => {
      // That another call was refused is nothing to this one.
      if (same || error instanceof Unconfirmed) throw error;
    });
    if (receipt) return { receipt, same };
  }
}

/** Follows an earlier try at one of these calls whose outcome the account did not learn, and gives its receipt if it has landed. */
export async function resume(api: ApiPromise, signer: IKeyringPair, calls: Call[], until: Until, { signal }: SendOptions = {}): Promise<Receipt | null> {
  signal?.throwIfAborted();
  const isSame = (one: Transaction) => calls.some(({ method }) => method.toHex() === one.method);
  for (const [one, since] of unsettledOf(api, signer)) {
    // Tomorrow's rent, or the next renewal, is the same call too.
    const isOld = isSame(one) && performance.now() - since > 60_000 * SECOND_TRY_MINUTES;
    if (isOld && (await surviving(api, async () => one.isDecided(api, (await Trail.of(api).heads()).final), signal))) unsettled.delete(one);
  }
  const earlier = takeUnsettled(api, signer, isSame);
  return earlier ? patiently(earlier.name, until, signal, (limit) => settle(api, earlier, until, limit)) : null;
}

/** Signs and sends `call`, and waits for its block. Throws a `Refusal` if the call fails there. */
export async function send(api: ApiPromise, signer: IKeyringPair, call: Call, until: Until = 'included', options: SendOptions = {}): Promise<Receipt> {
  expectAccount(signer);
  const anew = (limit: AbortSignal) => persist<never>(api, () => Promise.resolve({ signer, call, until }), limit);
  return (await resume(api, signer, [call], until, options)) ?? patiently(nameOf(call), until, options.signal, anew);
}
