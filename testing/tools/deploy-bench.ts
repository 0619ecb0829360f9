// `scripts/bench deploy`: from `tenure deploy` to the first page, and what an idle driver asks of the API.
// It runs in `scripts/sandbox`.

import { execFile } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { hasOffer } from '../../js/src/chain/leases.ts';
import { waitFor } from '../../js/src/wait.ts';
import { binary } from '../rig/binary.ts';
import { AS_RENTER, Cluster, pageAt } from '../rig/cluster.ts';
import { runProgram, unless } from '../rig/program.ts';
import { Rig } from '../rig/rig.ts';

const RUNS = 5;
const TARGET_SECS = 15;
const [FEW, MANY] = [10, 100];
const [SETTLE_SECS, IDLE_SECS] = [10, 60];
/** One account's transactions go one at a time. */
const ACCOUNTS = ['alice', 'bob', 'charlie', 'dave', 'eve', 'ferdie'];
const COMPOSE = `
services:
  web:
    image: busybox:1
    command: [sh, -c, 'echo Hello. >/www/index.html; exec httpd -f -h /www']
    ports: ["8080:80"]
    restart: always
`;

type Deploy = (account: string) => Promise<void>;

const load = () => `at a load of ${loadavg()[0].toFixed(1)}`;

/** Starts the dev chain with its provider on the cluster. What it gives deploys, and waits for the page. */
async function startProvider(rig: Rig, cluster: Cluster): Promise<Deploy> {
  const node = await rig.node('dev', { flags: ['--dev', '--unsafe-rpc-external', '--rpc-no-limits', '--http-address', '0.0.0.0'] });
  // The check of the policies takes the same calls for any number of leases, and would fall into one sample only.
  node.flags.push('--provider-config', cluster.providerFile(node.ports.http, 'check_every = "1d"', '[offer]', `vcpus = ${MANY}`));
  const api = await (await node.start()).api();
  await waitFor('an offer', () => hasOffer(api, DEV_PROVIDER.address));

  writeFileSync(rig.path('compose.yaml'), COMPOSE);
  const env = { ...process.env, TENURE_RPC: `ws://${cluster.addresses.front[0]}:${node.ports.rpc}`, TENURE_DATA_DIR: rig.path('renter') };
  return async (account) => {
    const [program, ...args] = [...AS_RENTER, binary(), 'deploy', '--duration', '1d', '--dev-key', account, '--json'];
    const { stdout } = await promisify(execFile)(program, args, { cwd: rig.folder, env });
    const { ports } = JSON.parse(stdout) as { ports: Record<string, string> };
    await waitFor('the page', () => pageAt(ports[8080]));
  };
}

async function timeFirstPage(deploy: Deploy): Promise<void> {
  const times: number[] = [];
  while (times.length < RUNS) {
    const began = performance.now();
    await deploy('bob');
    times.push((performance.now() - began) / 1_000);
  }
  console.log(`Seconds to the first page: ${times.map((seconds) => seconds.toFixed(1)).join(', ')}`);
  const median = times.sort((a, b) => a - b)[RUNS >> 1];
  console.log(`That is ${median.toFixed(1)} s in the median (target ${TARGET_SECS} s: ${median < TARGET_SECS ? 'met' : 'MISSED'}), ${load()}.`);
}

/** A watch is renewed every few minutes whatever it covers, so those are counted by how many are open. */
async function idleCalls(cluster: Cluster, leases: number): Promise<number> {
  const count = (stage: string, watches: boolean) => cluster.calls().filter((call) => call.stage === stage && (call.verb === 'watch') === watches).length;
  await sleep(SETTLE_SECS * 1_000);
  const before = count('RequestReceived', false);
  await sleep(IDLE_SECS * 1_000);
  const [calls, watches] = [count('RequestReceived', false) - before, count('RequestReceived', true) - count('ResponseComplete', true)];
  console.log(`With ${leases} leases the driver has ${watches} watches open, and makes ${calls} other calls in ${IDLE_SECS} s, ${load()}.`);
  return calls + watches;
}

async function measure(rig: Rig): Promise<void> {
  const cluster = await Cluster.start(rig, MANY);
  const deploy = await startProvider(rig, cluster);
  for (const server of ['node1', 'node2']) await cluster.tell('pull', server, 'docker.io/library/busybox:1');
  await timeFirstPage(deploy);

  let leases = RUNS;
  const idleAt = async (wanted: number) => {
    await Promise.all(ACCOUNTS.map(async (account) => {
      while (leases < wanted) await (leases++, deploy(account));
    }));
    return idleCalls(cluster, leases);
  };
  const [few, many] = [await idleAt(FEW), await idleAt(MANY)];
  console.log(`They must not grow from ${FEW} leases to ${MANY}: ${many <= few ? 'met' : 'MISSED'}.`);
}

await runProgram('Usage: scripts/bench deploy', async (interrupted) => {
  const rig = new Rig();
  await unless(interrupted, measure(rig)).finally(() => rig.close());
});
