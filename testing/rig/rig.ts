// A folder, and the processes that work in it. Closing the rig ends them all.

import { mkdirSync, mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { Child, type ChildOptions } from './child.ts';
import { Node, type NodeOptions } from './node.ts';
import { freePorts, PORTS_PER_NODE, portsFrom } from './ports.ts';
import { type GenesisChanges, writeSpec } from './spec.ts';

export interface RigOptions {
  /** A new temporary folder by default. */
  folder?: string;
  /** Nodes take consecutive ports from here. By default they take any that are free. */
  firstPort?: number;
}

export class Rig {
  readonly folder: string;
  private nextPort?: number;
  private specs = 0;
  private readonly nodes: Node[] = [];
  private readonly children: Child[] = [];

  constructor({ folder, firstPort }: RigOptions = {}) {
    this.folder = resolve(folder ?? mkdtempSync(join(tmpdir(), 'tenure-')));
    this.nextPort = firstPort;
    mkdirSync(this.folder, { recursive: true });
  }

  path(...parts: string[]): string {
    return join(this.folder, ...parts);
  }

  /** Writes a chain spec, and gives its path. */
  async spec(preset: 'dev' | 'local', changes: GenesisChanges = {}, runtime?: Buffer): Promise<string> {
    const file = this.path(`spec-${this.specs++}.json`);
    await writeSpec(file, preset, changes, runtime);
    return file;
  }

  /** A node that is not started yet. */
  async node(name: string, options: NodeOptions): Promise<Node> {
    const first = this.nextPort;
    if (first !== undefined) this.nextPort = first + PORTS_PER_NODE;
    const ports = await (first === undefined ? freePorts() : portsFrom(first));
    const node = new Node(name, this.path(name), ports, { logFile: this.path(`${name}.log`), ...options });
    this.nodes.push(node);
    return node;
  }

  /** A node that answers RPC. */
  async start(name: string, ...flags: string[]): Promise<Node> {
    return (await this.node(name, { flags })).start();
  }

  /** Any other program. */
  spawn(name: string, command: string[], options: ChildOptions = {}): Child {
    const child = new Child(name, command, { logFile: this.path(`${name}.log`), ...options });
    this.children.push(child);
    return child;
  }

  /** Ends every process. */
  async stop(): Promise<void> {
    await Promise.all([...this.children, ...this.nodes].map((running) => running.stop()));
  }

  /** Ends every process, and removes the folder. */
  async close(): Promise<void> {
    await this.stop();
    await rm(this.folder, { recursive: true, force: true });
  }
}
