// What only the page of `tenure console` shows of a lease.

import type { Feature } from '../core/feature.ts';
import { Loaded } from '../parts/index.ts';
import { Logs } from './own/logs.tsx';
import './own/own.css';
import { Reaching } from './own/reach.tsx';
import { useOwn } from './own/reports.ts';
import { Watching } from './own/watching.tsx';
import { LeaseLogs, LeaseTimeline, Tenancy } from './slots.ts';
import { TimelineSection } from './timeline.tsx';
import type { Lease } from './types.ts';

const OwnTimeline = ({ lease }: { lease: Lease }) => (
  <Loaded report={useOwn(lease)}>
    {(own) => (
      <TimelineSection lease={lease} from={own}>
        No watcher has kept evidence of this lease in this data folder. The provider’s own node shows when, until the lease closes.
      </TimelineSection>
    )}
  </Loaded>
);

export const feature: Feature = { fills: [Tenancy.fill(Watching), Tenancy.fill(Reaching), LeaseTimeline.fill(OwnTimeline), LeaseLogs.fill(Logs)] };
