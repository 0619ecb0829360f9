// The council: its open motions, and its members.

import { integer } from '../core/format.ts';
import { useReport } from '../core/use-report.ts';
import { Account, Age, Badge, type Column, Command, Empty, Loaded, Section, Table } from '../parts/index.ts';
import { MotionCard } from './motion.tsx';
import { CouncilActions } from './slots.ts';
import { MarginCard, Surveyed } from './survey.tsx';
import type { Member, Members, Motions } from './types.ts';

function lastSigned({ last_signed, transactions }: Member) {
  if (last_signed !== null) return <Age time={last_signed} />;
  return transactions === 0 ? 'Never' : 'None seen lately';
}

const COLUMNS: Column<Member>[] = [
  {
    name: 'Member',
    cell: ({ account, prime, can_pay }) => (
      <>
        <Account address={account} /> {prime && <Badge tone="plain">Prime</Badge>} {!can_pay && <Badge tone="bad">No XE for a fee</Badge>}
      </>
    ),
  },
  { name: 'Last signed', cell: lastSigned },
  { name: 'Transactions', numeric: true, cell: ({ transactions }) => integer(transactions) },
];

const Open = ({ motions, members }: Motions) => (
  <>
    {motions.length === 0 && <Empty title="No motion is open">A member opens one with <Command text="tenure council propose" />.</Empty>}
    {motions.map((motion) => <MotionCard key={motion.motion} motion={motion} members={members} />)}
    <div class="buttons"><CouncilActions members={members} /></div>
  </>
);

export const CouncilView = () => (
  <div class="columns">
    <Section title="Open motions">
      <Loaded report={useReport<Motions>('/v1/motions')}>{(motions) => <Open {...motions} />}</Loaded>
    </Section>
    <Section title="Members">
      <Surveyed<Members> path="/v1/council" waiting="Reading the members’ histories…">
        {({ members, margin }, { asked }) => (
          <>
            <MarginCard margin={margin} doing="can pay for a vote" asked={asked}>to pass a motion: two thirds.</MarginCard>
            <Table label="Members" rows={members} keyOf={({ account }) => account} columns={COLUMNS} />
            <p class="note">
              Members run no node, so only their transactions show them, for 30 days at most, and only in this node’s history. From a terminal: <Command text="tenure council status" />
            </p>
          </>
        )}
      </Surveyed>
    </Section>
  </div>
);
