// Someone who follows docs/timekeeper.md, by running its shell blocks in a folder of their own.

import assert from 'node:assert/strict';
import { mkdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { binary, CHECKOUT } from '../../src/rig/binary.ts';
import type { Node } from '../../src/rig/node.ts';
import type { Rig } from '../../src/rig/rig.ts';

const PAGE = readFileSync(join(CHECKOUT, 'docs/timekeeper.md'), 'utf8');

function commandsUnder(heading: string): string {
  const section = PAGE.split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`));
  const commands = section?.match(/^```sh\n(.*?)\n```$/ms)?.[1];
  assert.ok(commands, `The page has no commands under "${heading}"`);
  return commands;
}

export class Operator {
  private readonly cwd: string;
  private readonly env: NodeJS.ProcessEnv;

  constructor(
    private readonly rig: Rig,
    private readonly name: string,
  ) {
    this.cwd = rig.path(`${name}-home`);
    mkdirSync(this.path('bin'), { recursive: true });
    symlinkSync(binary(), this.path('bin/tenure'));
    this.env = { ...process.env, REPO: CHECKOUT, PATH: `${this.path('bin')}:${process.env.PATH}` };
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
  key(name: 'account' | 'time'): { ss58Address: string; publicKey: string } {
    return this.readJson(`${name}.json`);
  }

  async follow(heading: string, variables: Record<string, string> = {}): Promise<void> {
    const command = ['bash', '-euo', 'pipefail', '-c', commandsUnder(heading)];
    const shell = this.rig.spawn(`${this.name}-shell`, command, { cwd: this.cwd, env: { ...this.env, ...variables } });
    assert.equal(await shell.finish(), 0, `"${heading}" failed:\n${shell.tail()}`);
  }

  /** Runs the page's command for the node, with `flags` and loopback ports added. */
  async startNode(flags: string[]): Promise<Node> {
    const command = ['bash', '-c', `exec ${commandsUnder('Start the node')} "$@"`, 'bash'];
    return (await this.rig.node(this.name, { command, flags, ownIdentity: true, cwd: this.cwd, env: this.env })).start();
  }
}
