// The view of providers, and the cheapest of them in the overview.

import { useEffect, useRef, useState } from 'preact/hooks';
import { linkTo } from '../core/link.ts';
import { pathOf } from '../core/request.ts';
import { type Link, useLink } from '../core/use-link.ts';
import { useReport } from '../core/use-report.ts';
import { Fact, Facts, Foreign, Loaded, Notice, Section } from '../parts/index.ts';
import { withCount } from './lease-list.tsx';
import { NoProviders, ProviderCard } from './provider-card.tsx';
import { ProviderTable } from './provider-table.tsx';
import type { Offers } from './types.ts';
import { FILTER_NAMES, SIZE_NAMES, Wishes } from './wishes.tsx';

const ROUTE = '/v1/offers';
const IN_OVERVIEW = 3;
/** Each question prices every provider, so none is asked in the middle of a word. */
const TYPING_MS = 250;
/** The fields of the link that have no control to show an error beside. */
const ORDER_NAMES = ['sort', 'reverse', 'page'];
const NAMES = [...SIZE_NAMES, ...FILTER_NAMES, ...ORDER_NAMES];

const given = (link: Link, names: string[]) => Object.fromEntries(names.map((name) => [name, link.get(name)?.trim() ?? '']).filter(([, text]) => text !== '')) as Record<string, string>;

/** The fields as they were when the reader last paused. */
function useSettled(fields: Record<string, string>): Record<string, string> {
  const [settled, setSettled] = useState(fields);
  useEffect(() => {
    const timer = setTimeout(() => setSettled(fields), TYPING_MS);
    return () => clearTimeout(timer);
  }, [JSON.stringify(fields)]);
  return settled;
}

const Explained = () => (
  <Section title="Reading the table">
    <div class="card explained">
      <Facts kind="rows">
        <Fact name="Price">What the chain would hold for the whole term, as <code>tenure lease quote</code> gives it. Time that is not served is refunded. The fee and the deposit are extra, in XE.</Fact>
        <Fact name="At speed 1">That price over the provider’s speed, certified or measured, whichever is lower. Compare by this if your work is bound by the processor.</Fact>
        <Fact name="Certified">
          How fast one core ran a fixed benchmark, at a moment that the provider chose. 1.00 is the chain’s reference, and 2.00 is twice as fast. <b>Unproven</b>: the chain has
          not checked the work, so it raises no price. <b>Emulated</b>: its processors are software, and far slower. It promises no speed, and is tried last.
        </Fact>
        <Fact name="Measured">
          The lowest speed that surprise runs and sentinels have found, at moments that the provider could not foresee. One that is <b>not measured</b>, or takes no timed probes, is
          tried as late as a very slow one. <b>Flagged</b>: it is slow only when all providers are timed at once, as those that share a machine are. None of this shows which machine will
          run your lease, so your own watcher times it there too.
        </Fact>
        <Fact name="Record">
          How its closed leases went. <b>Served</b>: it got its whole stake back. <b>With a forfeit</b>: it lost some, for time that it missed. <b>Slashed</b>: it lost a
          dispute, which weighs far more. A provider can rent from itself, so a good record is cheap, and a bad one says more.
        </Fact>
        <Fact name="Bond">Its own money, which pays whoever catches it in a false claim.</Fact>
      </Facts>
    </div>
  </Section>
);

export function ProvidersView() {
  const link = useLink();
  const typed = given(link, NAMES);
  const asked = useSettled(typed);
  const whole = useReport<Offers>(pathOf(ROUTE, asked));
  const wrong = (whole.error?.body as { fields?: Record<string, string> } | undefined)?.fields;
  // One wrong field need not take the table away, since that says what it has priced.
  const rest = useReport<Offers>(wrong ? pathOf(ROUTE, Object.fromEntries(Object.entries(asked).filter(([name]) => !(name in wrong)))) : null);
  const report = wrong ? rest : whole;
  // The last table stays meanwhile, and so does the focus on its headings.
  const last = useRef(report);
  if (report.value ?? report.error) last.current = report;
  const behind = last.current !== report || JSON.stringify(typed) !== JSON.stringify(asked);
  const misordered = ORDER_NAMES.filter((name) => wrong?.[name]);
  return (
    <>
      <Wishes wrong={wrong ?? {}} />
      {misordered.map((name) => <Notice key={name} tone="bad">The link’s <code>{name}</code> is left out: <Foreign text={wrong?.[name] ?? ''} />.</Notice>)}
      <Loaded report={last.current}>{(offers) => <ProviderTable offers={offers} size={given(link, [...SIZE_NAMES, 'min-speed'])} behind={behind} />}</Loaded>
      <Explained />
    </>
  );
}

export function CheapestProviders() {
  const cards = ({ providers, offered }: Offers) => (
    <>
      <div class="cards">{providers.map((one) => <ProviderCard key={one.provider} provider={one} />)}</div>
      <p class="more"><a href={linkTo('providers')}>{withCount('Compare all providers', offered)}</a></p>
    </>
  );
  return (
    <Section title="Providers" level={2}>
      <Loaded report={useReport<Offers>(pathOf(ROUTE, { unquoted: 'true', limit: IN_OVERVIEW }))}>{(offers) => (offers.offered > 0 ? cards(offers) : <NoProviders />)}</Loaded>
    </Section>
  );
}
