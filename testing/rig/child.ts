// A child process whose output is kept, and which does not outlive this one.

import { type ChildProcess, spawn, type SpawnOptions } from 'node:child_process';
import { appendFileSync } from 'node:fs';
import { createInterface } from 'node:readline';
import { PATIENCE_MS, waitFor, within } from '../../js/src/wait.ts';

export interface ChildOptions extends Pick<SpawnOptions, 'cwd' | 'env'> {
  /** Both outputs are appended to this file. */
  logFile?: string;
  /** Called with each line of standard output. */
  onLine?: (line: string) => void;
}

const STOP_MS = 30_000;
const alive = new Set<ChildProcess>();
process.on('exit', () => alive.forEach((child) => child.kill('SIGKILL')));

export class Child {
  /** Standard output and standard error, in the order of their arrival. */
  readonly lines: string[] = [];
  /** The exit code, or `null` after a signal. */
  readonly exited: Promise<number | null>;
  private readonly process: ChildProcess;

  constructor(
    readonly name: string,
    [program, ...args]: string[],
    { logFile, onLine, ...options }: ChildOptions = {},
  ) {
    const child = spawn(program, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
    const keep = (line: string) => {
      this.lines.push(line);
      // A network may run for days; its file has the whole log.
      if (this.lines.length > 100_000) this.lines.splice(0, 50_000);
      if (logFile) appendFileSync(logFile, `${line}\n`);
    };
    const stdout = createInterface(child.stdout).on('line', keep);
    if (onLine) stdout.on('line', onLine);
    createInterface(child.stderr).on('line', keep);
    child.on('error', (error) => keep(error.message));

    this.process = child;
    alive.add(child);
    this.exited = new Promise((resolve) => child.on('close', resolve));
    void this.exited.then(() => alive.delete(child));
  }

  get running(): boolean {
    return alive.has(this.process);
  }

  get pid(): number | undefined {
    return this.process.pid;
  }

  signal(name: NodeJS.Signals): void {
    this.process.kill(name);
  }

  get output(): string {
    return this.lines.join('\n');
  }

  tail(count = 30): string {
    return this.lines.slice(-count).join('\n');
  }

  /** Throws, with the last output, if the process has ended. */
  expectRunning(): void {
    if (!this.running) throw new Error(`${this.name} has ended:\n${this.tail()}`);
  }

  /** The first line that matches, printed already or not, after the first `from` lines. */
  waitForLine(pattern: RegExp, { from = 0, timeoutMs = PATIENCE_MS } = {}): Promise<string> {
    const probe = () => {
      const found = this.lines.slice(from).find((line) => pattern.test(line));
      if (found === undefined) this.expectRunning();
      return found;
    };
    return waitFor(`${this.name} to print ${pattern}`, probe, timeoutMs);
  }

  /** Waits for the process to end by itself, and gives its exit code. */
  finish(timeoutMs?: number): Promise<number | null> {
    return within(`${this.name} to end`, this.exited, timeoutMs);
  }

  /** Asks the process to end, and kills it if it does not. */
  async stop(): Promise<void> {
    this.process.kill('SIGTERM');
    await this.finish(STOP_MS).catch(() => this.kill());
  }

  /** Ends the process as a power cut would. */
  async kill(): Promise<void> {
    this.process.kill('SIGKILL');
    await this.finish();
  }
}
