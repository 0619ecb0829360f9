// Finding a transaction in the chain. It goes by parents' hashes, so a reorganisation or a change of node hides no block.

import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { sha256 } from '../crypto.ts';

const CACHED_BLOCKS = 512;
/** All of a connection's transactions share one look at its heads for this long. */
const FRESH_MS = 80;

export interface Block {
  hash: string;
  number: number;
  parent: string;
  /** Those of its transactions, in order. */
  fingerprints: string[];
}

export type Heads = Record<'final' | 'best', Block>;

export const fingerprintOf = (transaction: string): string => u8aToHex(sha256(Buffer.from(transaction)));

export class Trail {
  private static readonly all = new WeakMap<ApiPromise, Trail>();
  private readonly blocks = new Map<string, Promise<Block>>();
  private newest?: { heads: Promise<Heads>; asked: number };

  private constructor(private readonly api: ApiPromise) {}

  static of(api: ApiPromise): Trail {
    const trail = Trail.all.get(api) ?? new Trail(api);
    Trail.all.set(api, trail);
    return trail;
  }

  heads(): Promise<Heads> {
    if (this.newest && performance.now() - this.newest.asked < FRESH_MS) return this.newest.heads;
    const heads = this.readHeads();
    this.newest = { heads, asked: performance.now() };
    heads.catch(() => (this.newest = undefined));
    return heads;
  }

  /** The block from number `first` up to `head` that holds the transaction. */
  async find(fingerprint: string, first: number, head: Block): Promise<Block | undefined> {
    for (let block = head; block.number >= first; block = await this.block(block.parent)) {
      if (block.fingerprints.includes(fingerprint)) return block;
      if (block.number === first) break;
    }
    return undefined;
  }

  /** The best chain's block with this number. */
  async at(number: number): Promise<Block> {
    const hash = (await this.api.rpc('chain_getBlockHash', number)) as string | null;
    if (!hash) throw new Error(`the node does not have block ${number}`);
    return this.block(hash);
  }

  private async readHeads(): Promise<Heads> {
    const head = async (method: string) => this.block((await this.api.rpc(method)) as string);
    const [final, best] = await Promise.all([head('chain_getFinalizedHead'), head('chain_getBlockHash')]);
    return { final, best };
  }

  private block(hash: string): Promise<Block> {
    const known = this.blocks.get(hash);
    if (known) return known;
    const block = this.readBlock(hash);
    this.blocks.set(hash, block);
    block.catch(() => this.blocks.delete(hash));
    if (this.blocks.size > CACHED_BLOCKS) this.blocks.delete(this.blocks.keys().next().value as string);
    return block;
  }

  private async readBlock(hash: string): Promise<Block> {
    type Found = { block: { header: { number: string; parentHash: string }; extrinsics: string[] } } | null;
    const found = (await this.api.rpc('chain_getBlock', hash)) as Found;
    if (!found) throw new Error(`the node does not have block ${hash}`);
    const { header, extrinsics } = found.block;
    return { hash, number: Number(header.number), parent: header.parentHash, fingerprints: extrinsics.map(fingerprintOf) };
  }
}
