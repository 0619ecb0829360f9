// False alarms of the speed check: the real program on all cores, beside a tenant that spins, over a long link.

import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync } from 'node:fs';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';
import { availableParallelism, tmpdir } from 'node:os';
import { join } from 'node:path';
import { CHECKOUT } from '../../rig/binary.ts';
import { busy, delayedLink } from './load.ts';

const PROGRAM = join(CHECKOUT, 'client/speed-check/program', process.arch === 'x64' ? 'x86_64' : 'aarch64');
const VCPUS = availableParallelism();
const TRIALS = Number(process.env.TENURE_BENCH_TRIALS ?? 35);
const ONE_WAY_MILLIS = 75;
const ALLOWED_MILLIS = 1_500;
/** The least mean time between two checks, at any cadence. */
const GAP_SECS = 200;

interface Shape {
  check: string;
  chains: number;
  pieces: number;
  /** Whether it goes before the tenant, as in a guest. That takes root here too. */
  urgent: boolean;
  /** The tenant's busy threads. */
  threads: number;
}

const SHAPES: Shape[] = [
  { check: 'speed check, machine', chains: VCPUS, pieces: 1_024, urgent: true, threads: 4 * VCPUS },
  { check: 'speed check, containers', chains: 64 * VCPUS, pieces: 16, urgent: false, threads: 4 * VCPUS },
];

const numbers = (...all: number[]) => Buffer.from(Uint32Array.from(all).buffer);

/** Those of the children that have ended. */
const childrenCpuSecs = () => readFileSync('/proc/self/stat', 'utf8').split(') ')[1].split(' ').slice(13, 15).reduce((sum, ticks) => sum + Number(ticks) / 100, 0);

async function read(socket: Socket, length: number): Promise<void> {
  while (socket.read(length) === null) await once(socket, 'readable', { signal: AbortSignal.timeout(60_000) });
}

/** The milliseconds from the challenge to the digest. */
async function timeOnce({ chains, pieces, urgent }: Shape, hashes: number, oneWayMillis: number): Promise<number> {
  const folder = mkdtempSync(join(tmpdir(), 'tenure-speed-check-'));
  const program = spawn(PROGRAM, [folder, folder, ...(urgent ? ['urgent'] : [])], { stdio: ['pipe', 'pipe', 'inherit'] });
  const ended = once(program, 'exit');
  const server = createServer({ noDelay: true }, (socket) => program.stdout.pipe(socket.on('error', () => {})).pipe(program.stdin));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const link = await delayedLink((server.address() as AddressInfo).port, oneWayMillis);
  const socket = connect({ host: '127.0.0.1', port: link.port, noDelay: true }).on('error', () => {});
  try {
    socket.write(Buffer.concat([randomBytes(32), numbers(0, chains, pieces)]));
    await read(socket, 10);
    const began = performance.now();
    socket.write(Buffer.concat([randomBytes(32), numbers(hashes)]));
    await read(socket, 32);
    return performance.now() - began;
  } finally {
    program.kill();
    await ended;
    socket.destroy();
    link.close();
    server.close();
    rmSync(folder, { recursive: true });
  }
}

/** The hashes of a piece at the best speed of one idle core. No certificate can claim more. */
async function certifiedHashes(): Promise<number> {
  const [alone, hashes, times] = [{ ...SHAPES[0], chains: 1 }, 8_192, [] as number[]];
  while (times.length < 5) times.push(await timeOnce(alone, hashes, 0));
  return Math.floor((hashes * 1_000) / Math.min(...times));
}

export async function measure(): Promise<{ check: string; trials: number; alarms: number; cpuShare: number }[]> {
  const hashes = await certifiedHashes();
  const rows = [];
  for (const shape of SHAPES.filter(({ urgent }) => !urgent || process.getuid?.() === 0)) {
    const [stop, before] = [busy(shape.threads), childrenCpuSecs()];
    try {
      let alarms = 0;
      for (let trial = 0; trial < TRIALS; trial++) alarms += Number((await timeOnce(shape, hashes, ONE_WAY_MILLIS)) > ALLOWED_MILLIS);
      rows.push({ check: shape.check, trials: TRIALS, alarms, cpuShare: (childrenCpuSecs() - before) / (TRIALS * GAP_SECS * VCPUS) });
    } finally {
      await stop();
    }
  }
  return rows;
}
