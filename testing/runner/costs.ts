// What each test file takes, as the end of a run prints it. The figures only decide the order and
// the company in which files run, so a new file needs a line only if it is long or heavy.

import { basename } from 'node:path';
import type { Job } from './plan.ts';

const COSTS: Record<string, [seconds: number, cpuSeconds: number]> = {
  // More than it takes, so that its emulated boots do not run out of time in company.
  service: [450, 360],
  cluster: [330, 370],
  manual: [130, 160],
  soak: [205, 130],
  network: [200, 85],
  // Its boots come all at once.
  machines: [150, 100],
  'machine-service': [195, 70],
  money: [135, 45],
  unattended: [170, 55],
  stored: [240, 60],
  'market-network': [95, 45],
  splits: [90, 45],
  'console-states': [130, 65],
  'console-page': [220, 170],
  'console-actions': [190, 110],
  disputes: [110, 35],
  governing: [125, 22],
  upgrade: [125, 55],
  'package-machine': [80, 35],
  package: [80, 42],
  'timed-probes': [130, 40],
  'disputes-sentinels': [95, 30],
  'market-daemons': [75, 30],
  'full-benchmark': [60, 30],
  'machine-offers': [70, 25],
  'market-crashes': [65, 25],
  'package-money': [100, 33],
  'money-flood': [65, 25],
  monitoring: [80, 30],
  agent: [90, 40],
  'small-program': [65, 20],
  'provider-day': [95, 28],
  demo: [75, 20],
  'money-halt': [70, 20],
  'money-stall': [65, 15],
  'speed-check': [85, 30],
  'money-guards': [55, 20],
  statement: [65, 25],
  connection: [75, 30],
  cli: [40, 15],
  halts: [50, 15],
  equivocation: [45, 15],
  founding: [30, 15],
  offline: [15, 15],
  certificates: [100, 22],
  'dev-chain': [30, 10],
  'deploy-input': [30, 10],
  'compose-pages': [30, 10],
};
const USUAL: [number, number] = [10, 5];

const listed = (file: string) => COSTS[basename(file, '.test.ts')] ?? USUAL;

/** What this program needs to start on the machine that gave those figures, with a margin for noise. */
const START_CPU_SECONDS = 1.35;
/** It is taken as this module loads, and is rough: it counts for as much as a file of `GUESS_CPU_SECONDS`. */
const GUESSED_SLOWNESS = process.cpuUsage().user / 1e6 / START_CPU_SECONDS;
const GUESS_CPU_SECONDS = 20;
const MAX_SLOWNESS = 3;

/** How many times as much CPU a file needs here, by those that have finished. */
function slowness(finished: Job[]): number {
  const spent = finished.reduce((sum, job) => sum + job.cpuSeconds, GUESS_CPU_SECONDS * GUESSED_SLOWNESS);
  const expected = finished.reduce((sum, job) => sum + listed(job.file)[1], GUESS_CPU_SECONDS);
  return Math.min(Math.max(spent / expected, 1), MAX_SLOWNESS);
}

export function jobFor(file: string, finished: Job[]): Job {
  const [seconds, cpuSeconds] = listed(file);
  return { file, seconds, cpuSeconds: cpuSeconds * slowness(finished) };
}
