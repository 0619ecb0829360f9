// A provider, with its speed, price and room.

import { counted, dateTime, duration, integer, rounded, speed } from '../core/format.ts';
import { linkTo } from '../core/link.ts';
import { Account, Badge, Command, Empty, Fact, Facts, Foreign, Identifier, Money, Verbatim } from '../parts/index.ts';
import { Certified, Measured, Timings } from './speeds.tsx';
import type { Description, Provider } from './types.ts';

const RESOURCES = [['vcpus', 'vCPUs'], ['memory_gib', 'GiB memory'], ['disk_gib', 'GiB disk']] as const;

export function Standing({ open, hourly_price, certificate }: Provider) {
  if (!open) return <Badge tone="plain">Withdrawn</Badge>;
  if (hourly_price === null) return <Badge tone="busy">{certificate ? 'Certificate lapsed' : 'Not certified'}</Badge>;
  return <Badge tone="good">Open</Badge>;
}

export function Runs({ description }: { description: Description | null }) {
  if (!description) return <span class="described">Not described</span>;
  const { kinds, images, ports, egress, emulated, region, keep_disk_secs } = description;
  // What the chain has as numbers comes first, where no name can push it out of sight.
  const facts = [egress ? 'Internet' : 'No internet', ports > 0 && counted(ports, 'port'), emulated && 'emulated', keep_disk_secs > 0 && `keeps disks ${duration(keep_disk_secs)}`];
  return (
    <span class="described">
      {facts.filter(Boolean).join(', ')}; <Foreign text={kinds.join(', ')} />
      {region !== null && <>; in <Foreign text={region} /></>}
      {images.length > 0 && <>; images <Foreign text={images.join(', ')} /></>}
    </span>
  );
}

export const NoProviders = () => (
  <Empty title="No providers yet">A node started with <Command text="--provider" /> benchmarks its machine, and then makes its offer here.</Empty>
);

const Room = ({ free, capacity }: Provider) => (
  <ul class="room">
    {RESOURCES.map(([resource, unit]) => (
      <li key={resource} style={{ '--share': free[resource] / Math.max(1, capacity[resource]) }}>
        {`${integer(free[resource])} of ${integer(capacity[resource])} ${unit} free`}
      </li>
    ))}
  </ul>
);

export function ProviderCard({ provider }: { provider: Provider }) {
  const { provider: address, certificate, hourly_price, unit_price, record } = provider;
  return (
    <article class="card provider" data-key={address}>
      <header>
        <h3><Account address={address} /></h3>
        <Standing {...provider} />
      </header>
      <Facts kind="figures">
        <Fact name="Certified speed"><Certified {...provider} /></Fact>
        <Fact name="Measured speed"><Measured {...provider.speed} /></Fact>
        <Fact name="Price an hour">
          <b>{hourly_price === null ? 'None' : <Money micro={hourly_price} />}</b>
          <span>{hourly_price === null ? 'needs a valid certificate' : '1 vCPU, 1 GiB, 1 GiB disk'}</span>
        </Fact>
        {unit_price !== null && <Fact name="At speed 1"><b><Money micro={unit_price} /></b><span>the price over the speed</span></Fact>}
      </Facts>
      <Room {...provider} />
      <p class="note">
        <a href={linkTo('account', address, { tab: 'provides' })}>Its leases</a>
        {`: ${integer(record.served)} served, ${integer(record.missed)} with a forfeit, ${integer(record.slashed)} slashed`}
      </p>
      <details>
        <summary>Offer and certificate</summary>
        <Facts kind="rows">
          <Fact name="Account"><Identifier id={address} /></Fact>
          <Fact name="Endpoint"><Verbatim text={provider.endpoint} label="Endpoint" /></Fact>
          <Fact name="Runs"><Runs description={provider.description} /></Fact>
          <Fact name="Bond"><Money micro={provider.bond} /></Fact>
          <Fact name="Multiplier">× {provider.multiplier}</Fact>
          <Fact name="Terms">{duration(provider.min_duration_secs)} to {duration(provider.max_duration_secs)}</Fact>
          {certificate && <Fact name="Benchmark">Workload {certificate.workload_version} in {rounded(certificate.seconds)} s, a score of {rounded(certificate.score)}</Fact>}
          {certificate && <Fact name="Expiry">{dateTime(certificate.expires_at)}</Fact>}
          {provider.speed.surprise !== null && <Fact name="Surprise runs">A median of {speed(provider.speed.surprise)}</Fact>}
          <Timings {...provider.speed} />
        </Facts>
      </details>
    </article>
  );
}
