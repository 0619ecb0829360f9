// A workload driver that appends each call to a file, and misbehaves as the workload's text asks.
// It is plain JavaScript because a health check has one interval to answer, start-up included.

import { appendFileSync, readFileSync } from 'node:fs';
import process from 'node:process';
import { setTimeout as sleep } from 'node:timers/promises';

const [file, verb, ...extra] = process.argv.slice(2);
const parent = process.ppid;
const input = JSON.parse(readFileSync(0, 'utf8'));

function fail(reason) {
  process.stderr.write(`${reason}\n`);
  process.exitCode = 1;
}

appendFileSync(file, `${JSON.stringify({ verb, extra, input, millis: Date.now() })}\n`);
if (verb === 'health' && input.workload === 'flaky' && input.sequence % 4 === 2) fail('the disk is away');
if (verb === 'start' && input.workload.startsWith('broken')) fail('no such image');
// Never ready, for as long as the provider lives.
while (verb === 'start' && input.workload === 'stuck' && process.ppid === parent) await sleep(100);
