// A lease's money and its renewals, in a renter's words. The sums are those of its row in a statement.

import { counted, dateTime, duration, secondsBetween } from '../core/format.ts';
import { linkTo } from '../core/link.ts';
import { useHealth } from '../core/use-health.ts';
import { Command, Fact, Facts, Money, Notice, Section } from '../parts/index.ts';
import type { Lease, LeaseDetails, Ledger as Sums } from './types.ts';

type Entry = readonly [key: keyof Sums, name: string, meaning: string];

const RENTERS: Entry[] = [
  ['burned', 'Paid', 'For time that was served. The chain burns it.'],
  ['refunded', 'Refunded', 'Given back, for time that was missed or not used.'],
  ['held', 'Still held', 'The renter’s own, until a claim for it has passed its dispute window. What is not served goes back.'],
];

const PROVIDERS: Entry[] = [
  ['minted', 'Provider earned', 'Minted for the time that was served.'],
  ['stake', 'Provider’s stake', 'It loses this if it cheats, and a part if it leaves.'],
  ['forfeited', 'Stake burned', 'Taken from the provider.'],
  ['bounty', 'Stake paid out', 'To its accuser, or to the renter that it abandoned.'],
];

const Sum = ({ ledger, of }: { ledger: Sums; of: keyof Sums }) => <Money micro={ledger[of]} unit={of === 'minted' ? 'XE' : 'XUSD'} />;

const moved = (ledger: Sums, entries: Entry[]) => entries.filter(([key]) => ledger[key] !== '0');

/** In short, for a card. */
export const Ledger = ({ lease: { cost, ledger } }: { lease: Lease }) => (
  <Facts kind="ledger">
    <Fact name="Price"><Money micro={cost} /></Fact>
    {moved(ledger, [...RENTERS, ...PROVIDERS]).map(([key, name]) => <Fact key={key} name={name}><Sum ledger={ledger} of={key} /></Fact>)}
  </Facts>
);

export function MoneySection({ lease: { cost, ledger, deposit, consumer, intervals, interval_secs } }: { lease: LeaseDetails }) {
  const rows = [
    { name: 'Price', sum: <Money micro={cost} />, meaning: `For its whole term of ${duration(intervals * interval_secs)}.` },
    ...[...RENTERS, ...moved(ledger, PROVIDERS)].map(([key, name, meaning]) => ({ name, sum: <Sum ledger={ledger} of={key} />, meaning })),
  ];
  return (
    <Section title="Money">
      <div class="card">
        <dl class="lease-sums">
          {rows.map(({ name, sum, meaning }) => (
            <div key={name} data-key={name}>
              <dt>{name}</dt>
              <dd>{sum}</dd>
              <dd class="note">{meaning}</dd>
            </div>
          ))}
        </dl>
        <p class="note">
          {deposit !== '0' && <>A deposit of <Money micro={deposit} unit="XE" /> goes back when the chain forgets the lease. </>}
          The <a href={linkTo('statement', consumer)}>renter’s statement</a> has the fees too.
        </p>
      </div>
    </Section>
  );
}

function Order({ lease: { renewal, renewing, end, ending } }: { lease: LeaseDetails }) {
  const time = useHealth().best?.time;
  if (!renewal || !renewing) {
    const when = end ? ` It ends at ${dateTime(end)}.` : '';
    if (ending) return <p>Its end is decided, so it will not renew.{when}</p>;
    return <p>It does not renew by itself.{when} <span class="note">Its renter can extend it, once or within a budget: <Command text="tenure lease renew" /></span></p>;
  }
  const { due, spent, budget_left, next_cost, terms_left } = renewing;
  const goesOn = terms_left !== 0 && !renewal.paused;
  const isLate = time && end && secondsBetween(due, time) > secondsBetween(time, end);
  return (
    <>
      {terms_left === 0 && <Notice tone="bad">The budget cannot pay another term at the last price{end && `, so the lease ends at ${dateTime(end)}`}.</Notice>}
      {renewal.paused && <Notice tone="busy">Renewing is paused, since only the provider has spoken for the newest claim. It goes on once a claim is signed, or found up.</Notice>}
      {goesOn && isLate && <Notice tone="bad">The renewal is overdue. It needs the renter’s free XUSD, a price within the ceiling, and a provider that still takes it.</Notice>}
      <p>It renews for {duration(renewal.duration_secs)} at a time, at up to <Money micro={renewal.max_cost} /> each.</p>
      <div class="budget" aria-hidden="true" style={{ '--share': Math.min(1, Number(spent) / Math.max(1, Number(renewal.budget))) }} />
      <Facts kind="rows">
        <Fact name="Budget"><Money micro={renewal.budget} /></Fact>
        <Fact name="Used"><Money micro={spent} /></Fact>
        <Fact name="Left"><Money micro={budget_left} />{terms_left ? `, which pays ${counted(terms_left, 'more term')}` : ''}</Fact>
        {goesOn && <Fact name="Next">Due from {dateTime(due)}, for about <Money micro={next_cost} /></Fact>}
      </Facts>
    </>
  );
}

export const Renewals = ({ lease }: { lease: LeaseDetails }) =>
  lease.status === 'active' ? <Section title="Renewals"><div class="card"><Order lease={lease} /></div></Section> : null;
