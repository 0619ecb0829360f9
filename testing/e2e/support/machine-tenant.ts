// Someone who rents a virtual machine with the command line, in a folder of their own.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { binary } from '../../rig/binary.ts';
import type { Child, ChildOptions } from '../../rig/child.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { Cli } from './cli.ts';
import { commandFor } from './machine-page.ts';
import type { Report } from './market.ts';

export interface Outcome {
  code: number | null;
  stdout: string;
  /** Both streams. */
  output: string;
}

/** A connection to a guest that has gone is never closed, so a try at logging in is given up after this. */
const ATTEMPT = '10s';

export async function run(rig: Rig, name: string, command: string[], options: ChildOptions = {}): Promise<Outcome> {
  const lines: string[] = [];
  const child = rig.spawn(name, command, { ...options, onLine: (line) => lines.push(line) });
  return { code: await child.finish(), stdout: lines.join('\n'), output: child.output };
}

/** The standard output of a command that must succeed. */
export async function printed(running: Promise<Outcome>): Promise<string> {
  const { code, stdout, output } = await running;
  assert.equal(code, 0, output);
  return stdout;
}

/** A line of shell, with more arguments. */
export const shell = (line: string, ...more: string[]): string[] => ['bash', '-c', `exec ${line} "$@"`, 'bash', ...more];

/** The same for a command of the page. */
export const fromPage = (beginning: string, ...more: string[]): string[] => shell(commandFor(beginning), ...more);

export interface Access {
  address: string;
  user: string;
  host_key: string;
  ports: Record<string, string>;
  /** Of `address`. */
  port: number;
}

export const portOf = (address: string): number => Number(address.split(':')[1]);

export class Tenant {
  /** The hash of the latest request. */
  lease = '';
  /** Every request of the latest order, which may have gone to several providers. */
  requests: string[] = [];
  readonly reports: Report[] = [];

  private constructor(
    private readonly rig: Rig,
    private readonly node: Node,
    private readonly name: string,
  ) {}

  /** `account` is a well-known name, such as `Bob`. */
  static async create(rig: Rig, node: Node, account: string): Promise<Tenant> {
    const tenant = new Tenant(rig, node, `tenant-${account.replace('//', '-')}`);
    mkdirSync(tenant.path('bin'), { recursive: true });
    symlinkSync(binary(), tenant.path('bin/tenure'));
    writeFileSync(tenant.path('account.key'), `//${account}\n`, { mode: 0o600 });
    await printed(tenant.run(fromPage('ssh-keygen')));
    return tenant;
  }

  get publicKey(): string {
    return readFileSync(this.path('machine-key.pub'), 'utf8').trim();
  }

  /** The command line, signing with this tenant's account. */
  get cli(): Cli {
    return new Cli({ ...this.options().env, TENURE_KEY_FILE: this.path('account.key') }, this.path(''));
  }

  path(file: string): string {
    return this.rig.path(this.name, file);
  }

  run(command: string[]): Promise<Outcome> {
    return run(this.rig, this.name, command, this.options());
  }

  /** Starts a command that keeps running. */
  launch(command: string[]): Child {
    return this.rig.spawn(this.name, command, this.options());
  }

  /** Runs `lease create`: the page's own, or one with these flags. */
  order(...flags: string[]): Promise<Outcome> {
    return this.request(flags.length > 0 ? ['tenure', 'lease', 'create', '--key-file', 'account.key', ...flags] : fromPage('tenure lease create'));
  }

  /** Runs a command that must get as far as requesting a lease. */
  async request(command: string[]): Promise<Outcome> {
    const outcome = await this.run(command);
    this.requests = Array.from(outcome.output.matchAll(/Requested lease (0x[0-9a-f]{64})/g), ([, lease]) => lease);
    this.lease = this.requests.at(-1) ?? assert.fail(outcome.output);
    return outcome;
  }

  async send(verb: 'end' | 'cancel'): Promise<void> {
    await printed(this.run(['tenure', 'lease', verb, this.lease, '--key-file', 'account.key']));
  }

  async access(): Promise<Access> {
    const access = JSON.parse(await printed(this.run(fromPage('tenure lease address', '--json')))) as Omit<Access, 'port'>;
    return { ...access, port: portOf(access.address) };
  }

  ssh(command: string): Promise<Outcome> {
    return this.run(fromPage('tenure lease ssh', '--', command));
  }

  /** Logs in again and again, until `wanted` accepts the outcome. */
  sshUntil(what: string, command: string, wanted: (outcome: Outcome) => boolean): Promise<Outcome> {
    return waitFor(what, async () => {
      const outcome = await this.run(['timeout', ATTEMPT, ...fromPage('tenure lease ssh', '--', command)]);
      return wanted(outcome) && outcome;
    });
  }

  watch(): Child {
    const onLine = (line: string) => this.reports.push(JSON.parse(line) as Report);
    return this.rig.spawn(`${this.name}-watch`, fromPage('tenure lease watch', '--json'), { ...this.options(), onLine });
  }

  /** Waits for the watcher to report this about interval `from` or a later one. */
  reported(event: string, from = 0): Promise<Report & { sequence: number }> {
    const wanted = (report: Report): report is Report & { sequence: number } => report.event === event && (report.sequence ?? -1) >= from;
    return waitFor(`the watcher to report ${event}`, () => this.reports.find(wanted));
  }

  private options(): ChildOptions {
    const env = { PATH: `${this.path('bin')}:${process.env.PATH}`, TENURE_RPC: this.node.url, TENURE_DATA_DIR: this.path('data'), LEASE: this.lease };
    return { cwd: this.path(''), env };
  }
}
