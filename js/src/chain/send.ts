// Sending a transaction, and reading its outcome.

import type { ApiPromise } from '@polkadot/api';
import type { Event, Hash } from '@polkadot/types/interfaces';
import { messageOf } from '../input.ts';
import { within } from '../wait.ts';
import type { Account } from './accounts.ts';
import { type ChainEvent, plainEvent, recordsIn } from './events.ts';
import { historyOf } from './history.ts';
import { refusalIn } from './refusal.ts';
import { type Call, submit, type Watch } from './submit.ts';

export type { Call };

export interface Receipt {
  block: number;
  events: ChainEvent[];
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
  const records = await recordsIn(await (await historyOf(api)).at(hash));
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
  const waiting = new AbortController();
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
    submit(api, signer, call, watch, waiting.signal).catch(reject);
  });
  const { block, events } = await within(`${name} to be ${until}`, landed).finally(() => waiting.abort());

  const refusal = refusalIn(events);
  if (refusal) throw refusal;
  return { block, events: events.map(plainEvent) };
}
