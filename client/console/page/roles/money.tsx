// A statement's amounts and periods.

import { Fact, Facts, Money, Notice } from '../parts/index.ts';
import type { Period } from './types.ts';
import { micro, utc } from './words.ts';

/** The columns of a statement, in its order. */
const NAMES = {
  paid_xusd: 'Paid for leases',
  earned_xusd: 'Bounties and fees earned',
  earned_xe: 'Rewards earned',
  lost_xusd: 'Stakes and bonds lost',
  lost_xe: 'Deposits and bonds lost',
  fee_xe: 'Transaction fees',
  sent_xusd: 'XUSD sent',
  received_xusd: 'XUSD received',
  sent_xe: 'XE sent',
  received_xe: 'XE received',
  redeemed_xusd: 'Got by redeeming',
  redeemed_xe: 'Given for redeeming',
  other_xusd: 'Unexplained XUSD',
  other_xe: 'Unexplained XE',
};

export type Flow = keyof typeof NAMES;

export const FLOWS = Object.keys(NAMES) as Flow[];

export const nameOf = (flow: Flow): string => NAMES[flow];

export const isZero = (units: string): boolean => micro(units) === '0';

/** The currency is the end of a column's name. */
export const Sum = ({ units, column }: { units: string; column: string }) => <Money micro={micro(units)} unit={column.endsWith('xe') ? 'XE' : 'XUSD'} />;

export const Signed = ({ units, column }: { units: string; column: string }) => (
  <span class="signed">{!isZero(units) && !units.startsWith('-') && '+'}<Sum units={units} column={column} /></span>
);

export const Totals = ({ totals, flows }: { totals: Record<string, string>; flows: Flow[] }) => (
  <Facts kind="ledger">
    {flows.map((flow) => <Fact key={flow} name={NAMES[flow]}><span data-total={flow}><Sum units={totals[flow]} column={flow} /></span></Fact>)}
  </Facts>
);

export const during = ({ from, to }: Period): string => `from ${from === null ? 'the chain’s beginning' : utc(from)} until ${to === null ? 'now' : `${utc(to)} UTC`}`;

export const Unseen = ({ period }: { period: Period | null }) =>
  period && <Notice tone="busy"><b>This node cannot see the time {during(period)}.</b> These sums leave it out. Ask a node that has followed the chain since then.</Notice>;
