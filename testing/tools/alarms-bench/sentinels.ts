// How often timed probes wrong an honest provider whose tenants spin on every core, behind a long link.
//
// Rounds of a live chain are an hour apart. So this begins each by sudo, and stands in for the leader's
// stopwatch. The provider, the chains' length and the chain's judging are a live chain's.

import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { DEV_PROVIDER, ed25519, sr25519 } from '../../../js/src/chain/accounts.ts';
import { send } from '../../../js/src/chain/send.ts';
import { read } from '../../../js/src/chain/state.ts';
import { marketSpec, UNSCALED, waitForSeller } from '../../e2e/support/market.ts';
import { nowNanos, registration, SECOND, tagged } from '../../rig/attestations.ts';
import { nanosPerHash } from '../../rig/hash-time.ts';
import { Rig } from '../../rig/rig.ts';
import { busy, delayedLink } from './load.ts';

const LIVE = { roundSecs: 3_600, chainMillis: 5_000, allowanceMillis: 750 };
const ONE_WAY_MILLIS = 75;
const [ITERATIONS, STEPS, TICKS_A_SECOND] = [500_000, 1_024, 100];
/** No round begins after this. */
const BUDGET_MILLIS = 120_000;
/** What the dev provider offers. */
const DEV_VCPUS = 64;
const LEADER = sr25519('//Alice');

function u32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function cpuSeconds(pid: number): number {
  const [user, system] = readFileSync(`/proc/${pid}/stat`, 'utf8').replace(/^.*\) /s, '').split(' ').slice(11, 13);
  return (Number(user) + Number(system)) / TICKS_A_SECOND;
}

/** The milliseconds from the first request to the root. */
async function time(port: number, fields: Buffer[]): Promise<number> {
  const probe = Buffer.concat([DEV_PROVIDER.publicKey, LEADER.publicKey, ...fields, randomBytes(32)]);
  const body = Buffer.concat([probe, LEADER.sign(tagged('tenure/timed/probe/1', probe))]);
  const asked = performance.now();
  for (;;) {
    const reply = await fetch(`http://127.0.0.1:${port}/v1/timed`, { method: 'POST', body });
    if (!reply.ok) throw new Error(`the provider refused a timed probe: ${await reply.text()}`);
    if ((await reply.arrayBuffer()).byteLength > 1) return Math.round(performance.now() - asked);
  }
}

export async function measure(): Promise<{ check: string; trials: number; alarms: number; cpuShare: number }[]> {
  const [rig, vcpus, began] = [new Rig(), Math.min(availableParallelism(), DEV_VCPUS), performance.now()];
  const undo: (() => unknown)[] = [() => rig.close()];
  try {
    const perHash = await nanosPerHash();
    const elapsed = BigInt(Math.round(ITERATIONS * perHash));
    const chain = await marketSpec(rig, {}, { speed: { params: LIVE }, uptimeClaims: { sentinels: [LEADER.address], quorum: 1 } });
    const node = await rig.start('provider', '--dev', '--chain', chain, ...UNSCALED);
    const api = await node.api();
    await waitForSeller(api, DEV_PROVIDER);
    await send(api, DEV_PROVIDER, await registration(api, DEV_PROVIDER, [ed25519('//Alice'), ed25519('//Bob')], elapsed));
    const link = await delayedLink(node.ports.http, ONE_WAY_MILLIS);
    undo.unshift(() => link.close(), busy(vcpus));

    const certified = Number((SECOND * SECOND) / elapsed);
    const task = [u32(vcpus), u32(Math.ceil((LIVE.chainMillis * 1e6) / perHash / STEPS))];
    const { rounds, samples } = api.query.speed;
    const found: { alone: number; joint: number }[] = [];
    let spent = 0;
    for (let index = 0; performance.now() - began < BUDGET_MILLIS; index++) {
      const round = { index, block: 1, time: nowNanos(), leader: LEADER.address, params: LIVE };
      const value = api.createType((await rounds()).toRawType(), [round]).toHex();
      await send(api, LEADER, api.tx.sudo.sudo(api.tx.system.setStorage([[rounds.key(), value]])));
      const before = cpuSeconds(node.process.pid!);
      const joint = await time(link.port, [u32(index), Buffer.of(0), ...task]);
      const alone = await time(link.port, [u32(index), Buffer.of(1), ...task]);
      spent += cpuSeconds(node.process.pid!) - before;
      const timing = { provider: DEV_PROVIDER.address, certified, alone: { Millis: alone }, joint: { Millis: joint } };
      await send(api, LEADER, api.tx.speed.report(index, [timing]));
      found.push((await read<typeof found>(samples(DEV_PROVIDER.address))).at(-1)!);
    }
    // Single samples are counted, though it takes two of three from each of a quorum to act.
    const cpuShare = spent / (found.length * LIVE.roundSecs * vcpus);
    const scores = found.flatMap(({ alone, joint }) => [Number(alone), Number(joint)]);
    return [
      { check: 'timed probes below 80% of the certificate', trials: scores.length, alarms: scores.filter((score) => score < 0.8 * certified).length, cpuShare },
      { check: 'rounds that are slow only jointly', trials: found.length, alarms: found.filter(({ alone, joint }) => joint < 0.75 * alone).length, cpuShare },
    ];
  } finally {
    for (const step of undo) await step();
  }
}
