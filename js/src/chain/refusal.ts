// Finding why the chain refused a call, and naming it.

import type { Result } from '@polkadot/types';
import type { DispatchError, Event } from '@polkadot/types/interfaces';
import type { Codec } from '@polkadot/types/types';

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

  constructor(error: DispatchError, consequence = '') {
    const { code, sentence } = explain(error);
    super(`${sentence} ${consequence}`.trim());
    this.code = code;
  }
}

/**
 * A call that another wraps can fail inside a transaction that succeeds. `utility.forceBatch` and
 * `utility.ifElse` are left out: their sender asked them to go on after a failure.
 */
function refusalBy({ section, method, data }: Event): Refusal | undefined {
  switch (`${section}.${method}`) {
    case 'system.ExtrinsicFailed':
      return new Refusal(data[0] as DispatchError);
    case 'system.RejectedInvalidAuthorizedUpgrade':
      return new Refusal(data[1] as DispatchError);
    case 'utility.BatchInterrupted': {
      const done = Number(data[0].toString());
      return new Refusal(data[1] as DispatchError, done > 0 ? `The batch stopped at call ${done + 1}, and those before it took effect.` : '');
    }
    case 'council.Executed':
    case 'council.MemberExecuted':
    case 'multisig.MultisigExecuted':
    case 'proxy.ProxyExecuted':
    case 'sudo.Sudid':
    case 'sudo.SudoAsDone':
    case 'utility.DispatchedAs': {
      const result = data[data.length - 1] as Result<Codec, DispatchError>;
      return result.isErr ? new Refusal(result.asErr) : undefined;
    }
    default:
      return undefined;
  }
}

/** The first failure among a transaction's events. */
export function refusalIn(events: Event[]): Refusal | undefined {
  return events.map(refusalBy).find(Boolean);
}
