// `scripts/demo`: plays the consumer of one lease. The provider's node does its own side.

import { parseArgs } from 'node:util';
import type { ApiPromise } from '@polkadot/api';
import { randomAsHex } from '@polkadot/util-crypto';
import { ed25519, sr25519 } from './chain/accounts.ts';
import { finalizedNumber } from './chain/blocks.ts';
import { certificateOf, type Registered } from './chain/certificates.ts';
import { connect, DEFAULT_URL } from './chain/connect.ts';
import { eventsIn } from './chain/events.ts';
import { createLease, leaseById, offers } from './chain/leases.ts';
import { decimal, xusdOf } from './chain/money.ts';
import { describeCertificate, describeEvent, describeWatch } from './narration.ts';
import { runProgram, unless, UsageError } from './program.ts';
import { binary } from './rig/binary.ts';
import type { Child } from './rig/child.ts';
import { Rig } from './rig/rig.ts';
import { watchLease } from './rig/watcher.ts';
import { waitFor } from './wait.ts';

const USAGE = `Usage: scripts/demo [ws-url]

Plays one lease against a running dev or local chain (${DEFAULT_URL}), and narrates it.`;

const CONSUMER = sr25519('//Bob');
const RESOURCES = { vcpus: 1, memoryGib: 1, diskGib: 1 };
const DURATION_SECS = 24;
/** 0.1 XUSD, which covers this lease at any price that a provider may ask. */
const MAX_COST = 100_000n;
const LEASE_TIMEOUT_MS = 600_000;

const began = performance.now();

function tell(text: string | undefined): void {
  if (text) console.log(`${((performance.now() - began) / 1_000).toFixed(0).padStart(4)} s  ${text}`);
}

function findProvider(api: ApiPromise): Promise<[string, Registered]> {
  return waitFor('a provider with an offer and a certificate (scripts/local-net needs --provider)', async () => {
    for (const provider of (await offers(api)).keys()) {
      const certificate = await certificateOf(api, provider);
      if (certificate) return [provider, certificate];
    }
    return undefined;
  });
}

/** Narrates the lease's events as their blocks become final, until it closes. */
async function follow(api: ApiPromise, id: string, from: number, watcher: Child): Promise<void> {
  let next = from;
  const closed = async () => {
    const last = await finalizedNumber(api);
    const events = (await eventsIn(api, next, last)).filter(({ fields }) => fields.lease === id);
    next = Math.max(next, last + 1);
    for (const event of events) tell(describeEvent(event, await leaseById(api, id)));
    if (!watcher.running && (await watcher.exited) !== 0) watcher.expectRunning();
    return events.some(({ name }) => name === 'leases.Closed');
  };
  await waitFor('the lease to close', closed, LEASE_TIMEOUT_MS);
}

async function play(rig: Rig, url: string): Promise<void> {
  const api = await connect(url);
  // Any build must come before the lease, whose heartbeats would not wait for it.
  binary();
  tell(`Connected to ${api.runtimeChain.toString()} at ${url}. Looking for a certified provider.`);
  const [provider, certificate] = await findProvider(api);
  tell(describeCertificate(provider, certificate));

  const before = await xusdOf(api, CONSUMER.address);
  const secret = randomAsHex(32);
  const heartbeatKey = ed25519(secret).publicKey;
  tell(`Bob asks for 1 vCPU, 1 GiB of memory and 1 GiB of disk for ${DURATION_SECS} s, with a new heartbeat key.`);
  const request = { provider, resources: RESOURCES, durationSecs: DURATION_SECS, maxCost: MAX_COST, heartbeatKey };
  const { id, block } = await createLease(api, CONSUMER, request);

  const watcher = watchLease(rig, { lease: id, url, secret, onEvent: (event) => tell(describeWatch(event)) });
  await follow(api, id, block, watcher);
  if ((await watcher.finish()) !== 0) watcher.expectRunning();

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
