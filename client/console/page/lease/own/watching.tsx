// Whether anything countersigns a lease's heartbeats from here.

import { useHealth } from '../../core/use-health.ts';
import { useReport } from '../../core/use-report.ts';
import { Badge, Command, Foreign, Loaded, Notice, Section } from '../../parts/index.ts';
import type { Lease } from '../types.ts';
import { type Own, short, useOwn } from './reports.ts';

interface Session {
  watcher: 'console' | 'agent' | 'idle' | 'none';
  watcher_cause: string | null;
}

const WATCHERS = { console: 'This console watches it, for as long as it runs.', agent: 'It is watched from this data folder.' };

function Watcher({ lease, own: { watched, has_heartbeat_key, has_consumer_key } }: { lease: Lease; own: Own }) {
  const [session, { stale }] = [useReport<Session>('/v1/own/session').value, useHealth()];
  if (watched) {
    const isHere = session?.watcher === 'console';
    return (
      <div class="card">
        <p><Badge tone="good">Watched</Badge> {WATCHERS[isHere ? 'console' : 'agent']} {stale && 'It may be unable to sign until the chain can be read again.'}</p>
        <p class="note">
          A watcher probes the workload in each interval, and signs for it if it is up. {isHere && <>To go on without the console, stop it and then run <Command text="tenure agent" />.</>}
        </p>
      </div>
    );
  }
  if (!has_heartbeat_key && !has_consumer_key) {
    return <p class="note">This program has no key for this lease, so it does not watch it, and shows neither its addresses nor its services.</p>;
  }
  return (
    <Notice tone="busy">
      <b>Nothing is watching this lease from here.</b> Unless another machine does, it is paid for even while its workload is down.{' '}
      {session?.watcher_cause && <>This console does not watch: <Foreign text={session.watcher_cause} />. </>}
      {has_heartbeat_key ? (
        <>Watch it with <Command text={`tenure lease watch ${short(lease)}`} />, which also names any obstacle.</>
      ) : (
        <>Its heartbeat key is not in this data folder: give the <Command text="--data-dir" /> that rented it.</>
      )}
    </Notice>
  );
}

export function Watching({ lease }: { lease: Lease }) {
  const report = useOwn(lease);
  if (lease.status !== 'active' && lease.status !== 'requested') return null;
  return <Section title="Watching"><Loaded report={report}>{(own) => <Watcher lease={lease} own={own} />}</Loaded></Section>;
}
