// The console's public views in Chromium. Each subject has its scenes in `console/`.

import { liveFinderScenes } from './console/finder-live.ts';
import { finderScenes } from './console/finder.ts';
import { frameScenes } from './console/frame.ts';
import { liveLeaseScenes } from './console/lease-live.ts';
import { ownLeaseScenes } from './console/lease-own.ts';
import { leaseScenes } from './console/lease.ts';
import { rolesScenes } from './console/roles.ts';
import { Stage } from './console/stage.ts';

const stage = new Stage();
frameScenes(stage);
finderScenes(stage);
liveFinderScenes(stage);
leaseScenes(stage);
ownLeaseScenes(stage);
liveLeaseScenes(stage);
rolesScenes(stage);
stage.play();
