// The views of actions: what can be done and what was, a form, and one action by itself.

import { useCell } from '../core/cell.ts';
import { linkTo } from '../core/link.ts';
import { moves, useLink } from '../core/use-link.ts';
import { useReport } from '../core/use-report.ts';
import { Account, Age, Empty, Foreign, Loaded, Notice, Section } from '../parts/index.ts';
import { Start } from './buttons.tsx';
import { FormView, RUN } from './form.tsx';
import { type FormName, formNamed, FORMS, titleOf } from './forms.ts';
import { isId, LIST, pathTo } from './program.ts';
import { Watching } from './remarks.tsx';
import { Run, StateBadge } from './run.tsx';
import { SignerChoice } from './signer-choice.tsx';
import type { Action, Listed } from './types.ts';

const GROUPS: [title: string, FormName[]][] = [
  ['Rent', ['rent', 'deploy', 'custom']],
  ['Your leases', ['renew', 'update', 'end', 'cancel']],
  ['Money', ['transfer', 'collect', 'redeem']],
  ['The council', ['timekeepers', 'set', 'propose', 'vote', 'close']],
];

const useRecent = () => useReport<{ actions: Listed[] }>(LIST);

function Recent({ actions }: { actions: Listed[] }) {
  if (actions.length === 0) return <Empty title="None yet">What you do from this page is listed here.</Empty>;
  return (
    <ul class="card recent">
      {actions.map(({ id, kind, state, began, account }) => (
        <li key={id}>
          <a href={linkTo('action', id)}>{titleOf(kind)}</a>
          <StateBadge state={state} />
          <span class="note"><Account address={account} plain />, <Age time={began} /></span>
        </li>
      ))}
    </ul>
  );
}

function Choices() {
  return (
    <div class="columns">
      <div class="stack">
        <div class="card">
          <SignerChoice />
          <Watching />
        </div>
        {GROUPS.map(([title, names]) => (
          <Section key={title} title={title}>
            <div class="buttons">{names.map((name) => <Start key={name} form={name}>{FORMS[name].title}</Start>)}</div>
          </Section>
        ))}
      </div>
      <Section title="Recent actions">
        <Loaded report={useRecent()}>{({ actions }) => <Recent actions={actions} />}</Loaded>
      </Section>
    </div>
  );
}

const Nowhere = ({ what }: { what: string }) => (
  <Empty title="This link leads nowhere">
    There is no {what} “<Foreign text={useLink().value.slice(0, 80)} />”. <a href={linkTo('act')}>See all actions</a>.
  </Empty>
);

export function ActView() {
  // What was wrong with one link's form says nothing of the next one's.
  const [{ value }, visit] = [useLink(), useCell(moves)];
  const form = formNamed(value);
  if (value === '') return <Choices />;
  return form ? <FormView key={visit} name={value} form={form} /> : <Nowhere what="form named" />;
}

export function ActionView() {
  const { value } = useLink();
  const report = useReport<Action>(isId(value) ? pathTo(value) : null);
  if (!isId(value)) return <Nowhere what="action with the id" />;
  return (
    <div class="columns">
      <Section title={report.value ? titleOf(report.value.kind) : 'Cost and progress'}>
        <Run report={report} />
      </Section>
    </div>
  );
}

/** An action may ask again after the reader has gone on to another view. */
export function Waiting() {
  const link = useLink();
  const elsewhere = (useRecent().value?.actions ?? []).filter(({ id }) => id !== link.value && id !== link.get(RUN));
  // One that has sent nothing loses nothing by waiting.
  const waiting = elsewhere.filter(({ state, transactions }) => state === 'signing' || (state === 'asking' && transactions.length > 0));
  return waiting.map(({ id, kind }) => (
    <Notice key={id} tone="busy">An action waits for you: <a href={linkTo('action', id)}>{titleOf(kind)}</a>.</Notice>
  ));
}
