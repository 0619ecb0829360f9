// A provider's own view: what `tenure provider status` shows, and its earnings.

import { useState } from 'preact/hooks';
import { counted, dateTime, integer, rounded } from '../../core/format.ts';
import { linkTo } from '../../core/link.ts';
import { pathOf } from '../../core/request.ts';
import { go, useLink } from '../../core/use-link.ts';
import { useReport } from '../../core/use-report.ts';
import { Account, Age, Badge, Command, Empty, Fact, Facts, Field, Foreign, Loaded, Money, Notice, Section, Verbatim } from '../../parts/index.ts';
import { EarningsActions } from '../slots.ts';
import { Deadlines, OpenLeases, size, Troubles } from './duties.tsx';
import { Earnings } from './earnings.tsx';
import { OwnSpeed } from './speed.tsx';
import type { ProviderStatus, Standing } from './types.ts';
import './provider.css';

const NODES = { running: ['good', 'Node running'], stopped: ['bad', 'Node stopped'], unknown: ['plain', 'Node not asked'] } as const;

function Source({ status: { node }, unasked }: Standing) {
  if (node.state === 'running') return null;
  const why = unasked ?? (node.state === 'stopped' ? 'its node is not running' : 'its node is not on this machine');
  return (
    <Notice tone={node.state === 'stopped' ? 'busy' : 'plain'}>
      <b>This is only what the chain knows</b>, since <Foreign text={why} />. Its workloads, its clock and its endpoint are not checked.{' '}
      {node.state === 'unknown' && <>For those, run <Command text="tenure console --base-path DIR" /> on the provider’s machine, as its node’s user.</>}
    </Notice>
  );
}

const Funds = ({ provider, funds, earnings }: ProviderStatus) => (
  <div class="card funds">
    <Facts kind="figures">
      <Fact name="Can be redeemed for"><b><Money micro={earnings.credit} /></b></Fact>
      <Fact name="Free to stake"><b><Money micro={funds.xusd} /></b></Fact>
    </Facts>
    <Facts kind="ledger">
      <Fact name="Staked"><Money micro={funds.staked} /></Fact>
      <Fact name="Bonded"><Money micro={funds.bond} /></Fact>
      <Fact name="Free XE"><Money micro={funds.xe} unit="XE" /></Fact>
      <Fact name="Of it, the reserve"><Money micro={funds.reserve} unit="XE" /></Fact>
      <Fact name="From open leases"><Money micro={earnings.minted} unit="XE" /></Fact>
      <Fact name="Claims still open"><Money micro={earnings.claimed} /></Fact>
    </Facts>
    <div class="buttons"><EarningsActions account={provider} credit={earnings.credit} /></div>
  </div>
);

const Offered = ({ offer, certificate, certified, node }: ProviderStatus) => (
  <div class="card">
    <Facts kind="rows">
      <Fact name="Offer">{offer ? `${offer.open ? 'Open' : 'Withdrawn'}, at × ${offer.multiplier}` : 'None'}</Fact>
      {offer && (
        <>
          <Fact name="Endpoint"><Verbatim label="Endpoint" text={offer.endpoint} /></Fact>
          <Fact name="Free">{size(offer.free)}</Fact>
          <Fact name="In all">{size(offer.capacity)}</Fact>
          <Fact name="Record">{integer(offer.record.served)} served, {integer(offer.record.missed)} with a forfeit, {integer(offer.record.slashed)} slashed</Fact>
        </>
      )}
      <Fact name="Certificate">
        {certificate ? `Score ${rounded(certificate.score)}, until ${dateTime(certificate.expires_at)}` : 'None'} {certificate && !certified && <Badge tone="busy">Not valid</Badge>}
      </Fact>
      {node.state === 'running' && node.kept_disks > 0 && <Fact name="Keeps">{counted(node.kept_disks, 'disk')}</Fact>}
    </Facts>
  </div>
);

function Stands(standing: Standing) {
  const { status } = standing;
  const [{ provider, block }, [tone, presence]] = [status, NODES[status.node.state]];
  return (
    <div class="stack">
      <div class="cards">
        <p class="whose">
          <Account address={provider} /> <Badge tone={tone}>{presence}</Badge>
          <span class="note">At block {integer(block.number)}{block.time !== null && <>, made <Age time={block.time} /></>}</span>
        </p>
        <Source {...standing} />
      </div>
      <Section title="Attention"><Troubles status={status} /></Section>
      <div class="columns">
        <div class="stack">
          <Section title="Earnings"><Earnings account={provider} /></Section>
          <Section title="Open leases"><OpenLeases {...standing} /></Section>
          <Section title="Deadlines"><Deadlines {...standing} /></Section>
        </div>
        <div class="side">
          <Section title="Funds"><Funds {...status} /></Section>
          {status.offer && <Section title="Speed"><OwnSpeed status={status} offer={status.offer} /></Section>}
          <Section title="Offer and certificate"><Offered {...status} /></Section>
        </div>
      </div>
    </div>
  );
}

function Whose({ given, error }: { given: string; error?: string }) {
  const [typed, setTyped] = useState(given);
  const submit = (event: Event) => {
    event.preventDefault();
    go(linkTo('provide', typed.trim()));
  };
  return (
    <form class="card" aria-label="Provider" onSubmit={submit}>
      <Field label="The provider’s account" name="account" value={typed} onInput={setTyped} error={error} />
      <div class="buttons"><button>Show</button></div>
    </form>
  );
}

export function ProviderView() {
  const account = useLink().value;
  const report = useReport<Standing | { status: null }>(pathOf('/v1/own/provider', { account }));
  const { status, message = '' } = report.error ?? {};
  if (status === 400 || status === 404) {
    return (
      <div class="cards">
        {status === 404 && <Empty title="No provider to show"><Foreign text={message} /></Empty>}
        <Whose key={account} given={account} error={status === 400 ? message : undefined} />
      </div>
    );
  }
  return <Loaded report={report}>{(found) => (found.status ? <Stands {...found} /> : <p class="loading">Asking the provider…</p>)}</Loaded>;
}
