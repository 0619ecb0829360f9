// Leases, newest first across all pages, and by state.

import { useRef } from 'preact/hooks';
import { integer } from '../core/format.ts';
import { linkTo } from '../core/link.ts';
import { pathOf } from '../core/request.ts';
import { useLink } from '../core/use-link.ts';
import { useReport } from '../core/use-report.ts';
import { LeaseCard } from '../lease/card.tsx';
import { Command, Empty, Loaded, Pager, Section, Tabs } from '../parts/index.ts';
import type { LeasePage } from './types.ts';

const ROUTE = '/v1/newest-leases';
const IN_OVERVIEW = 10;
const STATES = [['requested', 'Requested'], ['active', 'Active'], ['settled', 'Settled'], ['closed', 'Closed']] as const;

interface Parties {
  consumer?: string;
  provider?: string;
}

const totalOf = ({ counts }: LeasePage) => STATES.reduce((sum, [state]) => sum + counts[state], 0);

export const withCount = (text: string, count: number | undefined) => (count === undefined ? text : `${text} (${integer(count)})`);

export function useLeaseCount(parties: Parties): number | undefined {
  const { value } = useReport<LeasePage>(pathOf(ROUTE, { ...parties, limit: 1 }));
  return value && totalOf(value);
}

const Cards = ({ leases }: LeasePage) => <div class="cards">{leases.map((lease) => <LeaseCard key={lease.lease} lease={lease} />)}</div>;

function NoLeases({ consumer, provider }: Parties) {
  if (consumer ?? provider) return <Empty title={`This account ${consumer ? 'rents' : 'provides'} nothing`}>Closed leases leave the chain after a while.</Empty>;
  return <Empty title="No leases yet">Rent a machine with <Command text="tenure lease create" />.</Empty>;
}

function Page({ page, parties }: { page: LeasePage; parties: Parties }) {
  const [link, { leases, counts, newer, previous, next }] = [useLink(), page];
  const [state] = STATES.find(([name]) => name === link.get('state')?.trim().toLowerCase()) ?? [];
  const total = state ? counts[state] : totalOf(page);
  if (totalOf(page) === 0) return <NoLeases {...parties} />;
  if (total === 0) return <Empty title={`No lease here is ${state}`}><a href={link.with({ state: null, after: null })}>Show those of every state</a>.</Empty>;
  return (
    <>
      {leases.length === 0 && <Empty title="Nothing is left on this page">What was here has changed its state, or left the chain.</Empty>}
      {leases.length > 0 && <p class="note place">{`${integer(newer + 1)} to ${integer(newer + leases.length)} of ${integer(total)}, newest first`}</p>}
      <Cards {...page} />
      <Pager label="Pages of leases" previous={newer > 0 ? link.with({ after: previous }) : null} next={next && link.with({ after: next })} />
    </>
  );
}

/** Its state and its page are fields of the link. */
export function LeaseList(parties: Parties) {
  const link = useLink();
  const [state, after] = [link.get('state') ?? '', link.get('after')];
  const report = useReport<LeasePage>(pathOf(ROUTE, { consumer: parties.consumer, provider: parties.provider, state, after }));
  // Every state's page has all the counts, so the tabs need not jump while the next one loads.
  const known = useRef<LeasePage | undefined>(undefined);
  const page = (known.current = report.value ?? known.current);
  const tab = (name: string, text: string, count?: number) => ({ href: link.with({ state: name, after: null }), text: withCount(text, count), current: name === state });
  return (
    <div class="section">
      <Tabs label="States" items={[tab('', 'All', page && totalOf(page)), ...STATES.map(([name, text]) => tab(name, text, page?.counts[name]))]} />
      <Loaded report={report}>{(value) => <Page page={value} parties={parties} />}</Loaded>
    </div>
  );
}

export function NewestLeases() {
  const cards = (page: LeasePage) => (
    <>
      <Cards {...page} />
      <p class="more"><a href={linkTo('leases')}>{withCount('All leases', totalOf(page))}</a></p>
    </>
  );
  return (
    <Section title="Leases" level={2}>
      <Loaded report={useReport<LeasePage>(pathOf(ROUTE, { limit: IN_OVERVIEW }))}>{(page) => (page.leases.length > 0 ? cards(page) : <NoLeases />)}</Loaded>
    </Section>
  );
}
