// A validator's operator on a network that a test has made, who takes single steps from the guides.

import type { Node } from '../../rig/node.ts';
import { blocksOf, blocksUnder, guide } from './pages.ts';
import { Terminal } from './terminal.ts';

const [JOIN, RECOVER] = [guide('validator'), guide('recover')];

const stepUnder = (heading: string) => blocksUnder(blocksOf(JOIN).some((block) => block.heading === heading) ? JOIN : RECOVER, heading)[0];

export class Operator extends Terminal {
  /** Runs a section's block with this network's values for its variables. `RPC` sets `TENURE_RPC`. */
  follow(heading: string, { RPC = this.env.TENURE_RPC, ...variables }: NodeJS.ProcessEnv = {}): Promise<string> {
    this.env = { ...this.env, ...variables, TENURE_RPC: RPC };
    return this.run(stepUnder(heading));
  }

  async startNode(bootnode: Node, flags: string[]): Promise<Node> {
    this.env.BOOTNODE = bootnode.address;
    return (await this.node(stepUnder('Start the node'), flags)).start();
  }
}
