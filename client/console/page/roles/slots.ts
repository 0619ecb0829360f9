// Where the page of `tenure console` adds its buttons.

import { slot } from '../core/feature.ts';
import type { Motion } from './types.ts';

export const MotionActions = slot<{ motion: Motion; members: string[] }>();
export const CouncilActions = slot<{ members: string[] }>();
export const TimekeeperActions = slot<{ keys: string[]; threshold: number }>();
/** `credit` is the micro-XUSD that redeeming can bring. */
export const EarningsActions = slot<{ account: string; credit: string }>();
