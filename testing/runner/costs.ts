// What each test file takes, as the end of a run prints it. The figures only decide the order and
// the company in which files run, so a new file needs a line only if it is long or heavy.

import { basename } from 'node:path';
import type { Cost } from './plan.ts';

const COSTS: Record<string, [seconds: number, cpuSeconds: number]> = {
  // More than it takes, so that its emulated boots do not run out of time in company.
  service: [420, 460],
  'machine-service': [250, 90],
  soak: [200, 170],
  network: [195, 125],
  stored: [185, 85],
  // Its boots come all at once.
  machines: [185, 160],
  manual: [170, 195],
  disputes: [100, 40],
  'package-machine': [95, 40],
  'market-crashes': [90, 40],
  'disputes-sentinels': [90, 40],
  'market-network': [80, 50],
  upgrade: [80, 35],
  splits: [80, 40],
  demo: [75, 20],
  'market-daemons': [75, 40],
  'machine-offers': [70, 30],
  package: [60, 30],
  'small-program': [60, 20],
  console: [50, 15],
  certificates: [45, 10],
  cli: [40, 15],
  'full-benchmark': [40, 30],
  'console-page': [40, 25],
  halts: [35, 10],
  equivocation: [25, 10],
  'dev-chain': [25, 5],
};
const USUAL: [number, number] = [10, 5];

/** What this program needs to start on the machine that gave those figures, with a margin for noise. */
const START_CPU_SECONDS = 1.35;
const MAX_SLOWNESS = 3;

/** How many times as much CPU a file needs here. It is taken as this module loads. */
const SLOWNESS = Math.min(Math.max(process.cpuUsage().user / 1e6 / START_CPU_SECONDS, 1), MAX_SLOWNESS);

export function costOf(file: string): Cost {
  const [seconds, cpuSeconds] = COSTS[basename(file, '.test.ts')] ?? USUAL;
  return { seconds, cpuSeconds: cpuSeconds * SLOWNESS };
}
