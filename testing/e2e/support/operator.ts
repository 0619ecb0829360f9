// Someone who follows a page of the manual, by running its shell blocks in a folder of their own.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { binary, CHECKOUT } from '../../rig/binary.ts';
import type { Child } from '../../rig/child.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import { Cli, isolated } from './cli.ts';
import { blocksUnder } from './pages.ts';

/** The text of every block that an operator of this process has used. */
export const followed = new Set<string>();

export class Operator {
  private readonly cwd: string;
  /** The shell's variables, which last from block to block. */
  env: NodeJS.ProcessEnv;

  constructor(
    private readonly rig: Rig,
    private readonly name: string,
    public page = 'docs/guides/validator.md',
  ) {
    this.cwd = rig.path(`${name}-home`);
    mkdirSync(this.path('bin'), { recursive: true });
    symlinkSync(binary(), this.path('bin/tenure'));
    this.env = { ...isolated(this.path('consumer')), REPO: CHECKOUT, PATH: `${this.path('bin')}:${process.env.PATH}` };
  }

  /** The command line as this operator's shell has it, to see what a block did. */
  get cli(): Cli {
    return new Cli(this.env, this.cwd);
  }

  path(file: string): string {
    return join(this.cwd, file);
  }

  readJson<T>(file: string): T {
    return JSON.parse(readFileSync(this.path(file), 'utf8')) as T;
  }

  write(file: string, text: string): void {
    writeFileSync(this.path(file), text);
  }

  /** The public half of a key that the page had this operator generate. */
  key(name: string): { ss58Address: string; publicKey: string } {
    return this.readJson(`${name}.json`);
  }

  /** Saves a section's JavaScript. */
  save(heading: string, file: string): void {
    this.write(file, this.block(heading, 0, 'js'));
  }

  /** Runs a section's first block, and gives all that it printed. `RPC` sets `TENURE_RPC`. */
  async follow(heading: string, { RPC = this.env.TENURE_RPC, ...variables }: NodeJS.ProcessEnv = {}): Promise<string> {
    const command = ['bash', '-aeuo', 'pipefail', '-c', `${this.block(heading, 0)}\nenv -0 >.variables`];
    const shell = this.rig.spawn(`${this.name}-shell`, command, { cwd: this.cwd, env: { ...this.env, ...variables, TENURE_RPC: RPC } });
    assert.equal(await shell.finish(), 0, `"${heading}" failed:\n${shell.tail()}`);
    const assignments = readFileSync(this.path('.variables'), 'utf8').matchAll(/([^=]+)=([^\0]*)\0/g);
    this.env = Object.fromEntries(Array.from(assignments, ([, name, value]) => [name, value]));
    return shell.output;
  }

  /** Starts a section's last block, which is one command that keeps running. */
  launch(heading: string): Child {
    return this.rig.spawn(`${this.name}-daemon`, this.daemon(heading), { cwd: this.cwd, env: this.env });
  }

  /** The same for a node, with `flags` and loopback ports added. It is not started yet. */
  node(heading: string, flags: string[] = []): Promise<Node> {
    const command = this.daemon(heading);
    return this.rig.node(this.name, { command, flags, ownIdentity: command.join().includes('--base-path'), cwd: this.cwd, env: this.env });
  }

  async startNode(flags: string[]): Promise<Node> {
    return (await this.node('Start the node', flags)).start();
  }

  private daemon(heading: string): string[] {
    return ['bash', '-uc', `exec ${this.block(heading, -1)} "$@"`, 'bash'];
  }

  private block(heading: string, place: 0 | -1, language?: string): string {
    const [text] = blocksUnder(this.page, heading, language).slice(place);
    followed.add(text);
    return text;
  }
}
