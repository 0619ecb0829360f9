// The page that `tenure console` serves to its user. It also acts, and shows what is private.

import { start } from './shell/start.tsx';
import { features } from './features.ts';
import { feature as actions } from './actions/own.tsx';
import { feature as lease } from './lease/own.tsx';
import { feature as roles } from './roles/own.tsx';
import { keepToken } from './shell/own/token.ts';

keepToken();
start('program', [...features, actions, lease, roles]);
