// A form's inputs, and the files that go along with a Compose file.

import { useRef } from 'preact/hooks';
import { Check, Field, Foreign } from '../parts/index.ts';
import type { Draft } from './draft.ts';
import type { Input } from './forms.ts';
import { type Attachment, TICKED } from './order.ts';
import { Trouble } from './remarks.tsx';
import { textOf } from './text-file.ts';
import { useWork } from './use-work.ts';

interface PickerProps {
  words: string;
  multiple?: boolean;
  onRead: (files: Attachment[]) => void;
}

function FilePicker({ words, multiple, onRead }: PickerProps) {
  const [chooser, work] = [useRef<HTMLInputElement>(null), useWork()];
  const read = ({ currentTarget }: { currentTarget: HTMLInputElement }) => {
    const files = [...(currentTarget.files ?? [])];
    // The same file can then be picked again, once it has been mended.
    currentTarget.value = '';
    if (files.length > 0) work.run(async () => onRead(await Promise.all(files.map(async (file) => ({ name: file.name, text: await textOf(file) })))));
  };
  return (
    <>
      <button type="button" class="slight" onClick={() => chooser.current?.click()}>{words}</button>
      <input ref={chooser} type="file" multiple={multiple} hidden onChange={read} />
      {work.error && <p class="error" role="alert"><Foreign text={work.error.message} /></p>}
    </>
  );
}

interface InputProps {
  input: Input;
  value: string;
  error?: string;
  onInput: (value: string) => void;
}

export function InputField({ input: { name, label, type, hint, fallback, tall }, value, error, onInput }: InputProps) {
  const shared = { name, label, hint, error };
  if (type === 'check') return <Check {...shared} checked={value === TICKED} onChange={(checked) => onInput(checked ? TICKED : '')} />;
  const field = <Field {...shared} value={value} placeholder={fallback} multiline={tall ?? type === 'file'} onInput={onInput} />;
  if (type !== 'file') return field;
  return (
    <div class="loadable" role="group" aria-label={`Typed or loaded: ${label}`}>
      {field}
      <FilePicker words="Load a file" onRead={([{ text }]) => onInput(text)} />
    </div>
  );
}

export function Attachments({ files, attach, error }: Pick<Draft, 'files' | 'attach'> & { error?: string }) {
  const change = (place: number, changes: Partial<Attachment>) => attach((all) => all.with(place, { ...all[place], ...changes }));
  const add = (more: Attachment[]) => attach((all) => [...all.filter(({ name }) => !more.some((file) => file.name === name)), ...more]);
  return (
    <div class="attachments" role="group" aria-label="Other files">
      {files.map(({ name, text }, place) => (
        <div class="attachment" key={place}>
          <Field label={`Path of file ${place + 1}`} hint={`${text.length} characters`} value={name} onInput={(typed) => change(place, { name: typed })} />
          <button type="button" aria-label={`Remove file ${place + 1}`} onClick={() => attach((all) => all.toSpliced(place, 1))}>Remove</button>
        </div>
      ))}
      <Trouble cause={error} />
      <div>
        <FilePicker words="Add other files" multiple onRead={add} />
        <p class="note">Those that it names, such as a secret or an env_file, under the path that it gives. Nothing else is read from this computer.</p>
      </div>
    </div>
  );
}
