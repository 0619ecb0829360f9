// Claims in their dispute windows, and proofs that are checked against them.

import type { ApiPromise } from '@polkadot/api';
import { u8aConcat, u8aEq, u8aToHex } from '@polkadot/util';
import { InvalidProof } from '../crypto.ts';
import { type Bytes, bytesOf, countOf } from '../input.ts';
import { u32 } from '../scale.ts';
import { type DialOptions, post } from '../uptime/dial.ts';
import { PROOF_ROUTE } from '../uptime/exchange.ts';
import { isServed } from '../uptime/heartbeat.ts';
import { decodeExhibit, type Exhibit, verifyExhibit } from '../uptime/opening.ts';
import { claimSpan, partiesFormat } from '../uptime/parties.ts';
import { type Counts, countsFormat } from '../uptime/summary.ts';
import { bestNumber, outputOf } from './blocks.ts';
import { endpointOf, findLease, type Lease, leaseById, partiesOf } from './leases.ts';
import { read, type State } from './state.ts';

/** How many of a lease's first intervals are in claims that have all been paid. */
export async function paidIntervals({ query }: State, id: string, lease: Lease): Promise<number> {
  const unpaid = lease.unpaidClaims > 0 ? await query.uptimeClaims.claims.keys(id) : [];
  const oldest = Math.min(lease.claims, ...unpaid.map(({ args }) => Number(args[1].toString())));
  return Math.min(claimSpan(lease.rules.cadence, oldest, lease.intervals).first, lease.intervals);
}

/** Checks an exhibit against the chain's own keys, times, root and anchor. That works until its claim is paid. */
export async function verifyExhibitOnChain(api: ApiPromise, exhibit: Exhibit): Promise<void> {
  const { parties, claim, opening } = exhibit;
  const id = u8aToHex(parties.lease);
  const lease = await findLease(api, id);
  const record = await read<{ root: string; counts: Counts } | null>(api.query.uptimeClaims.claims(id, claim.frame.index));
  if (!lease || !record) throw new Error('The chain has no such claim in its dispute window. Check against its root with verifyExhibit.');
  if (!u8aEq(partiesFormat(partiesOf(id, lease)), partiesFormat(parties)) || !u8aEq(countsFormat(record.counts), countsFormat(claim.counts))) {
    throw new InvalidProof("The keys, the times or the counts are not the lease's.");
  }
  if (isServed(opening.interval)) {
    const { anchor } = opening.interval.heartbeat;
    // A block that the chain has forgotten proves nothing either way.
    const output = (await outputOf(api, anchor.block)) ?? anchor.output;
    if (anchor.block > (await bestNumber(api)) || !u8aEq(output, anchor.output)) {
      throw new InvalidProof('The heartbeat cites a block that the chain does not have.');
    }
  }
  verifyExhibit(exhibit, record.root);
}

/** Fetches one interval's proof from the provider, and checks it against the chain. */
export async function fetchExhibit(api: ApiPromise, lease: Bytes, sequence: number, options?: DialOptions): Promise<Exhibit> {
  const id = bytesOf('lease', lease, 32);
  const request = u8aConcat(id, u32(countOf('sequence', sequence)));
  const endpoint = await endpointOf(api, (await leaseById(api, id)).request.provider);
  const exhibit = decodeExhibit(await post(endpoint, PROOF_ROUTE, request, options));
  if (!u8aEq(exhibit.parties.lease, id) || exhibit.opening.sequence !== sequence) {
    throw new InvalidProof('The provider sent the proof of another interval.');
  }
  await verifyExhibitOnChain(api, exhibit);
  return exhibit;
}
