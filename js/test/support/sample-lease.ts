// A lease that exists on no chain, with keys and heartbeats that follow from fixed seeds.

import { stringToU8a, u8aToHex } from '@polkadot/util';
import { ed25519 } from '../../src/chain/accounts.ts';
import { sha256 } from '../../src/crypto.ts';
import { endorse, type Heartbeat, type Served, signAlone, ZEROS } from '../../src/uptime/heartbeat.ts';
import { beginOf, type Parties } from '../../src/uptime/parties.ts';

export const seeded = (label: string): Uint8Array => sha256(stringToU8a(`tenure fixture: ${label}`));

export const SEEDS = { provider: seeded('provider'), heartbeatKey: seeded('heartbeat key') };
export const PROVIDER = ed25519(u8aToHex(SEEDS.provider));
export const HEARTBEAT_KEY = ed25519(u8aToHex(SEEDS.heartbeatKey));

export const PARTIES: Parties = {
  lease: seeded('lease'),
  provider: PROVIDER.publicKey,
  heartbeatKey: HEARTBEAT_KEY.publicKey,
  start: 1_797_825_600_123_456_789n,
  cadence: { intervalSecs: 60, epochIntervals: 5, claimEpochs: 4 },
};

export const outputOf = (block: number): Uint8Array => seeded(`output ${block}`).subarray(0, 16);

export function served(sequence: number, tier: Served['tier'] = 'weak', changes: Partial<Heartbeat> = {}): Served {
  const block = 1_000 + 10 * sequence;
  const anchor = { block, output: outputOf(block) };
  const heartbeat = { sequence, timestamp: beginOf(PARTIES, sequence) + 1_500_000_001n, previous: ZEROS, anchor, ...changes };
  const alone = signAlone(PROVIDER, PARTIES.lease, heartbeat);
  return tier === 'weak' ? alone : endorse(HEARTBEAT_KEY, PARTIES.lease, alone, tier);
}
