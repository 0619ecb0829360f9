// Sending a request for a lease, so that a retry does not rent twice.

import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { tagged } from '../crypto.ts';
import { pause, unless } from '../wait.ts';
import type { Account } from './accounts.ts';
import { surviving } from './connect.ts';
import { named } from './events.ts';
import { historyOf } from './history.ts';
import { type Order, patiently, persist, type Receipt, type SendOptions, settleEarlier } from './send.ts';
import type { State } from './state.ts';
import { Trail } from './trail.ts';
import { type Call, nextNonce, nonceAt } from './transaction.ts';

const POLL_MS = 250;

export interface Created {
  id: string;
  /** The block that created it. */
  block: number;
  cost: bigint;
}

export interface Asking extends SendOptions {
  /** Finds a lease that makes this request needless. */
  existing?: (state: State) => Promise<Created | undefined>;
  /** Runs before a new transaction is signed, and may refuse that. */
  check(): Promise<unknown>;
}

/** Each connection's latest request that pins its nonce. Two at once would pin the same. */
const queues = new WeakMap<ApiPromise, Promise<unknown>>();

function createdIn({ block, events }: Receipt): Created {
  const [{ lease, cost }] = named<{ lease: string; cost: bigint }>(events, 'leases.Created');
  return { id: lease, block, cost };
}

/** The hash that the chain would give the lease now, by the rule in `primitives/lease`. */
async function expectedLease(api: ApiPromise, { addressRaw }: Account, call: Call): Promise<string> {
  const serial = await api.query.leases.created();
  return u8aToHex(tagged('tenure/lease/1', api.genesisHash, serial.toU8a(), addressRaw, call.method.args[0].toU8a()));
}

/** The final state and the account's nonce in it, once that has all that the node's pool holds of the account's. */
async function quietState(api: ApiPromise, address: string, signal?: AbortSignal): Promise<{ state: State; nonce: number }> {
  for (const wanted = await nextNonce(api, address); ; await pause(POLL_MS, signal)) {
    const { final } = await Trail.of(api).heads();
    const nonce = await nonceAt(api, address, final);
    if (nonce >= Math.min(wanted, await nextNonce(api, address))) return { state: await (await historyOf(api)).at(final.hash), nonce };
  }
}

async function ask(api: ApiPromise, signer: Account, call: Call, asking: Asking, signal: AbortSignal): Promise<Created> {
  const { existing } = asking;
  const earlier = await settleEarlier(api, signer, call, signal);
  if (earlier?.same) return createdIn(earlier.receipt);
  if (earlier) throw new Error(`An earlier request of this account has landed after all, as lease ${createdIn(earlier.receipt).id}, so this one was not sent. Repeat it to rent another.`);

  const next = async (): Promise<Order | Created> => {
    // An earlier try is either in that state, or has the same nonce as this one. So at most one of them lands.
    const quiet = existing && (await quietState(api, signer.address, signal));
    const found = quiet && (await existing(quiet.state));
    if (found) return found;
    await asking.check();
    return { signer, call, until: 'finalized', nonce: quiet?.nonce, expectedLease: await expectedLease(api, signer, call) };
  };
  const outcome = await persist<Created>(api, () => surviving(api, next, signal), signal);
  return 'events' in outcome ? createdIn(outcome) : outcome;
}

export function requestLease(api: ApiPromise, consumer: Account, call: Call, asking: Asking): Promise<Created> {
  const { existing, signal } = asking;
  const run = () => patiently('leases.create', 'finalized', signal, (limit) => ask(api, consumer, call, asking, limit));
  if (!existing) return run();
  const turn = queues.get(api) ?? Promise.resolve();
  const asked = (signal ? unless(signal, turn) : turn).then(run);
  queues.set(api, Promise.allSettled([turn, asked]).then(() => undefined));
  return asked;
}
