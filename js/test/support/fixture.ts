// The files in fixtures/, which the Rust tests read too.

import { readFileSync } from 'node:fs';

export const fixture = <T>(name: string): T => JSON.parse(readFileSync(new URL(`../../../fixtures/${name}`, import.meta.url), 'utf8')) as T;
