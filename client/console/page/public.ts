// The page that a node serves to anyone. It only reads.

import { start } from './shell/start.tsx';
import { features } from './features.ts';

start('node', features);
