// The end of what a workload has printed.

import { useLayoutEffect, useRef } from 'preact/hooks';
import { pathOf } from '../../core/request.ts';
import { useLink } from '../../core/use-link.ts';
import { useReport } from '../../core/use-report.ts';
import { Account, Command, Foreign, Loaded, Notice, Section, Tabs } from '../../parts/index.ts';
import { UnlockLogs } from '../slots.ts';
import type { Lease } from '../types.ts';
import { ownPath, type Service, short, useIsTenant, useOwn, useReach } from './reports.ts';

/** How near its end a log counts as followed, in pixels. */
const NEAR = 8;

/** It follows new lines, unless the reader has scrolled up. */
function Printed({ text }: { text: string }) {
  const [box, follows] = [useRef<HTMLDivElement>(null), useRef(true)];
  useLayoutEffect(() => {
    if (follows.current) box.current?.scrollTo(0, box.current.scrollHeight);
  }, [text]);
  const scrolled = ({ currentTarget: { scrollHeight, scrollTop, clientHeight } }: { currentTarget: HTMLElement }) => {
    follows.current = scrollHeight - scrollTop - clientHeight < NEAR;
  };
  return <div ref={box} class="verbatim printed" role="group" aria-label="What the workload printed" tabIndex={0} onScroll={scrolled}><Foreign text={text} /></div>;
}

function Log({ lease, service, replica }: { lease: Lease; service?: string; replica?: string }) {
  const report = useReport<{ text: string; error: string | null }>(pathOf(`${ownPath(lease)}/logs`, { service, replica }));
  return (
    <Loaded report={report}>
      {({ text, error }) => (
        <div class="card">
          {error && <Notice tone="busy">The log cannot be read{text && ' any further'}: <Foreign text={error} />.</Notice>}
          {text ? <Printed text={text} /> : !error && <p>It has printed nothing yet.</p>}
          {(text || !error) && <p class="note">These are the workload’s own words, and only the last. For all that are kept, run <Command text={`tenure lease logs ${short(lease)}`} />.</p>}
        </div>
      )}
    </Loaded>
  );
}

/** As the command labels them. */
const containers = (services: Service[]) =>
  services.flatMap(({ name, replicas }) => Array.from({ length: replicas }, (_, replica) => (replicas > 1 ? `${name}.${replica}` : name)));

function Chosen({ lease }: { lease: Lease }) {
  const [link, reach] = [useLink(), useReach(lease)];
  if (!reach.value) return <Loaded report={reach}>{() => null}</Loaded>;
  const { services } = reach.value;
  const all = containers(services ?? []);
  const chosen = link.get('logs')?.slice(0, 80) ?? all.at(0);
  if (chosen === undefined && services !== undefined) return <p class="note">There are logs once its services are known.</p>;
  const [, service, replica] = /^(.*?)(?:\.(\d+))?$/s.exec(chosen ?? '') ?? [];
  const tabs = all.map((text) => ({ text, href: link.with({ logs: text }), current: text === chosen }));
  return (
    <>
      {(tabs.length > 1 || tabs.some(({ current }) => !current)) && <Tabs label="Containers" items={tabs} />}
      <Log key={chosen} lease={lease} service={service} replica={replica} />
    </>
  );
}

export function Logs({ lease }: { lease: Lease }) {
  const own = useOwn(lease).value;
  if (!useIsTenant(lease)) return null;
  return (
    <Section title="Logs">
      {own?.has_consumer_key ? (
        <Chosen lease={lease} />
      ) : (
        <div class="card">
          <p>The provider shows logs only to the consumer, <Account address={lease.consumer} />. Start this program with that account’s key, or unlock them with its wallet.</p>
          <UnlockLogs consumer={lease.consumer} />
        </div>
      )}
    </Section>
  );
}
