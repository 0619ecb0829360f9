// Sending a transaction, and naming its error.

import type { ApiPromise } from '@polkadot/api';
import type { Result, Vec } from '@polkadot/types';
import type { DispatchError, Event, EventRecord, Hash } from '@polkadot/types/interfaces';
import type { Codec } from '@polkadot/types/types';
import { messageOf } from '../input.ts';
import { within } from '../wait.ts';
import type { Account } from './accounts.ts';
import { type ChainEvent, plainEvent } from './events.ts';
import { historyOf } from './history.ts';
import { type Call, submit, type Watch } from './submit.ts';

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
function failure(events: Event[]): DispatchError | undefined {
  const first = (name: string) => events.find(({ section, method }) => `${section}.${method}` === name);
  const error = first('system.ExtrinsicFailed')?.data[0] as DispatchError | undefined;
  const motion = first('council.Executed')?.data[1] as Result<Codec, DispatchError> | undefined;
  return error ?? (motion?.isErr ? motion.asErr : undefined);
}

interface Outcome {
  block: number;
  events: Event[];
}

/** polkadot.js's own result will not do: where it cannot read the block, a call that failed shows no error. */
async function outcomeIn(api: ApiPromise, hash: Hash, signed: string): Promise<Outcome> {
  const found = (await api.rpc('chain_getBlock', hash.toHex())) as { block: { header: { number: string }; extrinsics: string[] } } | null;
  if (!found) throw new Error('the node does not have the block');
  const index = found.block.extrinsics.indexOf(signed);
  if (index < 0) throw new Error('the block does not hold it');
  const records = await (await (await historyOf(api)).at(hash)).query.system.events<Vec<EventRecord>>();
  const own = records.filter(({ phase }) => phase.isApplyExtrinsic && phase.asApplyExtrinsic.eqn(index));
  return { block: Number(found.block.header.number), events: own.map(({ event }) => event) };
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
  const landed = new Promise<Outcome>((resolve, reject) => {
    const watch: Watch = (status, signed) => {
      if (status.isFinalized) {
        outcomeIn(api, status.asFinalized, signed).then(resolve, (cause) => {
          reject(new Error(`${name} is in final block ${status.asFinalized.toHex()}, but its outcome cannot be read: ${messageOf(cause)}`, { cause }));
        });
      } else if (status.isInBlock && until === 'included') {
        // A reorg may have dropped the block already. Another will then be announced.
        outcomeIn(api, status.asInBlock, signed).then(resolve, () => undefined);
      } else if (status.isDropped || status.isInvalid || status.isUsurped || status.isFinalityTimeout) {
        reject(new Error(`${name} ended as ${status.type}`));
      }
    };
    submit(api, signer, call, watch).then((stop) => (unsubscribe = stop), reject);
  });
  const { block, events } = await within(`${name} to be ${until}`, landed).finally(() => unsubscribe?.());

  const error = failure(events);
  if (error) throw new Refusal(error);
  return { block, events: events.map(plainEvent) };
}
