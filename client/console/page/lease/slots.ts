// Where the page of `tenure console` adds to a lease's view.

import { slot } from '../core/feature.ts';
import { PublicTimeline } from './timeline.tsx';
import type { Lease, LeaseDetails } from './types.ts';

export const LeaseActions = slot<{ lease: Lease }>();
/** Where the program cannot sign for the consumer, whose wallet could. */
export const UnlockLogs = slot<{ consumer: string }>();
/** Who watches it, and where it listens. */
export const Tenancy = slot<{ lease: LeaseDetails }>();
export const LeaseTimeline = slot<{ lease: LeaseDetails }>(PublicTimeline);
export const LeaseLogs = slot<{ lease: LeaseDetails }>();
