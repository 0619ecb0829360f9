// One speed check of a machine or a deployment, with the lease's heartbeat key and no other.

import { type Lease, leaseById } from '../chain/leases.ts';
import { standingIn } from '../chain/standing.ts';
import type { State } from '../chain/state.ts';
import { expectHeartbeatKey, expectKeyOf } from '../consumer/key.ts';
import type { Signer } from '../crypto.ts';
import { Link } from '../deployment/link.ts';
import { type Bytes, bytesOf, hashOf } from '../input.ts';
import { fetchAccess } from '../machine/access.ts';
import { askerOf, Channel } from '../machine/channel.ts';
import { deploymentOrderOf, orderOf } from '../machine/order.ts';
import { expectRunning, type Site, siteOf } from '../machine/site.ts';
import { converse } from '../machine/ssh.ts';
import { CallFailed } from '../uptime/dial.ts';
import { ask, type Dial, type Line } from './exchange.ts';
import { type Job, jobOf, type Shape, type SpeedReport } from './rules.ts';
import { judge } from './verdict.ts';

/** The guest runs its own, whatever is asked for. */
const COMMAND = 'tenure-speed-check';
export const TOO_BUSY = 'This process was too busy to time a speed check, which therefore does not count.';

export interface Check {
  job: Job;
  dial: Dial;
  /** Whether the lease's request demanded a speed. */
  isDemanded: boolean;
}

/** There is none for a workload that only its operator's driver can read. */
export const shapeOf = (lease: Lease): Shape | undefined => (deploymentOrderOf(lease) ? 'deployment' : orderOf(lease) && 'machine');

async function* dataOf(link: Link): AsyncGenerator<Uint8Array, void> {
  for await (const { is, bytes } of link.output()) if (is === 'data') yield bytes;
}

export async function dialContainers(channel: Channel, signal: AbortSignal): Promise<Line> {
  const link = await Link.openCheck(channel, signal).catch((cause: Error) => {
    throw cause instanceof CallFailed && cause.status === 400 ? new Error(`The provider's program may be too old for it. ${cause.message}`, { cause }) : cause;
  });
  return { write: (bytes) => void link.input.write(bytes), output: dataOf(link) };
}

function dialOf(shape: Shape, site: Site, id: string, key: Signer): Dial {
  if (shape === 'deployment') return (signal) => dialContainers(new Channel(site, askerOf(key), id), signal);
  return async (signal) => converse(await fetchAccess(site, id, [], { signal }), key, COMMAND, signal);
}

export async function checkOf(state: State, id: string, { request }: Lease, shape: Shape, key: Signer): Promise<Check> {
  const [{ speed }, site] = await Promise.all([standingIn(state, id), siteOf(state, request.provider)]);
  return { job: jobOf(bytesOf('lease', id), shape, request.resources.vcpus, speed), dial: dialOf(shape, site, id, key), isDemanded: Boolean(speed?.minScore) };
}

export const run = async ({ job, dial }: Check, signal?: AbortSignal): Promise<SpeedReport | undefined> => judge(await ask(job, dial, signal), signal);

/** Times a second of hashing on each vCPU now, as `countersign` does at times. A lease that is not `held` to a speed is never too slow. */
export async function checkSpeed(state: State, key: Signer, lease: Bytes, { signal }: { signal?: AbortSignal } = {}): Promise<SpeedReport & { held: boolean }> {
  const id = hashOf('lease', lease);
  expectHeartbeatKey(key);
  const found = await leaseById(state, id);
  expectKeyOf(found, key);
  const shape = shapeOf(found);
  if (!shape) throw new Error('Only a machine and a deployment have a speed check.');
  await expectRunning(state, id, found);
  const check = await checkOf(state, id, found, shape, key);
  const report = await run(check, signal);
  if (!report) throw new Error(TOO_BUSY);
  return { ...report, held: check.job.held };
}
