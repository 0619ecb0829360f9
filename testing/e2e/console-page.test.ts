// The console's public views in Chromium. Each subject has its scenes in `console/`.

import { frameScenes } from './console/frame.ts';
import { Stage } from './console/stage.ts';

const stage = new Stage();
frameScenes(stage);
stage.play();
