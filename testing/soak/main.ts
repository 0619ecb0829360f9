// `scripts/soak`

import { parseArgs } from 'node:util';
import { runProgram, unless, UsageError } from '../rig/program.ts';
import { Rig } from '../rig/rig.ts';
import { judge, table } from './checks.ts';
import { soak } from './run.ts';
import { settingsFor } from './settings.ts';

const USAGE = `Usage: scripts/soak [--minutes N] [--leases N] [--seed N]

Runs four validators, a provider and its consumers on loopback, while they are killed, frozen,
restarted, partitioned, refused their disks and lied to about the time. It then checks that the nodes
agree, that both supplies add up, that nobody was slashed and that memory is flat.
If a check fails, it exits with 1 and keeps the logs. It needs Linux.

  --minutes  How long the faults go on (30). Starting and paying out take a few more.
  --leases   How many leases to make (200), from 8 to 1000.
  --seed     Chooses the faults' order, times and victims (1).`;

function whole(flag: string, text: string, least: number, most: number): number {
  if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
  throw new UsageError(`--${flag} must be a whole number from ${least} to ${most}.`);
}

await runProgram(USAGE, async (interrupted) => {
  const { values } = parseArgs({
    options: {
      minutes: { type: 'string', default: '30' },
      leases: { type: 'string', default: '200' },
      seed: { type: 'string', default: '1' },
    },
  });
  const settings = settingsFor({
    minutes: whole('minutes', values.minutes, 1, 1_440),
    leases: whole('leases', values.leases, 8, 1_000),
    seed: whole('seed', values.seed, 0, 2 ** 32 - 1),
  });

  const [rig, ending] = [new Rig(), new AbortController()];
  let passed = false;
  try {
    const checks = judge(await unless(interrupted, soak(rig, settings, ending.signal)));
    console.log(`\n${table(checks)}`);
    passed = checks.every((check) => check.passed);
  } finally {
    ending.abort();
    await (passed ? rig.close() : rig.stop());
    if (!passed) console.error(`The logs are in ${rig.folder}.`);
  }
  if (!passed) process.exitCode = 1;
});
