// What providers say of themselves, beside their offers.

import type { ApiPromise } from '@polkadot/api';
import { hexToString, stringToHex } from '@polkadot/util';
import { accountOf, badInput, countOf, flagOf, listOf } from '../input.ts';
import type { Account } from './accounts.ts';
import { type Receipt, send } from './send.ts';
import { read, type State } from './state.ts';

export const MAX_PORTS = 64;
const MAX_KINDS = 8;
const MAX_IMAGES = 64;
const MAX_NAME_BYTES = 64;

export interface Description {
  /** `machine` takes an order, `compose` a deployment, and `custom` takes free text. */
  kinds: string[];
  images: string[];
  /** The most that one lease may publish. */
  ports: number;
  egress: boolean;
  emulated: boolean;
  region: string | null;
  /** The longest that a disk is kept after its lease. */
  keepDiskSecs: number;
  userData: boolean;
  /** The disk that kept disks take now. */
  keptGib: number;
}

/** A kind, an image or a region. */
export function nameOf(name: string, value: string): string {
  if (typeof value === 'string' && /^[^\p{Cc}\p{Cs}]+$/u.test(value) && Buffer.byteLength(value) <= MAX_NAME_BYTES) return value;
  throw badInput(name, `a name of 1 to ${MAX_NAME_BYTES} bytes, with no control character`, value);
}

export function portCountOf(value: number): number {
  if (Number.isInteger(value) && value >= 0 && value <= MAX_PORTS) return value;
  throw badInput('ports', `a count from 0 to ${MAX_PORTS}`, value);
}

/** Runtimes before version 3 have none. */
export const hasDescriptions = ({ query }: State): boolean => 'descriptions' in query.leases;

export async function descriptionOf(state: State, provider: string): Promise<Description | null> {
  const account = accountOf('provider', provider);
  const entry = hasDescriptions(state) && (await read<{ description: Description } | null>(state.query.leases.descriptions(account)));
  if (!entry) return null;
  const { kinds, images, region } = entry.description;
  return { ...entry.description, kinds: kinds.map(hexToString), images: images.map(hexToString), region: hexToString(region) || null };
}

function stored({ kinds, images = [], region = null, ...rest }: Pick<Description, 'kinds'> & Partial<Description>): Description {
  return {
    kinds: listOf('kinds', kinds, 1, MAX_KINDS).map((kind) => stringToHex(nameOf('A kind', kind))),
    images: listOf('images', images, 0, MAX_IMAGES).map((image) => stringToHex(nameOf('An image', image))),
    ports: portCountOf(rest.ports ?? 0),
    egress: flagOf('egress', rest.egress),
    emulated: flagOf('emulated', rest.emulated),
    region: region === null ? '0x' : stringToHex(nameOf('region', region)),
    keepDiskSecs: countOf('keepDiskSecs', rest.keepDiskSecs ?? 0),
    userData: flagOf('userData', rest.userData),
    keptGib: countOf('keptGib', rest.keptGib ?? 0),
  };
}

/** Publishes a provider's description, against a deposit in XE. `null` removes it, and releases that. */
export async function describe(api: ApiPromise, provider: Account, description: (Pick<Description, 'kinds'> & Partial<Description>) | null): Promise<Receipt> {
  if (typeof description !== 'object') throw badInput('description', 'an object, or null to remove it', description);
  const checked = description && stored(description);
  if (!hasDescriptions(api)) throw new Error("This chain's runtime is too old to hold descriptions.");
  return send(api, provider, api.tx.leases.describe(checked), 'finalized');
}
