// A form, and beside it the action that it has started.

import { useEffect, useRef, useState } from 'preact/hooks';
import { linkTo, placeOf } from '../core/link.ts';
import { Refusal } from '../core/refusal.ts';
import { useLink } from '../core/use-link.ts';
import { useReport } from '../core/use-report.ts';
import { Empty, Foreign, Notice, Section } from '../parts/index.ts';
import { useDraft } from './draft.ts';
import type { Form, Input } from './forms.ts';
import { Attachments, InputField } from './inputs.tsx';
import { asSentence, faultOf, type Faults, FILES, gapsIn, inWordsOf, oddTicks, orderOf } from './order.ts';
import { begin, isId, isOver, pathTo } from './program.ts';
import { StaleWarning, Trouble, useDespite, Watching } from './remarks.tsx';
import { Run } from './run.tsx';
import { SignerChoice } from './signer-choice.tsx';
import { useSigner } from './signer.ts';
import type { Action } from './types.ts';
import { useWork } from './use-work.ts';

/** In the link, it names the action that the form has started. */
export const RUN = 'run';
const SIGNER = 'wallet';

/** Says what a link holds that the form does not take, which would otherwise be dropped unseen. */
function Strays({ form }: { form: Form }) {
  const { fields } = placeOf(useLink().with({}), []);
  const taken = (name: string) => (name === RUN ? isId(fields[name]) : form.inputs.some((input) => input.name === name && !input.kept));
  const strays = Object.keys(fields).filter((name) => !taken(name));
  return strays.length === 0 ? null : <Notice tone="busy">This form does not take these from its link: <Foreign text={strays.join(', ').slice(0, 200)} />.</Notice>;
}

export function FormView({ name, form }: { name: string; form: Form }) {
  const [link, draft, signer, work] = [useLink(), useDraft(name, form), useSigner(), useWork()];
  const id = link.get(RUN) ?? '';
  const report = useReport<Action>(isId(id) ? pathTo(id) : null);
  const action = report.value;
  // Null leaves it to the action, if that has failed for a field.
  const [found, setFound] = useState<Faults | null>(null);
  const [rejections, setRejections] = useState(0);
  const element = useRef<HTMLFormElement>(null);

  const ofAction = action?.error ? faultOf(form, action.field, action.error) : {};
  const faults = { ...oddTicks(form, draft.values), ...(found ?? ofAction) };
  const locked = action ? !isOver(action) || action.state === 'done' : isId(id) && !report.error;

  useEffect(() => void (action?.state === 'done' && draft.served(action.id)), [action?.state, action?.id]);
  useEffect(() => element.current?.querySelector<HTMLElement>('[aria-invalid]')?.focus(), [rejections, action?.field]);

  function reject(causes: Faults): boolean {
    const any = Object.keys(causes).length > 0;
    setFound(causes);
    if (any) setRejections((count) => count + 1);
    return any;
  }

  async function start(): Promise<void> {
    if (reject(gapsIn(form, draft.values, draft.files))) return;
    try {
      const begun = await begin({ ...orderOf(form, draft.values, draft.files), wallet: signer.wallet?.address });
      draft.sent(begun);
      link.set({ [RUN]: begun });
      setFound(null);
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      const { field, action: other } = (error.body ?? {}) as Record<string, unknown>;
      // The same order is being paid for already, so that is the one to follow.
      if (typeof other === 'string') link.set({ [RUN]: other });
      else if (reject(field === SIGNER ? { [SIGNER]: asSentence(error.message) } : faultOf(form, field, error.message))) return;
      throw error;
    }
  }

  function submit(event: Event): void {
    event.preventDefault();
    if (!locked) work.run(start);
  }

  const mend = (field: string) => setFound({ ...(found ?? ofAction), [field]: undefined });
  const drawn = (input: Input) => (
    <InputField key={input.name} input={input} value={draft.values[input.name] ?? ''} error={faults[input.name]} onInput={(value) => (mend(input.name), draft.type(input, value))} />
  );
  const rare = form.inputs.filter((input) => input.rare);
  // A link must not be able to set what the reader does not see.
  const matters = rare.some((input) => draft.values[input.name] || faults[input.name]);
  const more = useRef<HTMLDetailsElement>(null);
  useEffect(() => void (matters && more.current?.setAttribute('open', '')), [matters, rejections, id]);
  const words = useDespite('Show the cost');

  return (
    <div class="acting">
      <Section title={form.title}>
        <form ref={element} class="card" aria-label={`Form: ${form.title}`} noValidate onSubmit={submit}>
          <p class="note">{form.about}</p>
          <Strays form={form} />
          <fieldset disabled={locked}>
            <div class="fields">{form.inputs.filter((input) => !input.rare).map(drawn)}</div>
            {form.attaches && <Attachments files={draft.files} error={faults[FILES]} attach={(change) => (mend(FILES), draft.attach(change))} />}
            {rare.length > 0 && (
              <details ref={more}>
                <summary>More choices</summary>
                <div class="fields">{rare.map(drawn)}</div>
              </details>
            )}
            <SignerChoice error={faults[SIGNER]} onPick={() => mend(SIGNER)} />
          </fieldset>
          {draft.unsaved && <Notice tone="busy">The browser has no room to keep your texts, so a reload would lose them.</Notice>}
          {form.rents && <Watching />}
          {!locked && <StaleWarning />}
          {action?.state !== 'done' && <Trouble cause={work.error && inWordsOf(form, work.error.message)} />}
          <div class="buttons">
            <button class="primary" disabled={locked}>{words}</button>
            {action?.state === 'done' && <a class="button" href={linkTo('act', name)}>Start another</a>}
          </div>
        </form>
      </Section>
      <Section title="Cost and progress">
        {isId(id) ? <Run key={id} report={report} form={form} /> : <Empty title="Nothing has been sent">You see the cost here first. Nothing is paid until you agree to it.</Empty>}
      </Section>
    </div>
  );
}
