// A provider of machines on a host of its own, and what its operator could see of them.

import assert from 'node:assert/strict';
import { chmodSync, existsSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { binary, tenure } from '../../rig/binary.ts';
import { AS_HOST, HOST, HOST_NAT } from '../../rig/internet.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import { sandbox } from '../../rig/sandbox.ts';
import { Host } from './machine-host.ts';
import { type Outcome, run } from './machine-tenant.ts';
import { UNSCALED, workloadFolders } from './market.ts';

const file = (port: number, setting: string) => `
endpoint = "http://${HOST}:${port}"
offer = { vcpus = 8, memory = "8GiB", disk = "16GiB" }

[qemu]
listen = "0.0.0.0"
host = "${HOST}"
host_addresses = ["${HOST_NAT}"]
accelerator = "tcg"
boot_timeout = "270s"
${setting}

[qemu.images]
debian = { disk = "stock/disk.qcow2" }
tiny = { disk = "tiny/disk.qcow2", kernel = "tiny/vmlinuz", initrd = "tiny/initrd", append = "console=ttyS0 quiet no_timer_check" }
`;

export class Provider {
  private readonly host: Host;

  private constructor(
    private readonly rig: Rig,
    readonly node: Node,
    private readonly chain: string,
  ) {
    this.host = new Host(rig);
  }

  /** It also authors the chain, which it shares with the peer at this address. */
  static async create(rig: Rig, chain: string, peer: string): Promise<Provider> {
    // Otherwise this folder would hide the keystore from other users, whatever the node did.
    chmodSync(rig.folder, 0o755);
    writeFileSync(rig.path('provider.key'), '//Ferdie', { mode: 0o600 });
    const keystore = ['--chain', chain, '--keystore-path', rig.path('keystore')];
    await tenure('key', 'insert', ...keystore, '--key-type', 'prov', '--scheme', 'ed25519', '--suri', rig.path('provider.key'));
    const flags = ['--dev', ...keystore, ...UNSCALED, '--provider-config', rig.path('provider.toml'), '--http-address', '0.0.0.0', '--reserved-nodes', peer];
    return new Provider(rig, await rig.node('provider', { command: [...AS_HOST, binary()], flags }), chain);
  }

  get keyFiles(): string[] {
    return readdirSync(this.rig.path('keystore')).map((name) => this.rig.path('keystore', name));
  }

  /** Boots the host, or reboots it, with this line in the `[qemu]` table. */
  async boot(setting = ''): Promise<void> {
    await this.node.stop();
    writeFileSync(this.rig.path('provider.toml'), file(this.node.ports.http, setting));
    this.node.launch();
  }

  /** Runs another node with this line until it ends, on a host with no network, and behind `prefix`. */
  attempt(prefix: string[], setting: string): Promise<Outcome> {
    writeFileSync(this.rig.path('attempt.toml'), file(this.node.ports.http, setting));
    const flags = ['--dev', '--tmp', '--chain', this.chain, '--no-telemetry', '--provider-config', this.rig.path('attempt.toml')];
    return run(this.rig, 'attempt', [...sandbox(), ...prefix, binary(), ...flags]);
  }

  /** The process id of the QEMU in this lease's folder, if there is one. */
  qemu(lease: string): number | undefined {
    return this.host.qemu(lease);
  }

  cleared(lease: string): Promise<void> {
    return this.host.cleared(lease);
  }

  diskOf(lease: string): string {
    const folder = workloadFolders(this.node.basePath).find((path) => path.endsWith(lease)) ?? assert.fail('the lease has no folder');
    return join(folder, readdirSync(folder).find((name) => name.endsWith('.qcow2')) ?? assert.fail('the lease has no disk'));
  }

  userOf(lease: string): number {
    const ids = new Set(/^Uid:\s+(.*)$/m.exec(this.about(lease, 'status'))?.[1].split(/\s+/));
    assert.equal(ids.size, 1, 'QEMU could change its user id');
    return Number([...ids][0]);
  }

  /** The folder of the cgroup that limits the lease's QEMU, unless this machine gives the host no say over CPU. */
  cgroupOf(lease: string): string | undefined {
    const cgroups = this.about(lease, 'cgroup');
    const v1 = /^\d+:(?:\w+,)*cpu(?:,\w+)*:(.*)$/m.exec(cgroups);
    if (v1) return join('/sys/fs/cgroup/cpu', v1[1]);
    const controllers = '/sys/fs/cgroup/cgroup.controllers';
    const delegated = existsSync(controllers) && /\bcpu\b/.test(readFileSync(controllers, 'utf8'));
    return delegated ? join(dirname(controllers), /^0::(.*)$/m.exec(cgroups)?.[1] ?? '') : undefined;
  }

  private about(lease: string, name: string): string {
    return readFileSync(`/proc/${this.qemu(lease) ?? assert.fail('the lease has no QEMU')}/${name}`, 'utf8');
  }
}

/** A cgroup's weight, where 1 is the default, and the most processors that it may keep busy. */
export function cpuLimitsOf(cgroup: string): { weight: number; processors: number } {
  const numbers = (...names: string[]) => names.flatMap((name) => readFileSync(join(cgroup, name), 'utf8').split(' ').map(Number));
  const v2 = existsSync(join(cgroup, 'cpu.max'));
  const [weight, quota, period] = v2 ? numbers('cpu.weight', 'cpu.max') : numbers('cpu.shares', 'cpu.cfs_quota_us', 'cpu.cfs_period_us');
  return { weight: weight / (v2 ? 100 : 1_024), processors: quota / period };
}
