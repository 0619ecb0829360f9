// Sending a transaction, and naming its error.

import type { ApiPromise } from '@polkadot/api';
import type { Result } from '@polkadot/types';
import type { DispatchError } from '@polkadot/types/interfaces';
import type { Codec, ISubmittableResult } from '@polkadot/types/types';
import { within } from '../wait.ts';
import type { Account } from './accounts.ts';
import { type ChainEvent, plainEvent } from './events.ts';
import { type Call, submit } from './submit.ts';

export type { Call };

export interface Receipt {
  block: number;
  events: ChainEvent[];
}

/** The metadata documents only the pallets' errors. These are the others that an account can meet. */
const SENTENCES: Partial<Record<string, string>> = {
  BadOrigin: 'The sender may not make that call.',
  'Arithmetic.Underflow': 'An amount is more than there is.',
  'Token.FundsUnavailable': 'The account has too little that is free to spend.',
  'Token.BelowMinimum': 'An account would hold less than the minimum balance.',
  'Token.NotExpendable': 'The account must keep its minimum balance.',
};

function explain(error: DispatchError): { code: string; sentence: string } {
  if (error.isModule) {
    const { section, name, docs } = error.registry.findMetaError(error.asModule);
    return { code: `${section}.${name}`, sentence: docs.map((line) => line.trim()).join(' ') || name };
  }
  const code = [error.type, error.value.toString()].filter(Boolean).join('.');
  return { code, sentence: SENTENCES[code] ?? `The chain refused the call with ${code}.` };
}

/** The chain ran a call, and refused it. The message is the error's documentation. */
export class Refusal extends Error {
  override readonly name = 'Refusal';
  /** Such as `leases.NotProvider` or `BadOrigin`. */
  readonly code: string;

  constructor(error: DispatchError) {
    const { code, sentence } = explain(error);
    super(sentence);
    this.code = code;
  }
}

/** A council motion can fail inside a transaction that succeeds. */
function failure({ dispatchError, events }: ISubmittableResult): DispatchError | undefined {
  const motion = events.find(({ event }) => event.section === 'council' && event.method === 'Executed');
  const outcome = motion?.event.data[1] as Result<Codec, DispatchError> | undefined;
  return dispatchError ?? (outcome?.isErr ? outcome.asErr : undefined);
}

/** Signs and sends `call`, and waits for its block. Throws a `Refusal` if the call fails there. */
export async function send(
  api: ApiPromise,
  signer: Account,
  call: Call,
  until: 'included' | 'finalized' = 'included',
): Promise<Receipt> {
  const name = `${call.method.section}.${call.method.method}`;
  let unsubscribe: (() => void) | undefined;
  const landed = new Promise<ISubmittableResult>((resolve, reject) => {
    const watch = (result: ISubmittableResult) => {
      const { internalError: cause, status, txIndex } = result;
      // A dropped block may be unreadable, and without its events a call that failed looks like one that did not.
      if (txIndex !== undefined && (result.isFinalized || until === 'included')) resolve(result);
      else if (result.isError) reject(new Error(`${name} ended as ${status.type}`));
      else if (result.isFinalized) {
        const why = cause?.message ?? 'the node does not have the block';
        reject(new Error(`${name} is in final block ${status.asFinalized.toHex()}, but its outcome cannot be read: ${why}`, { cause }));
      }
    };
    submit(api, signer, call, watch).then((stop) => (unsubscribe = stop), reject);
  });
  const result = await within(`${name} to be ${until}`, landed).finally(() => unsubscribe?.());

  const error = failure(result);
  if (error) throw new Refusal(error);
  const header = await api.rpc.chain.getHeader(result.isFinalized ? result.status.asFinalized : result.status.asInBlock);
  return { block: header.number.toNumber(), events: result.events.map(({ event }) => plainEvent(event)) };
}
