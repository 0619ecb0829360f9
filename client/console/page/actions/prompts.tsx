// What an action asks of the reader: a yes to its cost, and a wallet's signature.

import { useEffect, useRef, useState } from 'preact/hooks';
import { linkTo } from '../core/link.ts';
import { Account, Age, Fact, Facts, Foreign, Money, Notice, Verbatim } from '../parts/index.ts';
import { answer, isDriven, refuseToSign, sign } from './program.ts';
import { StaleWarning, Trouble, useDespite } from './remarks.tsx';
import type { Action, Question, Signing } from './types.ts';
import { useWork } from './use-work.ts';

export function Asking({ action: { id, account }, question: { number, text, fees, repeats } }: { action: Action; question: Question }) {
  const [work, [answered, setAnswered], heading] = [useWork(), useState(false), useRef<HTMLParagraphElement>(null)];
  // Not the button: a key that is still held from the form must not agree.
  useEffect(() => heading.current?.focus(), []);
  const reply = (yes: boolean) => (click: MouseEvent) => {
    // The second half of a double click was meant for whatever stood here before.
    if (click.detail <= 1) work.run(() => answer(id, number, yes).then(() => setAnswered(true)));
  };
  const waits = work.busy || answered;
  return (
    <div class="prompt">
      <Facts kind="rows">
        {fees.map(({ what, xe }) => <Fact key={what} name={what}>At most <Money micro={xe} unit="XE" /></Fact>)}
        <Fact name="Account"><Account address={account} plain /></Fact>
      </Facts>
      {repeats && (
        <Notice tone="busy">
          <b>You have done this already.</b> The <a href={linkTo('action', repeats.id)}>same order</a> was carried out <Age time={repeats.began} />, and this would pay again.
        </Notice>
      )}
      <StaleWarning />
      <p class="question" ref={heading} tabIndex={-1}><Foreign text={text} /></p>
      <Trouble cause={work.error?.message} />
      <div class="buttons">
        <button class="primary" disabled={waits} onClick={reply(true)}>{useDespite(repeats ? 'Yes, do it again' : 'Yes, go ahead')}</button>
        <button disabled={waits} onClick={reply(false)}>No, go back</button>
      </div>
    </div>
  );
}

export function Signature({ action, signing }: { action: Action; signing: Signing }) {
  const [work, leaving] = [useWork(), useWork()];
  const ask = () => work.run(() => sign(action, signing));
  useEffect(() => void (isDriven(action.id) && ask()), []);
  return (
    <div class="prompt">
      <p>
        Your wallet must sign {'raw' in signing ? 'this text' : 'the transaction'} as <Account address={action.account} plain />.
      </p>
      {'raw' in signing && <Verbatim text={signing.text} label="The text to sign" />}
      {!work.busy && <StaleWarning />}
      <Trouble cause={(work.error ?? leaving.error)?.message} />
      <div class="buttons">
        <button class="primary" disabled={work.busy} onClick={ask}>{work.busy ? 'Waiting for your wallet…' : 'Open the wallet'}</button>
        <button onClick={() => leaving.run(() => refuseToSign(action.id, signing))}>Give up</button>
      </div>
    </div>
  );
}
