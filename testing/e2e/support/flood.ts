// Blocks that are full of tipped calls. The calls declare their weight and do nothing, so they cost the machine little.

import type { ApiPromise } from '@polkadot/api';
import type { Weight } from '@polkadot/types/interfaces';
import { type Account, sr25519 } from '../../../js/src/chain/accounts.ts';
import type { Call } from '../../../js/src/chain/send.ts';
import { type Integer, read, stateAt } from '../../../js/src/chain/state.ts';
import { pause } from '../../../js/src/wait.ts';

const MILLISECOND = 1_000_000_000n;
/** What the two large calls of a block leave. An author skips a call that does not fit, so smaller ones must fill that. */
const GAP = 32n * MILLISECOND;
/** How many blocks' worth wait in the pool, in case this process falls behind. */
const BLOCKS_AHEAD = 6;
const POLL_MS = 200;

interface Size {
  /** Each size has its own, since a call that is skipped holds back its sender's later ones. */
  sender: Account;
  call: () => Call;
  /** The larger go first. */
  tip: bigint;
  inBlock: number;
  nonce: number;
}

type Limits = { perClass: { normal: { maxTotal: { refTime: Integer }; baseExtrinsic: { refTime: Integer } } } };

function limitsOf({ consts }: ApiPromise): { room: bigint; base: bigint } {
  const { maxTotal, baseExtrinsic } = (consts.system.blockWeights.toJSON() as Limits).perClass.normal;
  return { room: BigInt(maxTotal.refTime), base: BigInt(baseExtrinsic.refTime) };
}

/** Whether block `number` had no room left for a call of this weight. */
export async function hadNoRoomFor(api: ApiPromise, number: number, weight: Weight): Promise<boolean> {
  const { normal } = await read<{ normal: { refTime: Integer } }>((await stateAt(api, number)).query.system.blockWeight());
  const { room, base } = limitsOf(api);
  return BigInt(normal.refTime) + base + weight.refTime.toBigInt() > room;
}

export class Flood {
  private readonly sizes: Size[];
  private readonly stopping = new AbortController();
  private running?: Promise<void>;

  constructor(private readonly api: ApiPromise) {
    // Only root may choose a call's weight. Anyone else is refused, and is charged that weight.
    const weighing = (refTime: bigint) => () => api.tx.utility.withWeight(api.tx.system.remark('0x'), { refTime, proofSize: 0 });
    this.sizes = [
      { sender: sr25519('//Charlie//stash'), call: weighing((limitsOf(api).room - GAP) / 2n), tip: 1_000_000_000n, inBlock: 2, nonce: 0 },
      { sender: sr25519('//Dave//stash'), call: weighing(GAP / 8n), tip: 1_000_000n, inBlock: 7, nonce: 0 },
      { sender: sr25519('//Eve//stash'), call: weighing(0n), tip: 10_000n, inBlock: 8, nonce: 0 },
    ];
  }

  /** Resolves once the pool has enough for some blocks. */
  async start(): Promise<void> {
    await this.topUp();
    this.running = (async () => {
      for (; !this.stopping.signal.aborted; await pause(POLL_MS)) await this.topUp();
    })();
    // A failure is reported to whoever stops it.
    this.running.catch(() => undefined);
  }

  /** What is in the pool still lands. */
  async stop(): Promise<void> {
    this.stopping.abort();
    await this.running;
  }

  private async topUp(): Promise<void> {
    const { api } = this;
    const immortal = { blockHash: api.genesisHash, genesisHash: api.genesisHash, runtimeVersion: api.runtimeVersion };
    for (const size of this.sizes) {
      const { nonce: landed } = await read<{ nonce: number }>(api.query.system.account(size.sender.address));
      for (; size.nonce < landed + BLOCKS_AHEAD * size.inBlock; size.nonce++) {
        await api.rpc.author.submitExtrinsic(size.call().sign(size.sender, { ...immortal, nonce: size.nonce, tip: size.tip }));
      }
    }
  }
}
