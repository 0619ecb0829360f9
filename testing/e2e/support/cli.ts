// Running the command line, and the JSON that it prints.

import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { binary } from '../../rig/binary.ts';
import { PATIENCE_MS } from '../../../js/src/wait.ts';

export interface Run {
  code: number | string | null;
  stdout: string;
  stderr: string;
}

export interface LeaseJson {
  lease: string;
  status: string;
  ending: string | null;
  consumer: string;
  provider: string;
  vcpus: number;
  memory_gib: number;
  disk_gib: number;
  workload: string;
  intervals: number;
  cost: string;
  ledger: Record<'held' | 'burned' | 'refunded' | 'minted', string>;
  paid: Record<'strong' | 'medium' | 'weak' | 'missed', number>;
  renewal: { duration_secs: number; max_cost: string; budget: string; paused: boolean } | null;
  mandate: string | null;
  notice_ends: string | null;
}

export type BalanceJson = { account: string } & Record<'xe' | 'xusd', { free: string; held: string }>;

export interface TimekeepersJson {
  keys: string[];
  threshold: number;
  motions: { motion: string; set: { keys: string[]; threshold: number }; needed: number; ayes: string[]; nays: string[] }[];
}

export interface DoctorJson {
  ok: boolean;
  checks: { name: string; status: string; detail: string; fix: string | null }[];
}

/** An environment without the developer's own key, data or node. A command that names no node is refused. */
export function isolated(dataDir: string): NodeJS.ProcessEnv {
  return { ...process.env, TENURE_KEY_FILE: undefined, TENURE_DATA_DIR: dataDir, TENURE_RPC: 'unset://' };
}

export class Cli {
  constructor(
    private readonly env: NodeJS.ProcessEnv,
    private readonly cwd: string,
    /** Every run so far, of this and of what `with` made from it. */
    readonly runs: Run[] = [],
    private readonly program = binary(),
  ) {}

  with(variables: NodeJS.ProcessEnv): Cli {
    return new Cli({ ...this.env, ...variables }, this.cwd, this.runs, this.program);
  }

  /** The same with another binary. */
  of(program: string): Cli {
    return new Cli(this.env, this.cwd, this.runs, program);
  }

  run(...args: string[]): Promise<Run> {
    return this.execute(this.program, args, '');
  }

  /** Runs on a terminal, at which `typed` is entered. Everything printed is then in `stdout`. */
  onTerminal(typed: string, ...args: string[]): Promise<Run> {
    const line = [this.program, ...args].map((word) => `'${word.replaceAll("'", "'\\''")}'`).join(' ');
    return this.execute('script', ['--quiet', '--return', '--command', line, '/dev/null'], typed);
  }

  /** What a command that must succeed prints. */
  async text(...args: string[]): Promise<string> {
    const { code, stdout, stderr } = await this.run(...args);
    assert.equal(code, 0, `tenure ${args.join(' ')}\n${stdout}${stderr}`);
    return stdout;
  }

  async json<T = LeaseJson>(...args: string[]): Promise<T> {
    return JSON.parse(await this.text(...args, '--json')) as T;
  }

  async leases(...filter: string[]): Promise<LeaseJson[]> {
    return (await this.json<{ leases: LeaseJson[] }>('lease', 'list', ...filter)).leases;
  }

  /** A command that must fail with this exit code and cause, and print no result. */
  async refuses(code: 1 | 2, cause: RegExp, ...args: string[]): Promise<void> {
    const run = await this.run(...args, '--json');
    assert.match(run.stderr, cause);
    assert.deepEqual([run.code, run.stdout], [code, ''], run.stderr);
  }

  private execute(program: string, args: string[], typed: string): Promise<Run> {
    return new Promise((resolve) => {
      const options = { env: this.env, cwd: this.cwd, timeout: PATIENCE_MS, maxBuffer: 2 ** 24 };
      const child = execFile(program, args, options, (error, stdout, stderr) => {
        const run = { code: error ? (error.code ?? null) : 0, stdout, stderr };
        this.runs.push(run);
        resolve(run);
      });
      if (typed) child.stdin?.write(typed);
    });
  }
}
