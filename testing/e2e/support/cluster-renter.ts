// Someone who deploys Compose files with the command line, from a network and a folder of their own.

import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import type { ApiPromise } from '@polkadot/api';
import { leaseById } from '../../../js/src/chain/leases.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { smallBinary } from '../../rig/binary.ts';
import type { Child } from '../../rig/child.ts';
import { AS_RENTER, type Cluster, type Item, pageAt } from '../../rig/cluster.ts';
import type { Rig } from '../../rig/rig.ts';
import { Cli, isolated, type LeaseJson } from './cli.ts';
import { Rental, type Report } from './market.ts';
import { sortedLines } from './service-probes.ts';

/** The scenes break pods on purpose, and a check that met that would count against the provider. One scene asks for a check. */
export const RARE_CHECKS = ['--speed-check-every', '1h'];

interface Surroundings {
  rig: Rig;
  cluster: Cluster;
  api: ApiPromise;
  url: string;
}

export interface ServiceJson {
  name: string;
  state: string;
  ready: number;
  restarts: number;
  reason: string;
}

export interface DeployedJson extends LeaseJson {
  services: ServiceJson[] | null;
  ports: Record<string, string>;
  urls: Record<string, string>;
}

/** A line of shell that prints each target, written as `HOST PORT`, that takes a connection. */
export const knock = (targets: string[]): string => `${targets.map((target) => `timeout 8 nc ${target} -e true 2>/dev/null && echo ${target} &`).join(' ')} wait`;

/** For a service whose first process is a shell or BusyBox's server, neither of which heeds SIGTERM. */
export const QUICK_STOP = 'stop_grace_period: 1s';

export class Renter {
  readonly cli: Cli;
  readonly env: NodeJS.ProcessEnv;

  constructor(
    readonly surroundings: Surroundings,
    readonly account: string,
    program = smallBinary(),
  ) {
    this.env = { ...isolated(this.path('data')), TENURE_RPC: surroundings.url, TENURE_KEY_FILE: 'account.key' };
    this.write({ 'account.key': `//${account}\n` }, 0o600);
    this.write({ tenure: `#!/bin/sh\nexec ${AS_RENTER.join(' ')} '${program}' "$@"\n` }, 0o755);
    this.cli = new Cli(this.env, this.path('')).of(this.path('tenure'));
  }

  path(file: string): string {
    return this.surroundings.rig.path(this.account, file);
  }

  write(files: Record<string, string | Buffer>, mode = 0o644): void {
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(this.path(name)), { recursive: true });
      writeFileSync(this.path(name), content, { mode });
    }
  }

  /** Starts a command that keeps running. */
  launch(args: string[], onLine?: (line: string) => void): Child {
    return this.surroundings.rig.spawn(this.account, [this.path('tenure'), ...args], { cwd: this.path(''), env: this.env, onLine });
  }

  async deploy(...flags: string[]): Promise<Deployment> {
    return this.adopt(await this.cli.json<DeployedJson>('deploy', ...flags));
  }

  async adopt(first: DeployedJson): Promise<Deployment> {
    const { api } = this.surroundings;
    return new Deployment(this, first, new Rental(api, first.lease, (await leaseById(api, first.lease)).createdAt, ''));
  }
}

export class Deployment {
  readonly lease: string;
  /** A lease that resumes another has that one's instead. */
  readonly namespace: string;
  private readonly cli: Cli;
  private readonly cluster: Cluster;

  constructor(
    readonly renter: Renter,
    /** What `deploy` printed. */
    readonly first: DeployedJson,
    readonly rental: Rental,
  ) {
    [this.lease, this.cli, this.cluster] = [first.lease, renter.cli, renter.surroundings.cluster];
    this.namespace = `tenure-${first.lease.slice(2, 42)}`;
  }

  /** What a line of shell that must succeed prints. */
  async sh(service: string, line: string): Promise<string> {
    return (await this.cli.text('lease', 'exec', this.lease, service, '--', 'sh', '-c', line)).trim();
  }

  /** Those of `targets` that a service can connect to. */
  async reached(service: string, targets: string[]): Promise<string[]> {
    return sortedLines(await this.sh(service, knock(targets)));
  }

  /** The provider tells them once its acceptance is final. */
  ports(): Promise<Record<string, string>> {
    return waitFor('the addresses', async () => {
      const { code, stdout } = await this.cli.run('lease', 'address', this.lease, '--json');
      return code === 0 && (JSON.parse(stdout) as DeployedJson).ports;
    });
  }

  /** Waits for the page at a published port to be this one, and gives its address. */
  async serves(page: string, port: number, path = '/'): Promise<string> {
    const address = this.first.ports?.[port] ?? (await this.ports())[port];
    let last: string | undefined;
    await waitFor('the page', async () => (last = await pageAt(address, path)) === page).catch(() => assert.equal(last, page));
    return address;
  }

  /** Waits until `lease show` gives these services these states, and gives all by name. */
  async shows(states: Record<string, string>): Promise<Record<string, ServiceJson>> {
    let all: Record<string, ServiceJson> = {};
    const matches = async () => {
      const { services } = await this.cli.json<DeployedJson>('lease', 'show', this.lease);
      all = Object.fromEntries((services ?? []).map((service) => [service.name, service]));
      return Object.entries(states).every(([name, state]) => all[name]?.state === state);
    };
    await waitFor(JSON.stringify(states), matches).catch((error) => assert.fail(`${error}, but saw ${JSON.stringify(all)}`));
    return all;
  }

  /** Starts `lease watch`, whose reports go to the rental. */
  watch(): Child {
    return this.renter.launch(['lease', 'watch', this.lease, ...RARE_CHECKS, '--json'], (line) => this.rental.reports.push(JSON.parse(line) as Report));
  }

  async end(...flags: string[]): Promise<void> {
    await this.cli.text('lease', 'end', this.lease, ...flags);
  }

  /** What the cluster's administrator sees in its namespace. */
  list(kind: string, ...flags: string[]): Promise<Item[]> {
    return this.cluster.list(kind, '--namespace', this.namespace, ...flags);
  }

  async pod(service: string): Promise<Item> {
    const pods = await this.list('pods', '--selector', `tenure/service=${service}`, '--field-selector', 'status.phase=Running');
    return pods[0] ?? assert.fail(`${service} has no pod`);
  }

  async volumes(): Promise<string[]> {
    return (await this.cluster.list('persistentvolumes')).flatMap(({ metadata, spec }) => (spec.claimRef.namespace === this.namespace ? [metadata.name] : []));
  }

  /** Waits until the cluster has neither its namespace nor a volume of it. */
  async gone(): Promise<void> {
    await this.cluster.kubectl('wait', '--for', 'delete', '--timeout', '170s', `namespace/${this.namespace}`);
    await waitFor('the volumes to go', async () => (await this.volumes()).length === 0);
  }
}
