// Someone who rents a virtual machine with the command line, in a folder of their own.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { binary } from '../../src/rig/binary.ts';
import type { Child, ChildOptions } from '../../src/rig/child.ts';
import type { Node } from '../../src/rig/node.ts';
import type { Rig } from '../../src/rig/rig.ts';
import { waitFor } from '../../src/wait.ts';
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

/** A command of the page, with more arguments. */
const fromPage = (beginning: string, ...more: string[]) => ['bash', '-c', `exec ${commandFor(beginning)} "$@"`, 'bash', ...more];

export class Tenant {
  /** The hash of the latest request. */
  lease = '';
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

  path(file: string): string {
    return this.rig.path(this.name, file);
  }

  run(command: string[]): Promise<Outcome> {
    return run(this.rig, this.name, command, this.options());
  }

  /** Runs `lease create`: the page's own, or one with these flags. */
  async order(...flags: string[]): Promise<Outcome> {
    const own = ['tenure', 'lease', 'create', '--key-file', 'account.key', ...flags];
    const outcome = await this.run(flags.length > 0 ? own : fromPage('tenure lease create'));
    this.lease = /Requested lease (0x[0-9a-f]{64})/.exec(outcome.output)?.[1] ?? assert.fail(outcome.output);
    return outcome;
  }

  async send(verb: 'end' | 'cancel'): Promise<void> {
    await printed(this.run(['tenure', 'lease', verb, this.lease, '--key-file', 'account.key']));
  }

  async access(): Promise<{ address: string; user: string; host_key: string; port: number }> {
    const access = JSON.parse(await printed(this.run(fromPage('tenure lease address', '--json')))) as Record<'address' | 'user' | 'host_key', string>;
    return { ...access, port: Number(access.address.split(':')[1]) };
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
