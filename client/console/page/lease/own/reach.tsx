// Where a lease's workload listens, and how its services are doing. All of it is its provider's text.

import { integer, visible } from '../../core/format.ts';
import { Badge, type Column, Command, Fact, Facts, Foreign, Loaded, Notice, Section, Table, type Tone } from '../../parts/index.ts';
import type { Lease } from '../types.ts';
import { type Addresses, type Service, short, useIsTenant, useReach } from './reports.ts';

const TONES: Record<Service['state'], Tone> = {
  completed: 'plain',
  running: 'good',
  waiting: 'busy',
  starting: 'busy',
  unhealthy: 'bad',
  restarting: 'bad',
  failed: 'bad',
  lost: 'bad',
};

const COLUMNS: Column<Service>[] = [
  { name: 'Service', cell: ({ name }) => <b><Foreign text={name} /></b> },
  { name: 'State', cell: ({ state }) => <Badge tone={TONES[state]}>{state}</Badge> },
  { name: 'Ready', cell: ({ ready, replicas }) => `${integer(ready)} of ${integer(replicas)}`, numeric: true },
  { name: 'Restarts', cell: ({ restarts }) => integer(restarts), numeric: true },
  { name: 'Ports', cell: ({ ports }) => ports.join(', ') || null },
  { name: 'Reason', cell: ({ reason }) => (reason ? <Foreign text={reason} /> : null) },
];

/** A link only to a web site, and only to the host that the reader sees. It leaves with nothing of this page. */
function Open({ url, name }: { url: string; name: string }) {
  const parsed = URL.parse(url);
  if (!parsed || !['http:', 'https:'].includes(parsed.protocol) || !url.startsWith(`${parsed.protocol}//${parsed.hostname}`) || parsed.username || parsed.password) return null;
  return <a href={parsed.href} target="_blank" rel="noopener noreferrer" aria-label={`Open ${visible(name)}`}>Open</a>;
}

const Place = ({ text }: { text: string }) => <code class="identifier"><Foreign text={text} /></code>;

function AddressList({ lease, addresses: { address, user, host_key, ports, urls = {} } }: { lease: Lease; addresses: Addresses }) {
  if (address === null && Object.keys({ ...ports, ...urls }).length === 0) return <p>No port is published.</p>;
  return (
    <>
      <Facts kind="rows">
        {address && <Fact name="Address"><Place text={address} /></Fact>}
        {user && <Fact name="User"><Place text={user} /></Fact>}
        {host_key && <Fact name="Host key"><Place text={host_key} /></Fact>}
        {host_key && <Fact name="Log in"><Command text={`tenure lease ssh ${short(lease)}`} /></Fact>}
        {Object.entries(ports).map(([port, at]) => (
          <Fact key={port} name={`Port ${port}`}><Place text={at} /> {!port.endsWith('/udp') && <Open url={`http://${at}/`} name={`port ${port}`} />}</Fact>
        ))}
        {Object.entries(urls).map(([name, url]) => (
          <Fact key={`url ${name}`} name={`URL of ${visible(name)}`}><Place text={url} /> <Open url={url} name={name} /></Fact>
        ))}
      </Facts>
      <p class="note">The provider has signed these{Object.keys(urls).length > 0 && ', but for the URLs'}.</p>
    </>
  );
}

export function Reaching({ lease }: { lease: Lease }) {
  const report = useReach(lease);
  if (!useIsTenant(lease)) return null;
  const { services, services_error } = report.value ?? {};
  return (
    <>
      <Section title="Addresses">
        <Loaded report={report}>
          {({ addresses, addresses_error }) =>
            addresses ? (
              <div class="card addresses"><AddressList lease={lease} addresses={addresses} /></div>
            ) : (
              <Notice tone="busy">Its addresses are not known: <Foreign text={addresses_error ?? ''} />.</Notice>
            )
          }
        </Loaded>
      </Section>
      {services !== undefined && (
        <Section title="Services">
          <Loaded report={report}>
            {() =>
              services ? (
                <Table label="Services" rows={services} keyOf={({ name }) => name} columns={COLUMNS} />
              ) : (
                <Notice tone="busy">The state of its services is not known: <Foreign text={services_error ?? ''} />.</Notice>
              )
            }
          </Loaded>
        </Section>
      )}
    </>
  );
}
