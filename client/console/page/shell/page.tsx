// The frame around every view.

import { useEffect, useErrorBoundary, useLayoutEffect, useRef } from 'preact/hooks';
import { useCell } from '../core/cell.ts';
import type { View } from '../core/feature.ts';
import { knowledge } from '../core/feed.ts';
import { visible } from '../core/format.ts';
import { linkTo } from '../core/link.ts';
import { useHealth } from '../core/use-health.ts';
import { moves, useLink } from '../core/use-link.ts';
import { Empty, Foreign, Tabs } from '../parts/index.ts';
import { Banner, ChainBadge } from './health.tsx';
import { MastheadSearch, MastheadTools, Notices } from './slots.ts';

function NoSuchView() {
  return (
    <Empty title="This link leads nowhere">
      This console has no view named “<Foreign text={useLink().key.slice(0, 80)} />”. Those that act or show private things are only in the page
      that <code>tenure console</code> serves. <a href="#">Go to the overview</a>.
    </Empty>
  );
}

const UNKNOWN: View = { key: '?', title: 'No such view', Component: NoSuchView };

/** The frame, and so the truth about the chain, outlasts a view that fails. */
function Guarded({ view: { Component } }: { view: View }) {
  const [error, retry] = useErrorBoundary((thrown) => reportError(thrown)) as [unknown, () => void];
  if (!error) return <Component />;
  return (
    <Empty title="This view could not be drawn">
      <Foreign text={error instanceof Error ? error.message : 'It gave no cause.'} /> <button onClick={retry}>Try again</button>
    </Empty>
  );
}

function Title({ view }: { view: View }) {
  const [{ stale, label }, { health, contact }] = [useHealth(), useCell(knowledge)];
  const parts = [stale && contact !== 'asking' && label, view.key !== '' && view.title, visible(health?.chain ?? 'Tenure')];
  const title = parts.filter(Boolean).join(' · ');
  useEffect(() => void (document.title = title), [title]);
  return null;
}

function Main({ view }: { view: View }) {
  const [{ stale }, { key, value }, moved] = [useHealth(), useLink(), useCell(moves)];
  const heading = useRef<HTMLHeadingElement>(null);
  const subject = `${key}=${value}`;
  const shown = useRef(subject);
  // A link within a view, such as a tab, keeps the focus. Any other leads to the top, as a new page would.
  useLayoutEffect(() => {
    const focused = document.activeElement;
    const stays = shown.current === subject && focused !== document.body && !focused?.closest('.pager');
    shown.current = subject;
    if (moved === 0 || stays) return;
    heading.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [moved, subject]);
  return (
    <main class={stale ? 'stale' : undefined}>
      <h2 ref={heading} tabIndex={-1} class={key === '' ? 'unseen' : undefined}>{view.title}</h2>
      <Notices />
      <Guarded key={subject} view={view} />
    </main>
  );
}

export function Page({ views }: { views: View[] }) {
  const { key } = useLink();
  const view = views.find((candidate) => candidate.key === key) ?? UNKNOWN;
  const listed = views.filter(({ nav }) => nav !== undefined).toSorted((a, b) => (a.nav ?? 0) - (b.nav ?? 0));
  return (
    <>
      <header class="masthead">
        <h1><a href="#"><img src="console/icon.svg" alt="" width="32" height="32" />Tenure</a></h1>
        <ChainBadge />
        <MastheadSearch />
        <div class="bar">
          <Tabs label="Views" items={listed.map((item) => ({ href: linkTo(item.key), text: item.title, current: item === view }))} />
          <MastheadTools />
        </div>
      </header>
      <Banner />
      <Main view={view} />
      <Title view={view} />
    </>
  );
}
