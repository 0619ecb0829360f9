// Where the features add to the frame and to the overview.

import { slot } from '../core/feature.ts';

export const MastheadSearch = slot();
export const MastheadTools = slot();
/** Above every view. */
export const Notices = slot();
export const OverviewMain = slot();
export const OverviewSide = slot();
