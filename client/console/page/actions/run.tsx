// One action, from its cost to its end.

import { useEffect, useRef } from 'preact/hooks';
import { abridged, integer } from '../core/format.ts';
import { linkTo } from '../core/link.ts';
import type { Report } from '../core/report.ts';
import { useHealth } from '../core/use-health.ts';
import { Age, Badge, Empty, Foreign, Loaded, Money, Notice, type Tone, Verbatim } from '../parts/index.ts';
import { type Form, formNamed } from './forms.ts';
import { asSentence, inWordsOf } from './order.ts';
import { isDriven, isOver } from './program.ts';
import { Asking, Signature } from './prompts.tsx';
import { Trouble } from './remarks.tsx';
import type { Action, Listed, Transaction } from './types.ts';

const STATES: Record<Listed['state'], [Tone, string]> = {
  running: ['busy', 'Under way'],
  asking: ['busy', 'Waits for your answer'],
  signing: ['busy', 'Waits for your wallet'],
  done: ['good', 'Done'],
  failed: ['bad', 'Failed'],
  declined: ['plain', 'Given up'],
};

export const StateBadge = ({ state }: Pick<Listed, 'state'>) => <Badge tone={STATES[state][0]}>{STATES[state][1]}</Badge>;

/** How many of the three steps are behind it, and what there is to add. */
const STAGES: Record<Transaction['stage'], [number, string]> = {
  sent: [1, ''],
  included: [2, ''],
  final: [3, ''],
  failed: [2, 'The chain refused it, and took only the fee.'],
  dropped: [1, 'No block took it, and none can now. It cost nothing.'],
  unknown: [1, 'What became of it is not known. Look at the account before you try again.'],
};

function Passage({ transaction: { hash, stage, block, fee } }: { transaction: Transaction }) {
  const [behind, remark] = STAGES[stage];
  const steps = ['Sent', block === null ? 'In a block' : `In block ${integer(block)}`, 'Final'].slice(0, remark ? behind : undefined);
  return (
    <li class="passage" data-stage={stage}>
      <ol aria-label="Steps">
        {steps.map((step, place) => (
          <li key={place} class={place < behind ? 'behind' : undefined}>{step}{place >= behind && <span class="unseen">: not yet</span>}</li>
        ))}
      </ol>
      <p class="note">
        Transaction <code title={hash}>{abridged(hash)}</code>{fee !== null && <>, for a fee of <Money micro={fee} unit="XE" /></>}. {remark}
      </p>
    </li>
  );
}

/** What the command said. Its sums stand out, and a table keeps its columns. */
function Said({ text }: { text: string }) {
  if (text.trim().includes('\n')) return <Verbatim text={text.trim()} label="Details" />;
  const parts = text.split(/(\b\d[\d.]* (?:XUSD|XE)\b)/);
  return <p class="said">{parts.map((part, place) => (place % 2 ? <b key={place}>{part}</b> : <Foreign key={place} text={part} />))}</p>;
}

function Ending({ action: { state, error, text, transactions, lease }, form }: { action: Action; form?: Form }) {
  const cause = error && form ? inWordsOf(form, error) : error;
  return (
    <>
      {text && <div class="outcome"><Said text={text} /></div>}
      {state === 'failed' ? <Trouble cause={cause} /> : cause && <p><Foreign text={asSentence(cause)} /></p>}
      {transactions.some(({ stage }) => stage === 'included') && <Notice tone="busy">Its block is not final yet, so it could still be undone.</Notice>}
      {state !== 'done' && transactions.length === 0 && lease === null && <p class="note">It sent no transaction, so it cost nothing.</p>}
    </>
  );
}

function Progress({ action, form = formNamed(action.kind) }: { action: Action; form?: Form }) {
  const { id, state, began, lines, doing, question, signing, transactions, lease, interrupted } = action;
  const [{ stale, why }, header] = [useHealth(), useRef<HTMLElement>(null)];
  // The button that had the focus has gone, or is switched off.
  useEffect(() => {
    const isLost = document.activeElement === document.body || document.activeElement?.matches(':disabled');
    if (isDriven(id) && isLost) header.current?.focus({ preventScroll: transactions.length > 0 });
  }, [state]);
  return (
    <article class="card run" data-state={state}>
      <header ref={header} tabIndex={-1}>
        <span role="status"><StateBadge state={state} /></span>
        <span class="note">Begun <Age time={began} /></span>
      </header>
      {interrupted && <Notice tone="busy">The program was restarted in between. It has followed what was sent, and sends nothing new.</Notice>}
      {lines.map((line, place) => <Said key={place} text={line} />)}
      {transactions.length > 0 && <ul class="cards" aria-label="Transactions">{transactions.map((sent) => <Passage key={sent.hash} transaction={sent} />)}</ul>}
      {state === 'asking' && question && <Asking key={question.number} action={action} question={question} />}
      {state === 'signing' && signing && <Signature key={signing.number} action={action} signing={signing} />}
      {state === 'running' && <p class="note" role="status"><Foreign text={doing ?? 'Working'} />… It goes on if you close this page.</p>}
      {state === 'running' && stale && <Notice tone="busy"><b>This may not be the latest.</b> {why} Do not start it again: it may yet be carried out.</Notice>}
      {isOver(action) && <Ending action={action} form={form} />}
      {state === 'done' && action.result?.motion !== undefined && <div class="buttons"><a class="button primary" href={linkTo('council')}>See the council</a></div>}
      {lease !== null && <div class="buttons"><a class={state === 'done' ? 'button primary' : 'button'} href={linkTo('lease', lease)}>Open the lease</a></div>}
    </article>
  );
}

export function Run({ report, form }: { report: Report<Action>; form?: Form }) {
  const missing = <Empty title="Nothing was sent">The program knows no such action. One that has sent a transaction is remembered, also after a restart.</Empty>;
  return <Loaded report={report} missing={missing}>{(action) => <Progress action={action} form={form} />}</Loaded>;
}
