// One signed transaction, from its signing until a block holds it or none can.

import type { ApiPromise } from '@polkadot/api';
import type { SubmittableExtrinsic } from '@polkadot/api/types';
import type { Event } from '@polkadot/types/interfaces';
import type { IKeyringPair } from '@polkadot/types/types';
import { hexToU8a, u8aToHex } from '@polkadot/util';
import { accountOf, messageOf } from '../input.ts';
import { decode, u32 } from '../scale.ts';
import { recordsIn } from './events.ts';
import { historyOf } from './history.ts';
import { type Block, fingerprintOf, Trail } from './trail.ts';

export type Call = SubmittableExtrinsic<'promise'>;
export type Until = 'included' | 'finalized';

/** How far below the best block at its signing a transaction is looked for, in blocks that are not final. */
const FORK_DEPTH = 16;
/** Final blocks are read so many at a time, oldest first, so that a look long after the signing ends soon. */
const STRETCH = 64;
/** A large one, such as a runtime, is sent again more rarely. */
const RESEND = { ms: 2_000, digitsPerMs: 500 };
/** One refusal may only mean that a newer block has it. */
const MAX_REFUSALS = 8;
/** The pool's codes. */
export const [INVALID, BANNED, KNOWN_ALREADY, NONCE_TAKEN] = [1_010, 1_012, 1_013, 1_014];
/** A request that is too large, or that the node does not serve. */
const TURNED_AWAY = [-32_007, -32_601, -32_602];

export interface Outcome {
  block: Block;
  events: Event[];
}

export const codeOf = (error: unknown): number => Number((error as { code?: unknown } | undefined)?.code);

/** Whether the node has said that it did not take a transaction. After any other error it may have. */
function isRefusal(error: unknown): boolean {
  const code = codeOf(error);
  return (code > 1_000 && code < 1_100 && code !== KNOWN_ALREADY) || TURNED_AWAY.includes(code);
}

export async function nonceAt(api: ApiPromise, address: string, { hash }: Block): Promise<number> {
  const encoded = (await api.rpc('state_call', 'AccountNonceApi_account_nonce', u8aToHex(accountOf('account', address)), hash)) as string;
  return decode("The node's nonce", u32, hexToU8a(encoded));
}

/** Unlike polkadot.js's nonce of -1, this counts the account's transactions in the pool. */
export const nextNonce = async (api: ApiPromise, address: string): Promise<number> => Number(await api.rpc('system_accountNextIndex', address));

export const nameOf = ({ method }: Call): string => `${method.section}.${method.method}`;

export class Transaction {
  readonly name: string;
  readonly hash: string;
  /** The call's bytes, in hex. */
  readonly method: string;
  /** Where it was last seen. */
  seen?: Outcome;
  /** The final block that holds it. */
  final?: Block;
  /** The lease that it makes, unless another is made first. */
  expectedLease?: string;
  private readonly bytes: string;
  private readonly fingerprint: string;
  private offered = -Infinity;
  private refusals = 0;

  private constructor(
    signed: Call,
    readonly genesis: string,
    readonly address: string,
    private readonly bound: Record<'nonce' | 'specVersion' | 'lastBlock' | 'bestBlock', number>,
    /** No final block before this one holds it. */
    private unread: number,
  ) {
    [this.name, this.hash, this.method, this.bytes] = [nameOf(signed), signed.hash.toHex(), signed.method.toHex(), signed.toHex()];
    this.fingerprint = fingerprintOf(this.bytes);
  }

  static async sign(api: ApiPromise, signer: IKeyringPair, call: Call, pinnedNonce?: number): Promise<Transaction> {
    const period = Number(api.consts.system.blockHashCount.toString());
    const { final, best } = await Trail.of(api).heads();
    // Once finality lags, polkadot.js would choose a recent block, and a reorg would void the signature.
    const birth = Math.max(final.number, best.number - period / 2);
    const blockHash = birth === final.number ? final.hash : ((await api.rpc('chain_getBlockHash', birth)) as string);
    const nonce = pinnedNonce ?? (await nextNonce(api, signer.address));
    const { genesisHash, runtimeVersion, registry } = api;
    const era = api.createType('ExtrinsicEra', { current: birth, period });
    call.sign(signer, { blockHash, era, nonce, genesisHash, runtimeVersion, signedExtensions: registry.signedExtensions });
    const bound = { nonce, specVersion: runtimeVersion.specVersion.toNumber(), lastBlock: birth + period, bestBlock: best.number };
    return new Transaction(call, genesisHash.toHex(), signer.address, bound, birth + 1);
  }

