// The timekeepers: who answers, and how far each clock is off.

import { abridged, counted } from '../core/format.ts';
import { linkTo } from '../core/link.ts';
import type { Status } from '../core/types.ts';
import { useReport } from '../core/use-report.ts';
import { Badge, type Column, Command, Empty, Foreign, Identifier, Loaded, Notice, Section, Table } from '../parts/index.ts';
import { TimekeeperActions } from './slots.ts';
import { Heard, MarginCard, Surveyed, type Times } from './survey.tsx';
import type { Clock, Timekeeper, Timekeepers } from './types.ts';
import { offset, span } from './words.ts';

const None = () => <Empty title="No timekeepers">Nothing can be certified or leased until the council calls <Command text="sys.setTimekeepers" />.</Empty>;

function Keys({ timekeepers, validators }: Status) {
  if (!timekeepers) return <None />;
  const { keys, threshold } = timekeepers;
  return (
    <div class="card">
      <p><b>{threshold} of {keys.length}</b> must sign to date a benchmark or a lease.</p>
      <ul class="keys">{keys.map((key) => <li key={key} title={key}><Identifier id={key} /></li>)}</ul>
      <p class="note">
        See <a href={linkTo('timekeepers')}>who answers</a>. Blocks come from <a href={linkTo('validators')}>{counted(validators, 'validator')}</a>.
      </p>
    </div>
  );
}

/** For the overview. It reads only the chain, so a page that is left open there asks no peer. */
export function TimekeeperKeys() {
  return (
    <Section title="Timekeepers" level={2}>
      <Loaded report={useReport<Status>('/v1/status')}>{(status) => <Keys {...status} />}</Loaded>
    </Section>
  );
}

const Offset = ({ offset_millis, agrees }: Clock) => <>{offset(offset_millis)} {!agrees && <Badge tone="bad">Joins no quorum</Badge>}</>;

const columns = (times: Times): Column<Timekeeper>[] => [
  { name: 'Key', cell: ({ key }) => <code title={key}>{abridged(key)}</code> },
  { name: 'Heard', cell: ({ key, heard }) => <Heard heard={heard} last={times.heard(key)} yes="Answers" /> },
  { name: 'Clock against the others', cell: ({ clock }) => clock && <Offset {...clock} /> },
  { name: 'Against this server', cell: ({ clock }) => clock && offset(clock.ahead_millis) },
  { name: 'Give or take', numeric: true, cell: ({ clock }) => clock && span(clock.doubt_millis) },
];

function Roll({ report, times }: { report: Timekeepers; times: Times }) {
  const { timekeepers, margin, agreement_millis, refusal, no_quorum } = report;
  if (timekeepers.length === 0) return <None />;
  return (
    <>
      {no_quorum !== null && <Notice tone="bad"><b>This node cannot gather a quorum.</b> <Foreign text={no_quorum} /></Notice>}
      {refusal !== null && <Notice tone="plain"><b>The node would not call the roll,</b> so only those that signed for it are known. <Foreign text={refusal} /></Notice>}
      <MarginCard margin={margin} doing="answer, and agree on the time" asked={times.asked}>
        for a quorum. With fewer, no lease begins or settles, and no provider is certified.
      </MarginCard>
      <Table label="Timekeepers" rows={timekeepers} keyOf={({ key }) => key} columns={columns(times)} />
      <p class="note prose">
        Each key is asked to sign its time. “The others” is the middle one of the largest group of clocks within {span(agreement_millis)} of each other, as a quorum
        must be. “This server” is the machine that serves this page, whose clock may be the wrong one. The slower an answer, the less sure its figures.
        From a terminal: <Command text="tenure timekeepers status" />
      </p>
      <details>
        <summary>The whole keys</summary>
        <ul class="whole-keys">{timekeepers.map(({ key }) => <li key={key}><Identifier id={key} /></li>)}</ul>
      </details>
    </>
  );
}

export function TimekeepersView() {
  const status = useReport<Status>('/v1/status').value;
  return (
    <div class="cards">
      <Surveyed<Timekeepers> path="/v1/timekeepers" waiting="Calling the roll…">{(report, times) => <Roll report={report} times={times} />}</Surveyed>
      <div class="buttons">{status && <TimekeeperActions {...(status.timekeepers ?? { keys: [], threshold: 0 })} />}</div>
    </div>
  );
}
