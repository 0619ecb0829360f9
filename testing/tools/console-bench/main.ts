// `scripts/bench console`: the first view, an account's list, and what open pages cost a node.

import { execFile } from 'node:child_process';
import { mkdirSync, readdirSync, readFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { parseArgs, promisify } from 'node:util';
import type { Browser } from 'playwright-core';
import { waitFor } from '../../../js/src/wait.ts';
import { launchBrowser } from '../../e2e/support/browser.ts';
import type { Node } from '../../rig/node.ts';
import { runProgram, unless, UsageError } from '../../rig/program.ts';
import { Rig } from '../../rig/rig.ts';
import { Crowd } from './crowd.ts';
import { firstView, pathsOf } from './views.ts';

const USAGE = 'Usage: scripts/bench console [-- --leases 10000 --pages 100 --seconds 60]';
const FEW_LEASES = 100;
const [VIEWS, LISTS] = [5, 41];
const TARGET = { viewMs: 1_000, growth: 1.5, cores: 0.1 };

/** A running chain. Its first renter has `own` leases. */
interface Market {
  node: Node;
  own: number;
  renters: { account: string; lease: string }[];
}

const median = (values: number[]) => values.sort((a, b) => a - b)[values.length >> 1];
const verdict = (isMet: boolean) => (isMet ? 'met' : 'MISSED');

async function json<T>(url: string): Promise<T> {
  const response = await fetch(url);
  if (!response.ok) throw new Error(`${url}: ${await response.text()}`);
  return (await response.json()) as T;
}

/** The CPU seconds of its threads so far. A thread that has ended is in the total alone, which is coarser. */
function cpuSeconds(node: Node, { isFine = false } = {}): number {
  const read = (file: string) => readFileSync(`/proc/${node.process.pid}/${file}`, 'utf8');
  const sum = (values: string[]) => values.reduce((total, value) => total + Number(value), 0);
  if (!isFine) return sum(read('stat').replace(/^.*\) /s, '').split(' ').slice(11, 13)) / 100;
  return sum(readdirSync(`/proc/${node.process.pid}/task`).map((task) => read(`task/${task}/schedstat`).split(' ')[0])) / 1e9;
}

async function startMarket(rig: Rig, stager: string, name: string, leases: number): Promise<Market> {
  mkdirSync(rig.path(name));
  const { stdout } = await promisify(execFile)(stager, ['market', rig.path(name), `${leases}`]);
  const { spec, ...market } = JSON.parse(stdout) as Omit<Market, 'node'> & { spec: string };
  const node = await rig.start(name, '--chain', spec, '--alice', '--timekeeper', '--force-authoring');
  const isCurrent = async () => (await json<{ state: string }>(`${node.httpUrl}/v1/health`)).state === 'current';
  await waitFor(`${name} to make blocks`, () => isCurrent().catch(() => false));
  return { node, ...market };
}

async function timeViews(browser: Browser, { node }: Market, other: Market): Promise<void> {
  // A browser's own start is no part of a visit.
  await firstView(browser, other.node.httpUrl);
  const [first, later] = [await firstView(browser, node.httpUrl), [] as number[]];
  while (later.length < VIEWS) later.push(await firstView(browser, node.httpUrl));
  const isMet = Math.max(first, median(later)) < TARGET.viewMs;
  console.log(`The first view: ${first.toFixed(0)} ms for the node's first visitor, ${median(later).toFixed(0)} ms for later ones (target ${TARGET.viewMs} ms: ${verdict(isMet)})`);
}

