// The operator's side of the tests of virtual machines: the guest, the driver's verbs, and what is left on the host.

import assert from 'node:assert/strict';
import { existsSync, mkdirSync, readdirSync, readFileSync, readlinkSync, realpathSync, symlinkSync, writeFileSync } from 'node:fs';
import { connect } from 'node:net';
import { dirname, join } from 'node:path';
import { after } from 'node:test';
import { randomAsHex } from '@polkadot/util-crypto';
import { binary, script } from '../../rig/binary.ts';
import { claimPorts } from '../../rig/ports.ts';
import type { Rig } from '../../rig/rig.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { fileUnder } from './machine-page.ts';
import { type Outcome, run } from './machine-tenant.ts';

const DOWNLOAD_MS = 900_000;

const claimed = await claimPorts();
/** A line for `[qemu]`. While a machine is down, one of another test file could otherwise take its ports. */
export const OWN_PORTS = `ports = "${claimed.first}-${claimed.last}"`;

/** Builds the guest unless it is cached, and links it into the rig as `guest`. */
export async function buildGuest(rig: Rig): Promise<void> {
  let folder = '';
  const build = rig.spawn('test-guest', [script('test-guest')], { onLine: (line) => (folder = line) });
  assert.equal(await build.finish(DOWNLOAD_MS), 0, build.tail());
  symlinkSync(folder, rig.path('guest'));
}

/** The page's file for the small guest, with more lines under `[qemu]`. It leaves this machine's cgroups alone. */
export function providerFile(...settings: string[]): string {
  const ports = settings.some((line) => line.startsWith('ports')) ? [] : [OWN_PORTS];
  return fileUnder('Try it').replace('[qemu]\n', ['[qemu]', ...ports, ...settings, ''].join('\n'));
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((answer) => {
    const socket = connect(port, '127.0.0.1').once('error', () => answer(false));
    socket.once('connect', () => {
      socket.destroy();
      answer(true);
    });
  });
}

/** The machines in one rig. Whatever happens to the tests, none outlives them. */
export class Host {
  private readonly root: string;

  constructor(private readonly rig: Rig) {
    this.root = realpathSync(rig.folder);
    after(() => this.killAll());
    process.on('exit', () => this.killAll());
  }

  /** The id of the lease's QEMU, if it has one. */
  qemu(lease: string): number | undefined {
    const all = this.workers().filter(({ folder, name }) => folder.includes(lease) && name.startsWith('qemu-system'));
    assert.ok(all.length <= 1, 'a lease has several QEMUs');
    return all.at(0)?.pid;
  }

  signal(lease: string, signal: NodeJS.Signals): void {
    process.kill(this.qemu(lease) ?? assert.fail('the lease has no QEMU'), signal);
  }

  /** Where the node named `provider` has the machine that this lease made. */
  folder(lease: string): string {
    const chains = this.rig.path('provider', 'chains');
    return join(chains, readdirSync(chains)[0], 'provider', 'workloads', lease);
  }

  /** Waits until the provider has no process and no file for the lease. */
  async cleared(lease: string): Promise<void> {
    const folder = this.folder(lease);
    await waitFor("the lease's folder to go", () => existsSync(dirname(folder)) && !existsSync(folder));
    assert.equal(this.qemu(lease), undefined);
    await this.stopped(lease);
  }

  async stopped(lease: string): Promise<void> {
    await waitFor("the lease's processes to end", () => this.workers().every(({ folder }) => !folder.includes(lease)));
  }

  /** The driver and its children work in a lease's folder, so this finds even a QEMU whose files are gone. */
  private workers(): { pid: number; folder: string; name: string }[] {
    return readdirSync('/proc').filter(Number).flatMap((pid) => {
      try {
        const folder = readlinkSync(`/proc/${pid}/cwd`);
        const ours = folder.startsWith(`${this.root}/`) && folder.includes('/workloads/0x');
        return ours ? [{ pid: Number(pid), folder, name: readFileSync(`/proc/${pid}/comm`, 'utf8') }] : [];
      } catch {
        return [];
      }
    });
  }

  /** Ends every machine and driver, as a power cut would. */
  killAll(): void {
    for (const { pid } of this.workers()) {
      try {
        process.kill(pid, 'SIGKILL');
      } catch {
        // It has just ended by itself.
      }
    }
  }
}

/** A machine with no chain behind it, made by the driver's verbs. */
export class BareMachine {
  readonly id = randomAsHex(32);
  readonly folder: string;
  private readonly name = `bare-${this.id.slice(2, 10)}`;

  constructor(
    private readonly rig: Rig,
    providerFile: string,
    order: object,
  ) {
    this.folder = rig.path('workloads', this.id);
    mkdirSync(this.folder, { recursive: true });
    const lease = { lease: this.id, vcpus: 1, memory_gib: 1, disk_gib: 1, workload: JSON.stringify(order), start: null, interval_secs: 2, state_dir: this.folder };
    writeFileSync(rig.path(`${this.name}.json`), JSON.stringify(lease));
    writeFileSync(rig.path(`${this.name}.toml`), providerFile);
  }

  drive(verb: 'start' | 'health' | 'stop'): Promise<Outcome> {
    const driver = [binary(), 'driver', 'qemu', '--config', `${this.name}.toml`, verb];
    return run(this.rig, this.name, ['bash', '-c', 'exec "$@" <"$0.json"', this.name, ...driver], { cwd: this.rig.folder });
  }
}
