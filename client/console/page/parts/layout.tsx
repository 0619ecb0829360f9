// The blocks of a view.

import type { ComponentChildren } from 'preact';
import { useId } from 'preact/hooks';
import type { Report } from '../core/report.ts';
import { useHealth } from '../core/use-health.ts';
import { Foreign, type Tone } from './text.tsx';

interface Parent {
  children?: ComponentChildren;
}

export function Section({ title, level = 3, children }: Parent & { title: string; level?: 2 | 3 | 4 }) {
  const [id, Heading] = [useId(), `h${level}` as const];
  return (
    <section class="section" aria-labelledby={id}>
      <Heading id={id}>{title}</Heading>
      {children}
    </section>
  );
}

export const Facts = ({ kind, children }: Parent & { kind: 'rows' | 'figures' | 'ledger' }) => <dl class={kind}>{children}</dl>;

export const Fact = ({ name, children }: Parent & { name: string }) => (
  <div data-key={name}>
    <dt>{name}</dt>
    <dd>{children}</dd>
  </div>
);

export const Empty = ({ title, children }: Parent & { title: string }) => (
  <div class="empty">
    <b>{title}</b>
    <p>{children}</p>
  </div>
);

export const Notice = ({ tone, children }: Parent & { tone: Tone }) => <div class={`notice ${tone}`}>{children}</div>;

interface LoadedProps<T> {
  report: Report<T>;
  /** For a 404. */
  missing?: ComponentChildren;
  children: (value: T) => ComponentChildren;
}

/** Draws a report, or says why it cannot. */
export function Loaded<T>({ report: { value, error, held }, missing, children }: LoadedProps<T>) {
  const { state } = useHealth();
  if (value !== undefined) {
    const cause = <Foreign text={error?.message ?? 'The next reading is overdue.'} />;
    return (
      <>
        {held && <p class="notice busy held"><b>This is an earlier reading.</b> {cause}</p>}
        {children(value)}
      </>
    );
  }
  if (error?.status === 404 && missing) return <>{missing}</>;
  if (error) {
    return (
      <Empty title={error.isAboutRequest ? 'The node cannot look that up' : 'This could not be read'}>
        <Foreign text={error.message} />
      </Empty>
    );
  }
  return <p class="loading">{state === 'unreachable' ? 'This will be read when the node answers.' : 'Asking the node…'}</p>;
}

export const Tabs = ({ label, items }: { label: string; items: { href: string; text: string; current: boolean }[] }) => (
  <nav class="tabs" aria-label={label}>
    {items.map(({ href, text, current }, place) => (
      <a key={place} href={href} aria-current={current ? 'page' : undefined}>{text}</a>
    ))}
  </nav>
);

interface PagerProps {
  label: string;
  previous: string | null;
  next: string | null;
  /** For a list that knows its start, and not the page before. */
  previousText?: string;
}

export function Pager({ label, previous, next, previousText = 'Previous' }: PagerProps) {
  if (previous === null && next === null) return null;
  return (
    <nav class="pager" aria-label={label}>
      {previous !== null && <a class="button" href={previous}>{previousText}</a>}
      {next !== null && <a class="button" href={next}>Next</a>}
    </nav>
  );
}
