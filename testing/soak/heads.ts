// A node's heights, over plain RPC, which needs no connection to outlast a fault.

import type { Node } from '../rig/node.ts';

async function numberOf(node: Node, ...hash: string[]): Promise<number> {
  return Number((await node.rpc<{ number: string }>('chain_getHeader', ...hash)).number);
}

export const bestOf = (node: Node): Promise<number> => numberOf(node);

export const finalOf = async (node: Node): Promise<number> => numberOf(node, await node.rpc<string>('chain_getFinalizedHead'));

export const hashAt = (node: Node, number: number): Promise<string | null> => node.rpc('chain_getBlockHash', number);