/** The chains take turns, so that a busy moment costs both alike. */
async function timeLists(markets: Market[], sizes: number[]): Promise<void> {
  const [wall, cpu] = [markets.map((): number[] => []), markets.map((): number[] => [])];
  for (let round = 0; round < LISTS; round++) {
    for (const [place, { node, own, renters }] of markets.entries()) {
      const [before, began] = [cpuSeconds(node, { isFine: true }), performance.now()];
      const { leases } = await json<{ leases: unknown[] }>(`${node.httpUrl}/v1/newest-leases?consumer=${renters[0].account}&limit=${own}`);
      wall[place].push(performance.now() - began);
      cpu[place].push((cpuSeconds(node, { isFine: true }) - before) * 1_000);
      if (leases.length !== own) throw new Error(`${leases.length} of the account's ${own} leases were listed.`);
    }
  }
  const each = sizes.map((size, place) => `${median(wall[place]).toFixed(1)} ms (${median(cpu[place]).toFixed(1)} of CPU) among ${size}`);
  const growth = median(cpu[1]) / median(cpu[0]);
  console.log(`An account's ${markets[0].own} leases: ${each.join(', ')}: ${growth.toFixed(2)} times the CPU (target ${TARGET.growth}: ${verdict(growth < TARGET.growth)})`);
}

/** A fifth of the pages show each view, and no two the same lease or account while there are enough. */
async function pagesOf(browser: Browser, { node, renters }: Market, count: number): Promise<string[][]> {
  const [sample, views] = [renters[1], [] as string[][]];
  for (const link of ['', 'leases', 'providers', `lease=${sample.lease}`, `account=${sample.account}`]) {
    views.push(await pathsOf(browser, `${node.httpUrl}/#${link}`));
  }
  return Array.from({ length: count }, (_, page) => {
    const { account, lease } = renters[1 + (Math.floor(page / views.length) % (renters.length - 1))];
    return views[page % views.length].map((path) => path.replace(sample.lease, lease).replace(sample.account, account));
  });
}

async function costOfPages({ node }: Market, pages: string[][], seconds: number): Promise<void> {
  const cores = async () => {
    const before = cpuSeconds(node);
    await sleep(seconds * 1_000);
    return (cpuSeconds(node) - before) / seconds;
  };
  const idle = await cores();
  const crowd = new Crowd();
  await crowd.gather(node.httpUrl, pages);
  crowd.beats = 0;
  const added = (await cores()) - idle;
  if (crowd.beats < 0.9 * pages.length * seconds) crowd.faults.add(`only ${crowd.beats} beats came`);
  const [faults, paths] = [[...crowd.faults], new Set(pages.flat()).size];
  crowd.close();
  console.log(`${pages.length} pages with ${paths} distinct reports: ${added.toFixed(3)} cores above an idle node's ${idle.toFixed(3)} (target ${TARGET.cores}: ${verdict(added < TARGET.cores)})`);
  if (faults.length > 0) throw new Error(`The pages were not served well: ${faults.join('; ')}.`);
}

function options() {
  const number = (usual: number) => ({ type: 'string', default: `${usual}` }) as const;
  const { values, positionals } = parseArgs({ allowPositionals: true, options: { leases: number(10_000), pages: number(100), seconds: number(60) } });
  const [leases, pages, seconds] = [values.leases, values.pages, values.seconds].map(Number);
  if (![leases, pages, seconds].every((value) => Number.isInteger(value) && value > 0)) throw new UsageError('Each option is a whole number above 0.');
  if (leases < FEW_LEASES) throw new UsageError(`--leases is at least ${FEW_LEASES}.`);
  return { stager: positionals[0], leases, pages, seconds };
}

async function measure(rig: Rig): Promise<void> {
  const { stager, leases, pages, seconds } = options();
  const many = await startMarket(rig, stager, 'many', leases);
  const few = await startMarket(rig, stager, 'few', FEW_LEASES);
  const browser = await launchBrowser();
  const named = await timeViews(browser, many, few)
    .then(() => pagesOf(browser, many, pages))
    .finally(() => browser.close());
  await timeLists([few, many], [FEW_LEASES, leases]);
  await few.node.stop();
  await costOfPages(many, named, seconds);
  console.log(`That is with ${leases} leases, at a load of ${loadavg()[0].toFixed(1)}.`);
}

await runProgram(USAGE, async (interrupted) => {
  const rig = new Rig();
  await unless(interrupted, measure(rig)).finally(() => rig.close());
});
