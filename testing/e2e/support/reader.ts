// Someone who follows a page from its first block to its last. Only the page's ports are changed, to free ones.

import assert from 'node:assert/strict';
import type { Child } from '../../rig/child.ts';
import type { Node } from '../../rig/node.ts';
import { freePorts, type Ports } from '../../rig/ports.ts';
import type { Rig } from '../../rig/rig.ts';
import { type Block, blocksOf } from './pages.ts';
import { BACKGROUND, Terminal } from './terminal.ts';

/** `tenure` with flags and no subcommand, or the script that becomes that. */
const NODE = /^(tenure ["-]|practice\/start )/;

export class Reader extends Terminal {
  /** The blocks that are left of each page that has been opened. */
  static readonly unread = new Map<string, Block[]>();

  /** What each port on the page stands for. */
  readonly ports = new Map<number, number>();
  /** What the page has left running, but for its node. */
  readonly jobs: Child[] = [];
  /** Added to the command of the page's node. */
  nodeFlags: string[] = [];
  private blocks: Block[] = [];
  private started?: Node;

  private constructor(
    rig: Rig,
    name: string,
    private readonly ownPorts: Ports,
  ) {
    super(rig, name);
  }

  /** `chain` is for a page that asks for a running practice chain. Otherwise the default ports lead to the page's own node. */
  static async of(rig: Rig, page: string, chain?: Node): Promise<Reader> {
    const own = await freePorts();
    const reader = new Reader(rig, page.replace(/.*\/|\.md/g, ''), own);
    const { rpc, p2p, http } = chain?.ports ?? own;
    reader.ports.set(9944, rpc).set(30333, p2p).set(9955, http).set(9945, own.rpc);
    reader.env.TENURE_RPC = `ws://127.0.0.1:${rpc}`;
    reader.open(page);
    return reader;
  }

  /** The node that the page has started. */
  get ownNode(): Node {
    return this.started ?? assert.fail('the page has started no node');
  }

  /** Turns to a page, in the same terminal. */
  open(page: string): void {
    this.blocks = blocksOf(page).filter(({ language, file }) => language === 'sh' || file);
    Reader.unread.set(page, this.blocks);
  }

  /** Gives the next block, which must be under this heading, without running it. */
  take(heading: string): string {
    const block = this.blocks.shift();
    assert.equal(block?.heading, heading);
    return block.text;
  }

  /** Follows the page up to the end of a section, and gives all that was printed. */
  async readTo(heading: string): Promise<string> {
    const count = this.blocks.map((block) => block.heading).lastIndexOf(heading) + 1;
    assert.ok(count > 0, `no block is left under "${heading}"`);
    const printed: string[] = [];
    for (const block of this.blocks.splice(0, count)) printed.push((await this.follow(block)) ?? '');
    return printed.join('\n');
  }

  /** Starts a node on the ports that the page has been given. */
  async start(command: string): Promise<Node> {
    this.started = await this.node(command, this.nodeFlags);
    Object.assign(this.started.ports, this.ownPorts);
    return this.started.start();
  }

  private async follow({ file, text: written }: Block): Promise<string | undefined> {
    const text = written.replaceAll(/\b\d{4,5}\b/g, (number) => `${this.ports.get(Number(number)) ?? number}`);
    if (file) this.write(file, `${text}\n`);
    else if (!BACKGROUND.test(text)) return this.run(text);
    else if (NODE.test(text)) await this.start(text);
    else this.jobs.push(this.launch(text));
    return undefined;
  }
}
