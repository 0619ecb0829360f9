// `scripts/demo`: plays the consumer of one lease. The provider's node does its own side.

import { parseArgs } from 'node:util';
import type { ApiPromise } from '@polkadot/api';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEFAULT_URL } from '../../js/src/chain/connect.ts';
import { certificateOf, cheapestProvider, connect, createLease, decimal, ed25519, followLease, leaseById, sr25519, xusdOf } from '../../js/src/index.ts';
import { messageOf } from '../../js/src/input.ts';
import { describeCertificate, describeEvent, describeWatch } from './narration.ts';
import { runProgram, unless, UsageError } from '../rig/program.ts';
import { binary } from '../rig/binary.ts';
import type { Child } from '../rig/child.ts';
import { Rig } from '../rig/rig.ts';
import { watchLease } from '../rig/watcher.ts';
import { within } from '../../js/src/wait.ts';

const USAGE = `Usage: scripts/demo [ws-url]

Plays one lease against a running dev or local chain (${DEFAULT_URL}), and narrates it.`;

const CONSUMER = sr25519('//Bob');
/** 0.1 XUSD covers this lease at any price that a provider may ask. */
const NEEDS = { kind: 'custom', resources: { vcpus: 1, memoryGib: 1, diskGib: 1 }, durationSecs: 24, maxCost: 100_000n };
const PROVIDER_WAIT_SECS = 180;
const LEASE_TIMEOUT_MS = 600_000;

const began = performance.now();

function tell(text: string | undefined): void {
  if (text) console.log(`${((performance.now() - began) / 1_000).toFixed(0).padStart(4)} s  ${text}`);
}

async function findProvider(api: ApiPromise): Promise<string> {
  try {
    return (await cheapestProvider(api, NEEDS, { waitSecs: PROVIDER_WAIT_SECS })).provider;
  } catch (error) {
    throw new Error(`${messageOf(error)} For the demo, scripts/local-net needs --provider.`);
  }
}

/** Narrates the lease's events as their blocks become final, until it closes or the watcher fails. */
async function follow(api: ApiPromise, id: string, from: number, watcher: Child): Promise<void> {
  const narrate = async () => {
    for await (const event of followLease(api, id, { from })) tell(describeEvent(event, await leaseById(api, id)));
  };
  const watch = async () => {
    if ((await watcher.exited) !== 0) watcher.expectRunning();
  };
  await within('the lease to close', Promise.all([narrate(), watch()]), LEASE_TIMEOUT_MS);
}

async function play(rig: Rig, url: string): Promise<void> {
  const api = await connect(url);
  // Any build must come before the lease, whose heartbeats would not wait for it.
  binary();
  tell(`Connected to ${api.runtimeChain.toString()} at ${url}. Looking for a certified provider.`);
  const provider = await findProvider(api);
  const certificate = await certificateOf(api, provider);
  tell(certificate && describeCertificate(provider, certificate));

  const before = await xusdOf(api, CONSUMER.address);
  const secret = randomAsHex(32);
  const heartbeatKey = ed25519(secret).publicKey;
  tell(`Bob asks for 1 vCPU, 1 GiB of memory and 1 GiB of disk for ${NEEDS.durationSecs} s, with a new heartbeat key.`);
  const { id, block } = await createLease(api, CONSUMER, { ...NEEDS, provider, heartbeatKey });

  const watcher = watchLease(rig, { lease: id, url, secret, onEvent: (event) => tell(describeWatch(event)) });
  await follow(api, id, block, watcher);

  const { ledger, ending } = await leaseById(api, id);
  const after = await xusdOf(api, CONSUMER.address);
  console.log(`\nRead from the chain (Bob's XUSD went from ${decimal(before.free)} to ${decimal(after.free)}):`);
  console.log(`  XUSD burned    ${decimal(ledger.burned)}`);
  console.log(`  XUSD refunded  ${decimal(ledger.refunded)}`);
  console.log(`  XE minted      ${decimal(ledger.minted)}`);
  if (ending !== 'Completed') throw new Error(`The lease did not run its term: ${ending}.`);
}

await runProgram(USAGE, async (interrupted) => {
  const [url = DEFAULT_URL, ...extra] = parseArgs({ allowPositionals: true }).positionals;
  if (extra.length > 0 || !/^wss?:\/\//.test(url)) throw new UsageError('The one argument is a ws:// URL.');
  const rig = new Rig();
  await unless(interrupted, play(rig, url)).finally(() => rig.close());
});
