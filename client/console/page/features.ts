// What both pages show.

import { feature as finder } from './finder/index.tsx';
import { feature as lease } from './lease/index.tsx';
import { feature as roles } from './roles/index.tsx';

export const features = [finder, roles, lease];
