// What a node says of itself. It needs no metadata, so that a spare node costs little.

import { xxhashAsHex } from '@polkadot/util-crypto';
import { RpcError, type Wire } from './wire.ts';

const storageKey = (pallet: string, item: string) => xxhashAsHex(pallet, 128) + xxhashAsHex(item, 128).slice(2);
const [TIMESTAMP, VALIDATORS] = [storageKey('Timestamp', 'Now'), storageKey('Session', 'Validators')];
const USUAL_BLOCK_MS = 6_000;
/** Where the clock's rules have the slots in a block, and the milliseconds in a slot. */
const [SLOTS_AT, MILLIS_AT] = [0, 24];
/** How a list of one item begins. */
const ONE_ITEM = '0x04';

/** What stays the same while a connection lasts. */
export interface Identity {
  genesis: string;
  /** How long a block is meant to take. */
  blockMs: number;
}

export interface Vitals extends Identity {
  best: number;
  finalized: number;
  /** The best block's timestamp, in Unix milliseconds. Genesis has none. */
  time?: number;
  isSyncing: boolean;
  /** It has no peer, and is not the chain's only validator. */
  isAlone: boolean;
}

const bytesIn = (hex?: string) => Buffer.from(typeof hex === 'string' ? hex.slice(2) : '', 'hex');

/** A gateway may withhold a method, and a node that syncs may have no state. Both can be used. */
export async function optional<T>(wire: Wire, method: string, ...params: unknown[]): Promise<T | undefined> {
  try {
    return (await wire.request<T | null>(method, params)) ?? undefined;
  } catch (error) {
    if (error instanceof RpcError) return undefined;
    throw error;
  }
}

export async function readIdentity(wire: Wire): Promise<Identity> {
  const genesis = await wire.request<string>('chain_getBlockHash', [0]);
  const rules = bytesIn(await optional(wire, 'state_call', 'ClockApi_rules', '0x'));
  return { genesis, blockMs: rules.length >= MILLIS_AT + 4 ? rules.readUInt32LE(SLOTS_AT) * rules.readUInt32LE(MILLIS_AT) : USUAL_BLOCK_MS };
}

async function numberOf(wire: Wire, ...hash: string[]): Promise<number> {
  const number = Number((await wire.request<{ number?: string } | null>('chain_getHeader', hash))?.number);
  if (Number.isInteger(number)) return number;
  throw new Error('it does not have its own newest block');
}

async function isSoleValidator(wire: Wire): Promise<boolean> {
  const [validators, roles] = await Promise.all([optional<string>(wire, 'state_getStorage', VALIDATORS), optional<string[]>(wire, 'system_nodeRoles')]);
  return (validators?.startsWith(ONE_ITEM) ?? true) && (roles?.includes('Authority') ?? true);
}

export async function readVitals(wire: Wire, identity: Identity): Promise<Vitals> {
  const [finalized, best, health, stamp] = await Promise.all([
    wire.request<string>('chain_getFinalizedHead', []).then((hash) => numberOf(wire, hash)),
    numberOf(wire),
    optional<{ peers: number; isSyncing: boolean }>(wire, 'system_health'),
    optional<string>(wire, 'state_getStorage', TIMESTAMP).then(bytesIn),
  ]);
  return {
    ...identity,
    best: Math.max(best, finalized),
    finalized,
    time: (stamp.length === 8 && Number(stamp.readBigUInt64LE())) || undefined,
    isSyncing: health?.isSyncing === true,
    isAlone: health?.peers === 0 && !(await isSoleValidator(wire)),
  };
}
