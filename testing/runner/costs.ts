// What each test file takes, as the end of a run prints it. The figures only decide the order and
// the company in which files run, so a new file needs a line only if it is long or heavy.

import { basename } from 'node:path';
import type { Cost } from './plan.ts';

const COSTS: Record<string, [seconds: number, cpuSeconds: number]> = {
  // More than it takes, so that its emulated boots do not run out of time in company.
  service: [455, 400],
  manual: [130, 160],
  soak: [190, 135],
  network: [205, 100],
  // Its boots come all at once.
  machines: [135, 105],
  'machine-service': [205, 80],
  stored: [105, 55],
  upgrade: [80, 50],
  'market-network': [85, 45],
  splits: [85, 45],
  disputes: [100, 40],
  'package-machine': [90, 35],
  'market-crashes': [80, 35],
  'console-page': [50, 35],
  package: [60, 35],
  'disputes-sentinels': [70, 30],
  'small-program': [70, 30],
  'market-daemons': [70, 30],
  'full-benchmark': [45, 30],
  demo: [75, 25],
  'machine-offers': [75, 25],
  console: [55, 20],
  equivocation: [50, 15],
  cli: [40, 15],
  founding: [20, 15],
  halts: [50, 15],
  certificates: [45, 10],
  'dev-chain': [30, 10],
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
