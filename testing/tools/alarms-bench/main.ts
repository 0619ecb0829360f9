// `scripts/bench alarms`: how often each check of speed accuses an honest provider whose tenants keep it busy.

import { measure as inside } from './inside.ts';
import { measure as sentinels } from './sentinels.ts';
import { measure as surprise } from './surprise.ts';

const PARTS = { inside, sentinels, surprise };

const named = process.argv.slice(2);
for (const [name, measure] of Object.entries(PARTS)) {
  if (named.length > 0 && !named.includes(name)) continue;
  for (const { check, trials, alarms, cpuShare } of await measure()) {
    console.log(`${check}: ${alarms} false alarms in ${trials}, for ${(cpuShare * 100).toFixed(2)}% of the CPU`);
  }
}