  /** Hands it to the pool, and gives the refusal if there is one. The same bytes can land only once, however often they are sent. */
  async offer(api: ApiPromise): Promise<Error | undefined> {
    const isFirst = this.offered === -Infinity;
    this.offered = performance.now();
    return api.rpc('author_submitExtrinsic', this.bytes).then(
      () => undefined,
      (error: Error) => (isRefusal(error) || (isFirst && codeOf(error) === KNOWN_ALREADY) ? error : undefined),
    );
  }

  /** One look at the chain. `void` means that no block holds it, and that none ever can. */
  async look(api: ApiPromise, until: Until): Promise<Outcome | 'void' | 'pending'> {
    const trail = Trail.of(api);
    const { final, best } = await trail.heads();
    while (!this.final && this.unread <= Math.min(final.number, this.bound.lastBlock)) {
      // Near the end, a node on a fork may give another block for a number.
      const head = final.number - this.unread > 2 * STRETCH ? await trail.at(this.unread + STRETCH) : final;
      const found = await trail.find(this.fingerprint, this.unread, head);
      // A look whose sender has given up may still be under way.
      [this.final, this.unread] = [this.final ?? found, Math.max(this.unread, head.number + 1)];
    }
    if (this.final) return this.outcomeIn(api, this.final);
    if (final.number > this.bound.lastBlock) return 'void';

    const block = await trail.find(this.fingerprint, Math.max(this.unread, this.bound.bestBlock - FORK_DEPTH), best);
    if (block) {
      this.refusals = 0;
      // A reorg may have dropped the block already. Another will then hold it.
      const outcome = await this.outcomeIn(api, block).catch(() => undefined);
      return outcome && until === 'included' ? outcome : 'pending';
    }
    if (performance.now() - this.offered < RESEND.ms + this.bytes.length / RESEND.digitsPerMs) return 'pending';
    // The node may have restarted, or be another one by now.
    const refusal = await this.offer(api);
    if (refusal && (await this.isDecided(api, final))) return 'void';
    const overtaken = refusal && (await nonceAt(api, this.address, best)) > this.bound.nonce;
    this.refusals = refusal && !overtaken ? this.refusals + 1 : 0;
    if (this.isHopeless) throw new Error(`the node refuses it now, though another may have it: ${messageOf(refusal)}`);
    return 'pending';
  }

  get isHopeless(): boolean {
    return this.refusals >= MAX_REFUSALS;
  }

  /** Whether no block after `final` can hold it. One pool's refusal does not show that, and to sign anew while another pool has it would pay twice. */
  async isDecided(api: ApiPromise, final: Block): Promise<boolean> {
    const { nonce, specVersion, lastBlock } = this.bound;
    if (final.number > lastBlock || (await nonceAt(api, this.address, final)) > nonce) return true;
    return ((await api.rpc('state_getRuntimeVersion', final.hash)) as { specVersion: number }).specVersion > specVersion;
  }

  /** polkadot.js's own result will not do: where it cannot read the block, a call that failed shows no error. */
  private async outcomeIn(api: ApiPromise, block: Block): Promise<Outcome> {
    if (this.seen?.block.hash === block.hash) return this.seen;
    const index = block.fingerprints.indexOf(this.fingerprint);
    const records = await recordsIn(await (await historyOf(api)).at(block.hash));
    const events = records.filter(({ phase }) => phase.isApplyExtrinsic && phase.asApplyExtrinsic.eqn(index)).map(({ event }) => event);
    if (events.length === 0) throw new Error('no event says how it ended');
    return (this.seen = { block, events });
  }
}
