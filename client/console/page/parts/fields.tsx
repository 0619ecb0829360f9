// What the reader types or picks, with what is wrong with it beside it.

import type { ComponentChildren } from 'preact';
import { useId } from 'preact/hooks';
import { Foreign } from './text.tsx';

interface Labelled {
  label: string;
  name?: string;
  hint?: ComponentChildren;
  /** It may quote what was typed, or a link that a stranger wrote. */
  error?: string | null;
  disabled?: boolean;
}

/** The attributes that tie a control to its label, hint and error, and those two as elements. */
function useRemarks({ name, hint, error, disabled }: Labelled) {
  const id = useId();
  const described = [error && `${id}-error`, hint && `${id}-hint`].filter(Boolean).join(' ');
  const control = { id, name, disabled, 'aria-invalid': error ? true : undefined, 'aria-describedby': described || undefined };
  const remarks = (
    <>
      {error && <p class="error" id={`${id}-error`} role="alert"><Foreign text={error} /></p>}
      {hint && <p class="note" id={`${id}-hint`}>{hint}</p>}
    </>
  );
  return { control, remarks };
}

interface FieldProps extends Labelled {
  value: string;
  onInput: (text: string) => void;
  multiline?: boolean;
  placeholder?: string;
  inputMode?: 'numeric' | 'decimal';
}

export function Field(props: FieldProps) {
  const { label, value, onInput, multiline, placeholder, inputMode } = props;
  const { control, remarks } = useRemarks(props);
  const typed = {
    ...control,
    ...({ value, placeholder, inputMode, autocomplete: 'off', autocapitalize: 'off', spellcheck: false } as const),
    onInput: ({ currentTarget }: { currentTarget: { value: string } }) => onInput(currentTarget.value),
  };
  return (
    <div class={multiline ? 'field wide' : 'field'}>
      <label for={control.id}>{label}</label>
      {multiline ? <textarea {...typed} rows={6} /> : <input {...typed} type="text" />}
      {remarks}
    </div>
  );
}

interface ChoiceProps extends Labelled {
  value: string;
  options: readonly (readonly [value: string, text: string])[];
  onChange: (value: string) => void;
}

export function Choice(props: ChoiceProps) {
  const { label, value, options, onChange } = props;
  const { control, remarks } = useRemarks(props);
  return (
    <div class="field">
      <label for={control.id}>{label}</label>
      <select {...control} value={value} onChange={({ currentTarget }) => onChange(currentTarget.value)}>
        {options.map(([option, text]) => <option key={option} value={option}>{text}</option>)}
      </select>
      {remarks}
    </div>
  );
}

export function Check(props: Labelled & { checked: boolean; onChange: (checked: boolean) => void }) {
  const { label, checked, onChange } = props;
  const { control, remarks } = useRemarks(props);
  return (
    <div class="field check">
      <label>
        <input {...control} type="checkbox" checked={checked} onChange={({ currentTarget }) => onChange(currentTarget.checked)} />
        {label}
      </label>
      {remarks}
    </div>
  );
}
