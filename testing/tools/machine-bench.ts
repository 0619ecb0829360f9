// `scripts/bench machine`: what Tenure adds to a guest's own boot, from `lease create` to a login.

import { execFile } from 'node:child_process';
import { cpSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { loadavg } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { runProgram, unless } from '../rig/program.ts';
import { script, tenure } from '../rig/binary.ts';
import { freePort } from '../rig/ports.ts';
import { Rig } from '../rig/rig.ts';
import { within } from '../../js/src/wait.ts';

const RUNS = 5;
const TARGET_SECS = 10;
/** These lead to the gate, the driver and the console's ring, none of which a bare QEMU has. */
const PLUMBING = ['-netdev', '-chardev', '-mon', '-serial'];

const run = promisify(execFile);

async function timed<T>(work: () => Promise<T>): Promise<[number, T]> {
  const began = performance.now();
  const result = await work();
  return [(performance.now() - began) / 1_000, result];
}

/** Boots a leased machine's twin with no Tenure, and gives the seconds to a login. */
async function bareBoot(rig: Rig, lease: string, hostKey: string): Promise<number> {
  const pidFile = readdirSync(rig.folder, { recursive: true, encoding: 'utf8' }).find((file) => file.endsWith(`${lease}/qemu.pid`));
  if (!pidFile) throw new Error('The lease has no QEMU.');
  const [machine, cwd, port] = [dirname(rig.path(pidFile)), rig.path(`bare-${lease}`), await freePort()];
  const words = readFileSync(`/proc/${readFileSync(rig.path(pidFile), 'utf8').trim()}/cmdline`, 'utf8').split('\0').slice(0, -1);
  const kept = words.filter((word, place) => !PLUMBING.includes(word) && !PLUMBING.includes(words[place - 1]));
  const qemu = [...kept, '-serial', 'stdio', '-netdev', `user,id=guest,restrict=on,ipv6=off,hostfwd=tcp:127.0.0.1:${port}-:22`];

  mkdirSync(cwd);
  cpSync(join(machine, 'seed'), join(cwd, 'seed'), { recursive: true });
  const { disk } = JSON.parse(readFileSync(join(machine, 'image.json'), 'utf8')) as { disk: string };
  await run('qemu-img', ['create', '-q', '-f', 'qcow2', '-F', 'qcow2', '-b', disk, 'disk.qcow2'], { cwd });
  writeFileSync(join(cwd, 'known_hosts'), `[127.0.0.1]:${port} ${hostKey}\n`);
  const options = ['-F', 'none', '-o', 'UserKnownHostsFile=known_hosts', '-o', 'BatchMode=yes', '-i', rig.path('key'), '-p', `${port}`];

  const [seconds, child] = await timed(async () => {
    // The console tells at once, where tries at logging in would add their own delay.
    let onReady = () => {};
    const ready = new Promise<void>((resolve) => (onReady = resolve));
    const child = rig.spawn('qemu', qemu, { cwd, onLine: (line) => line.includes('The guest is ready.') && onReady() });
    await within('the guest to boot', Promise.race([ready, child.exited.then(() => child.expectRunning())]));
    await run('ssh', [...options, 'tenure@127.0.0.1', 'true'], { cwd });
    return child;
  });
  await child.kill();
  return seconds;
}

async function measure(rig: Rig): Promise<void> {
  // With no base path, scripts/dev removes the machines at the end.
  const options = { command: [script('dev')], flags: [], ownIdentity: true, env: { ...process.env, TMPDIR: rig.folder } };
  const node = await (await rig.node('dev', options)).start();
  Object.assign(process.env, { TENURE_RPC: node.url, TENURE_DATA_DIR: rig.path('consumer') });
  await run('ssh-keygen', ['-q', '-t', 'ed25519', '-N', '', '-f', rig.path('key')]);
  // This waits for the provider's benchmark, which is no part of a lease.
  await tenure('lease', 'quote', '--duration', '1h', '--kind', 'machine');

  const added: number[] = [];
  console.log('  leased     bare    added   (seconds to a login)');
  while (added.length < RUNS) {
    const [leased, lease] = await timed(async () => {
      const created = await tenure('lease', 'create', '--duration', '1h', '--ssh-key', rig.path('key.pub'), '--dev-key', 'bob', '--json');
      const { lease } = JSON.parse(created) as { lease: string };
      await tenure('lease', 'ssh', lease, '--identity', rig.path('key'), '--', 'true');
      return lease;
    });
    const access = JSON.parse(await tenure('lease', 'address', lease, '--json')) as { host_key: string };
    const bare = await bareBoot(rig, lease, access.host_key);
    await tenure('lease', 'end', lease, '--delete', '--dev-key', 'bob');
    added.push(leased - bare);
    console.log([leased, bare, leased - bare].map((seconds) => seconds.toFixed(1).padStart(8)).join(' '));
  }
  const median = added.sort((a, b) => a - b)[RUNS >> 1];
  const verdict = median < TARGET_SECS ? 'met' : 'MISSED';
  console.log(`Tenure adds ${median.toFixed(1)} s in the median (target ${TARGET_SECS} s: ${verdict}), at a load of ${loadavg()[0].toFixed(1)}.`);
}

await runProgram('Usage: scripts/bench machine', async (interrupted) => {
  const rig = new Rig();
  await unless(interrupted, measure(rig)).finally(() => rig.close());
});
