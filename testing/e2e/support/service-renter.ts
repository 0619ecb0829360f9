// Someone who rents machines with the command line, through a node of their own.

import assert from 'node:assert/strict';
import { createSocket } from 'node:dgram';
import { mkdirSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { ApiPromise } from '@polkadot/api';
import { type Lease, leaseById } from '../../../js/src/chain/leases.ts';
import { binary } from '../../rig/binary.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { Cli, isolated, type LeaseJson, type Run } from './cli.ts';
import { type Outcome, printed, run } from './machine-tenant.ts';
import { beginOf } from './market.ts';

export interface Access {
  address: string;
  user: string;
  host_key: string;
  ports: Record<string, string>;
}

/** A lease that is kept going is renewed by half of this, whenever less than this is left. */
export const TERM_SECS = 20;
/** Longer than a provider waits for a boot. */
const ORDER_MS = 360_000;

export const portOf = (address: string): number => Number(address.split(':')[1]);

/** Renews a lease until the function that this gives is called, so that it lapses soon after, however slow the tests were. */
export function keepRenewing(api: ApiPromise, cli: Cli, id: string): () => Promise<void> {
  let wanted = true;
  const renewing = (async () => {
    for (; wanted; await sleep(500, undefined, { ref: false })) {
      const lease = await leaseById(api, id);
      const leftMs = Number(beginOf(lease, lease.intervals) / 1_000_000n) - Date.now();
      if (leftMs < TERM_SECS * 1_000) await cli.text('lease', 'renew', id, '--duration', `${TERM_SECS / 2}s`);
    }
  })();
  // A failure is reported to whoever stops it.
  renewing.catch(() => {});
  return () => ((wanted = false), renewing);
}

export class Renter {
  readonly cli: Cli;
  private readonly env: NodeJS.ProcessEnv;

  private constructor(
    private readonly rig: Rig,
    private readonly name: string,
    url: string,
    readonly api: ApiPromise,
  ) {
    this.env = { ...isolated(this.path('data')), TENURE_RPC: url, TENURE_KEY_FILE: 'account.key' };
    this.cli = new Cli(this.env, this.path(''));
  }

  /** `account` is a well-known name. The SSH key is in the file `key`. */
  static async create(rig: Rig, node: Node, account: string): Promise<Renter> {
    const renter = new Renter(rig, account, node.url, await node.api());
    mkdirSync(renter.path(''));
    writeFileSync(renter.path('account.key'), `//${account}\n`, { mode: 0o600 });
    await printed(renter.run('ssh-keygen', '-q', '-t', 'ed25519', '-N', '', '-C', '', '-f', 'key'));
    return renter;
  }

  path(file: string): string {
    return this.rig.path(this.name, file);
  }

  /** Any program but `tenure`. */
  run(...command: string[]): Promise<Outcome> {
    return run(this.rig, this.name, command, { cwd: this.path('') });
  }

  async order(...flags: string[]): Promise<Machine> {
    const options = { cwd: this.path(''), env: this.env };
    const creating = this.rig.spawn(this.name, [binary(), 'lease', 'create', '--json', ...flags], options);
    assert.equal(await creating.finish(ORDER_MS), 0, creating.output);
    const { lease } = JSON.parse(creating.lines.find((line) => line.startsWith('{')) ?? '') as LeaseJson;
    return new Machine(this, lease, await this.cli.json<Access>('lease', 'address', lease));
  }
}

export class Machine {
  constructor(
    private readonly renter: Renter,
    readonly lease: string,
    readonly access: Access,
  ) {}

  state(): Promise<Lease> {
    return leaseById(this.renter.api, this.lease);
  }

  try(command: string): Promise<Run> {
    return this.renter.cli.run(...this.login(command));
  }

  /** What a command that must succeed prints. */
  async ssh(command: string): Promise<string> {
    return (await this.renter.cli.text(...this.login(command))).trim();
  }

  /** The page at a published port, once something serves it. */
  page(port: number): Promise<string> {
    const fetchIt = async () => (await fetch(`http://${this.access.ports[port]}/`, { signal: AbortSignal.timeout(10_000) })).text();
    return waitFor(`a page at port ${port}`, () => fetchIt().catch(() => undefined));
  }

  /** The answer of a published UDP port. Only one from the address that the provider signed counts. */
  async answerTo(message: string, port: number): Promise<string> {
    const address = this.access.ports[`${port}/udp`];
    const socket = createSocket('udp4').on('error', () => {});
    let answer: string | undefined;
    socket.on('message', (bytes) => (answer = bytes.toString()));
    await new Promise<void>((connected) => socket.connect(portOf(address), address.split(':')[0], connected));
    return waitFor(`an answer from port ${port}`, () => answer ?? void socket.send(message)).finally(() => socket.close());
  }

  async end(...flags: string[]): Promise<void> {
    await this.renter.cli.text('lease', 'end', this.lease, ...flags);
  }

  keepRenewing(): () => Promise<void> {
    return keepRenewing(this.renter.api, this.renter.cli, this.lease);
  }

  private login(command: string): string[] {
    return ['lease', 'ssh', this.lease, '--identity', 'key', '--', command];
  }
}
