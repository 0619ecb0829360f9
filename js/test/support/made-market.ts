// The storage of a chain with some providers on it, as far as a list of them reads it.

import { stringToHex, u8aToHex } from '@polkadot/util';
import { encodeAddress } from '@polkadot/util-crypto';
import type { State } from '../../src/chain/state.ts';
import { accountOf } from '../../src/input.ts';
import { seeded } from './sample-lease.ts';

/** The reference score is 1,000. */
export interface Seller {
  score: number;
  workloadVersion?: number;
  expiresAt?: bigint;
  multiplier?: number;
  emulated?: boolean;
  runs?: number[];
  timings?: object;
}

const ECONOMY = { vcpuHour: 20_000, memoryGibHour: 10_000, diskGibHour: 1_000, referenceScore: 1_000, minScale: 500, maxScale: 2_000 };
const ITERATIONS = 50;

const stored = (value: unknown) => ({ toJSON: () => value ?? null });
const always = (value: unknown) => () => Promise.resolve(stored(value));

export function madeMarket(sellers: Record<string, Seller>, runtime: 'released' | 'newest' = 'newest') {
  const nameOf = (account: string | Uint8Array) => Object.keys(sellers).find((name) => u8aToHex(seeded(name)) === u8aToHex(accountOf('account', account as string)))!;
  const each = (valueOf: (seller: Seller, name: string) => unknown) => (account: string | Uint8Array) => Promise.resolve(stored(valueOf(sellers[nameOf(account)], nameOf(account))));
  const entryOf = ({ multiplier = 1_000 }: Seller) => ({ offer: { multiplier, endpoint: stringToHex('http://nowhere') }, open: true, record: { served: 0, missed: 0, slashed: 0 } });
  const entries = () => Promise.resolve(Object.entries(sellers).map(([name, seller]) => [{ args: [encodeAddress(seeded(name))] }, stored(entryOf(seller))]));
  const query = {
    timestamp: { now: always(1) },
    leases: { parameters: always({ economy: ECONOMY, rules: { bond: 1 } }), providers: Object.assign(each(entryOf), { entries }) },
    certificates: {
      parameters: always({ acceptedWorkloads: [3, 4, 5] }),
      // A certificate's hash is its provider's key here.
      current: each((_, name) => u8aToHex(seeded(name))),
      certificates: each(({ score, workloadVersion = 5, expiresAt = 2n ** 62n }) => ({ signed: { certificate: { score, workloadVersion, expiresAt, iterations: ITERATIONS } } })),
    },
  };
  if (runtime === 'newest') {
    Object.assign(query, { speed: { timings: each(({ timings }) => timings) }, bonds: { bonds: always({ active: 0n, leaving: 0n }) } });
    Object.assign(query.leases, { standings: always(null), descriptions: each(({ emulated = false }) => ({ description: { kinds: [], images: [], region: '0x', emulated } })) });
    Object.assign(query.certificates, { surpriseRules: always({ enabled: true, tolerancePercent: 10 }), surprises: each(({ runs }) => runs && { scores: runs, iterations: ITERATIONS }) });
  }
  return { state: { query } as unknown as State, nameOf };
}
