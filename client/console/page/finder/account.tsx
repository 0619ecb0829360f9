// An account: what it holds, rents and provides.

import { useLink } from '../core/use-link.ts';
import { useReport } from '../core/use-report.ts';
import { Account, Empty, Fact, Facts, Foreign, Identifier, Loaded, Money, Section, Tabs } from '../parts/index.ts';
import { LeaseList, useLeaseCount, withCount } from './lease-list.tsx';
import { ProviderCard } from './provider-card.tsx';
import { AccountActions, AccountLinks, ProviderActions } from './slots.ts';
import type { AccountReport } from './types.ts';

function Holdings({ account, xusd, xe, credit, to_collect, provider_bond, validator_bond, offer }: AccountReport) {
  const others = [
    ['Credit to redeem', credit, 'XUSD'],
    ['To collect', to_collect, 'XE'],
    ['Provider’s bond', provider_bond, 'XUSD'],
    ['Validator’s bond', validator_bond, 'XE'],
  ] as const;
  const some = others.filter(([, micro]) => micro !== '0');
  return (
    <section class="card holdings" aria-label="What it holds">
      <header>
        <h3><Account address={account} plain /></h3>
        <Identifier id={account} />
      </header>
      <Facts kind="figures">
        <Fact name="XUSD free"><b><Money micro={xusd.free} /></b><span>pays for leases</span></Fact>
        <Fact name="XUSD held"><b><Money micro={xusd.held} /></b><span>for leases, stakes and bonds</span></Fact>
        <Fact name="XE free"><b><Money micro={xe.free} unit="XE" /></b><span>pays fees</span></Fact>
        <Fact name="XE held"><b><Money micro={xe.held} unit="XE" /></b><span>for deposits and bonds</span></Fact>
      </Facts>
      {some.length > 0 && <Facts kind="ledger">{some.map(([name, micro, unit]) => <Fact key={name} name={name}><Money micro={micro} unit={unit} /></Fact>)}</Facts>}
      <div class="buttons">
        <AccountActions account={account} />
        <AccountLinks account={account} provides={offer !== null} />
      </div>
    </section>
  );
}

function Leases({ account, offer }: AccountReport) {
  const link = useLink();
  const counts = { rents: useLeaseCount({ consumer: account }), provides: useLeaseCount({ provider: account }) };
  const shown = (['rents', 'provides'] as const).find((name) => name === link.get('tab')) ?? (offer ? 'provides' : 'rents');
  const tab = (name: typeof shown, text: string) => ({ href: link.with({ tab: name, state: null, after: null }), text: withCount(text, counts[name]), current: name === shown });
  return (
    <Section title="Leases">
      <Tabs label="Sides" items={[tab('rents', 'Rents'), tab('provides', 'Provides')]} />
      <LeaseList key={shown} {...{ [shown === 'rents' ? 'consumer' : 'provider']: account }} />
    </Section>
  );
}

function Known(report: AccountReport) {
  const { offer } = report;
  return (
    <>
      <Holdings {...report} />
      <div class={offer ? 'columns offering' : undefined}>
        {offer && (
          <Section title="Its offer">
            <ProviderCard provider={offer} />
            <div class="buttons">{offer.open && <ProviderActions provider={offer.provider} size={{}} />}</div>
          </Section>
        )}
        <Leases {...report} />
      </div>
    </>
  );
}

export function AccountView() {
  const { value } = useLink();
  const report = useReport<AccountReport>(value === '' ? null : `/v1/accounts/${encodeURIComponent(value)}`);
  if (value === '') return <Empty title="This link names no account">Search for an address, or a key in hex.</Empty>;
  if (report.error?.isAboutRequest) return <Empty title="This link names no account"><Foreign text={report.error.message} /></Empty>;
  return <Loaded report={report}>{(account) => <Known {...account} />}</Loaded>;
}
