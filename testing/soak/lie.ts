// A timekeeper's key that signs nine minutes ahead, while a lease is being dated.

import { randomBytes } from 'node:crypto';
import { u8aToHex } from '@polkadot/util';
import { verifyAttestation } from '../../js/src/attestation.ts';
import { leaseById } from '../../js/src/chain/leases.ts';
import { timekeepers } from '../../js/src/chain/timekeepers.ts';
import type { Attestation } from '../rig/attestations.ts';
import type { Node } from '../rig/node.ts';
import { pause, waitFor } from '../../js/src/wait.ts';
import type { Market } from './market.ts';
import type { Network } from './network.ts';
import { LIE_SECS } from './settings.ts';

/** A signature is read some time after it is made. */
const TOLERANCE_SECS = 2;

/** How far ahead of this machine a node signs, with a key that the chain trusts. */
async function skewOf(node: Node, trusted: unknown[]): Promise<number> {
  const identifier = u8aToHex(randomBytes(32));
  const { publicKey, timestamp } = verifyAttestation(identifier, await node.rpc<Attestation>('timekeeper_attest', identifier));
  if (!trusted.includes(publicKey)) throw new Error("the liar's key is not a timekeeper's");
  return (Number(timestamp / 1_000_000n) - Date.now()) / 1_000;
}

async function answersGiven(node: Node): Promise<number> {
  const genesis = await node.rpc<string>('chain_getBlockHash', 0);
  return node.metric('substrate_sub_libp2p_requests_in_success_total_count', { protocol: `/${genesis.slice(2)}/attest_timestamp/1` });
}

export async function lie(network: Network, market: Market, leaseSecs: number, ms: number, signal: AbortSignal): Promise<string> {
  const { alice, liar } = network.nodes;
  const api = await alice.api();
  const { keys } = await timekeepers(api);
  network.skewLiar(LIE_SECS);
  try {
    const { skew } = await waitFor('the liar to lie', async () => {
      const skew = await skewOf(liar, keys);
      return Math.abs(skew - LIE_SECS) < TOLERANCE_SECS && { skew };
    });
    const before = await answersGiven(liar);
    const [{ id }] = await market.rent(1, leaseSecs);
    await waitFor('a lease to be accepted during the lie', async () => (await leaseById(api, id)).certificate !== null);
    await pause(ms, signal);
    // A partition may have kept the provider from asking the liar, so a node asks until it has been heard.
    const told = await waitFor('a peer to be lied to', async () => {
      const given = (await answersGiven(liar)) - before;
      if (given === 0) await alice.rpc('timekeeper_gather', u8aToHex(randomBytes(32))).catch(() => undefined);
      return given > 0 && given;
    });
    return `signed ${Math.round(skew)} s ahead, answered ${told} requests of peers, and a lease was accepted meanwhile`;
  } finally {
    network.skewLiar(0);
  }
}
