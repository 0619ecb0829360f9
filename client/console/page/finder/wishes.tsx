// What the reader wants of a provider. Each field is a flag of `lease quote`, and lives in the link.

import { useState } from 'preact/hooks';
import { useLink } from '../core/use-link.ts';
import { Check, Field } from '../parts/index.ts';

/** A name, a label, and an example or what a blank means. */
type Typed = readonly [name: string, label: string, placeholder: string];

const SIZE: Typed[] = [['vcpus', 'vCPUs', '1'], ['memory', 'Memory', '1GiB'], ['disk', 'Disk', '10GiB'], ['duration', 'Duration', '1h']];
const FILTERS: Typed[] = [
  ['kind', 'Kind', 'Such as compose'],
  ['image', 'Image', 'Any'],
  ['region', 'Region', 'Any'],
  ['min-speed', 'Speed, at least', 'Such as 1.2'],
  ['ports', 'Public ports, at least', '0'],
  ['keep-disk', 'Keeps a disk for', 'Such as 12h'],
];
const SWITCHES = [
  ['egress', 'Reaches the internet'],
  ['no-emulation', 'No emulation'],
  ['proven', 'Proven benchmark'],
  ['all', 'Withdrawn too'],
] as const;

const namesOf = (fields: readonly (readonly string[])[]) => fields.map(([name]) => name);
export const SIZE_NAMES = namesOf(SIZE);
export const FILTER_NAMES = namesOf([...FILTERS, ...SWITCHES]);

/** `wrong` has the server's cause for each field that it refuses. */
export function Wishes({ wrong }: { wrong: Record<string, string> }) {
  const link = useLink();
  const [opened, setOpened] = useState(false);
  const open = opened || FILTER_NAMES.some((name) => link.get(name));
  const change = (name: string, value: string) => link.set({ [name]: value, page: null });
  const field = ([name, label, placeholder]: Typed) => (
    <Field key={name} {...{ name, label, placeholder }} value={link.get(name) ?? ''} error={wrong[name]} onInput={(text) => change(name, text)} />
  );
  return (
    <form class="card wishes" aria-label="What to price" onSubmit={(event) => event.preventDefault()}>
      <div class="fields">{SIZE.map(field)}</div>
      <details open={open} onToggle={({ currentTarget }) => setOpened(currentTarget.open)}>
        <summary>Filters</summary>
        <div class="fields">{FILTERS.map(field)}</div>
        <div class="switches">
          {SWITCHES.map(([name, label]) => (
            <Check key={name} {...{ name, label }} checked={link.get(name) === 'true'} error={wrong[name]} onChange={(on) => change(name, on ? 'true' : '')} />
          ))}
        </div>
      </details>
    </form>
  );
}
