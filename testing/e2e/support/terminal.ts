// A user's shell, with the programs installed. It starts in an empty folder.

import assert from 'node:assert/strict';
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { binary, script, smallBinary } from '../../rig/binary.ts';
import type { Child } from '../../rig/child.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import { Cli, isolated } from './cli.ts';

/** One block may boot several emulated machines. */
const BLOCK_MS = 360_000;

/** How a page leaves a command running. */
export const BACKGROUND = /( 2>\S+)? &$/;

/** A page's command as one process, which takes further arguments and whose output the rig keeps. */
const asProcess = (command: string) => ['bash', '-uc', `exec ${command.replace(BACKGROUND, '')} "$@"`, 'bash'];

export class Terminal {
  /** The shell's variables and functions, which last from one block to the next. */
  env: NodeJS.ProcessEnv;
  private readonly home: string;

  constructor(
    private readonly rig: Rig,
    private readonly name: string,
  ) {
    this.home = rig.path(`${name}-home`);
    const [bin, work] = [join(this.home, 'bin'), join(this.home, 'work')];
    for (const folder of [bin, work]) mkdirSync(folder, { recursive: true });
    symlinkSync(binary(), join(bin, 'tenure'));
    symlinkSync(smallBinary(), join(bin, 'tenure-cli'));
    this.env = { ...isolated(join(this.home, 'consumer')), PATH: `${bin}:${process.env.PATH}`, PWD: work };
  }

  /** Makes the present folder stand for a clone. */
  addScripts(): void {
    mkdirSync(this.path('scripts'));
    // A link would make a script look for the sources here.
    for (const name of readdirSync(script(''))) writeFileSync(this.path(join('scripts', name)), `#!/bin/sh\nexec '${script(name)}' "$@"\n`, { mode: 0o755 });
  }

  /** The command line as this shell has it, to see what a block did. */
  get cli(): Cli {
    return new Cli(this.env, this.path(''));
  }

  /** In the shell's present folder. */
  path(file: string): string {
    return join(this.variable('PWD'), file);
  }

  variable(name: string): string {
    return this.env[name] ?? assert.fail(`${name} is not set`);
  }

  readJson<T>(file: string): T {
    return JSON.parse(readFileSync(this.path(file), 'utf8')) as T;
  }

  write(file: string, text: string): void {
    writeFileSync(this.path(file), text);
  }

  /** The public half of a key that a page had this user generate. */
  key(name: string): { ss58Address: string; publicKey: string } {
    return this.readJson(`${name}.json`);
  }

  /** Runs commands that must all succeed, and gives all that they printed. */
  async run(commands: string): Promise<string> {
    const variables = join(this.home, 'variables');
    const shell = this.rig.spawn(`${this.name}-shell`, ['bash', '-aeuo', 'pipefail', '-c', `${commands}\nenv -0 >'${variables}'`], this.place());
    assert.equal(await shell.finish(BLOCK_MS), 0, `${commands}\nfailed:\n${shell.tail()}`);
    const assignments = readFileSync(variables, 'utf8').matchAll(/([^=]+)=([^\0]*)\0/g);
    this.env = Object.fromEntries(Array.from(assignments, ([, name, value]) => [name, value]));
    return shell.output;
  }

  /** Starts one command that keeps running. */
  launch(command: string): Child {
    return this.rig.spawn(`${this.name}-daemon`, asProcess(command), this.place());
  }

  /** The same for a node, with `flags`, and free loopback ports in place of its own. It is not started yet. */
  node(command: string, flags: string[] = []): Promise<Node> {
    const portless = command.replaceAll(/ --(rpc-)?port \d+/g, '');
    return this.rig.node(this.name, { command: asProcess(portless), flags, ownIdentity: true, ...this.place() });
  }

  private place(): { cwd: string; env: NodeJS.ProcessEnv } {
    return { cwd: this.path(''), env: this.env };
  }
}
