// A provider whose key the test holds, so that it can do what the daemon never would.

import type { ApiPromise } from '@polkadot/api';
import { hexToU8a, stringToHex, u8aConcat, u8aToHex } from '@polkadot/util';
import type { Account } from '../../../js/src/chain/accounts.ts';
import { finalizedNumber } from '../../../js/src/chain/blocks.ts';
import type { Counts, Lease } from '../../../js/src/chain/leases.ts';
import { type Receipt, send } from '../../../js/src/chain/send.ts';
import { read } from '../../../js/src/chain/state.ts';
import { type Attestation, SECOND, sha256, tagged } from '../../rig/attestations.ts';
import { tenure } from '../../rig/binary.ts';
import type { Node } from '../../rig/node.ts';
import { freePort } from '../../rig/ports.ts';
import { ClaimTree, epochIdentifier } from '../../../js/src/uptime/claim.ts';
import { merkleRoot } from '../../../js/src/merkle.ts';
import { i64 } from '../../../js/src/scale.ts';
import { heartbeatHash, type Served, signAlone, ZEROS } from '../../../js/src/uptime/heartbeat.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { beginOf, Rental } from './market.ts';
import { RESOURCES } from './payouts.ts';

const gather = (node: Node, identifier: Uint8Array) => node.rpc<Attestation[]>('timekeeper_gather', u8aToHex(identifier));

/** The two middle times of a quorum, and its Merkle root. */
function summarise(quorum: Attestation[]): { lower: bigint; upper: bigint; root: string } {
  const sorted = quorum.toSorted(
    (a, b) => Number(BigInt(a.timestamp) - BigInt(b.timestamp)) || Buffer.compare(hexToU8a(a.publicKey), hexToU8a(b.publicKey)),
  );
  const leaves = sorted.map(({ publicKey, timestamp, signature }) =>
    sha256(Uint8Array.of(0), u8aConcat(hexToU8a(publicKey), i64(BigInt(timestamp)), hexToU8a(signature))),
  );
  const root = u8aToHex(merkleRoot(leaves, (left, right) => sha256(Uint8Array.of(1), left, right)));
  return { lower: BigInt(sorted[(sorted.length - 1) >> 1].timestamp), upper: BigInt(sorted[sorted.length >> 1].timestamp), root };
}

/** Runs workload 3 between two real quorums, and registers the result. */
async function certify(node: Node, api: ApiPromise, key: Account): Promise<void> {
  type Params = { benchmark: Record<'iterations' | 'tableEntries' | 'reads', number>; validitySecs: number };
  const { benchmark, validitySecs } = await read<Params>(api.query.certificates.parameters());
  const before = await gather(node, key.publicKey);
  const start = summarise(before);
  const size = `--iterations ${benchmark.iterations} --table-entries ${benchmark.tableEntries} --reads ${benchmark.reads}`;
  const command = `workload run --json --workload-version 3 --start-median ${start.lower} --provider ${key.address} ${size}`;
  const run = JSON.parse(await tenure(...command.split(' '))) as Record<'seed' | 'work_proof', string>;
  const after = await gather(node, tagged('tenure/benchmark-end/1', key.publicKey, hexToU8a(run.work_proof)));
  const end = summarise(after);

  const certificate = api.createType('TenureWorkloadCertificate', {
    provider: u8aToHex(key.publicKey),
    seed: `0x${run.seed}`,
    workloadVersion: 3,
    iterations: benchmark.iterations,
    workProof: `0x${run.work_proof}`,
    score: (SECOND * SECOND) / (end.upper - start.lower),
    startAttestationRoot: start.root,
    endAttestationRoot: end.root,
    startMedian: start.lower,
    endMedian: end.upper,
    issuedAt: start.lower,
    expiresAt: start.lower + BigInt(validitySecs) * SECOND,
  });
  const signature = u8aToHex(key.sign(tagged('tenure/certificate/1', certificate.toU8a())));
  await send(api, key, api.tx.certificates.register({ certificate, signature }, before, after));
}

/** The provider of one lease. */
export class ManualProvider {
  private readonly id: Uint8Array;
  private readonly attestations = new Map<number, Attestation[]>();
  private lastBeat = ZEROS;
  private lastClaim = ZEROS;

  private constructor(
    private readonly node: Node,
    private readonly key: Account,
    readonly rental: Rental,
    private readonly lease: Lease,
  ) {
    this.id = hexToU8a(rental.id);
  }

  /** Certifies `key`, makes an offer, and accepts the consumer's request for it. */
  static async hire(node: Node, consumer: Account, key: Account, durationSecs: number, hardened = false): Promise<ManualProvider> {
    const api = await node.api();
    await certify(node, api, key);
    const endpoint = stringToHex(`http://127.0.0.1:${await freePort()}`);
    const offer = { capacity: RESOURCES, multiplier: 1_000, minDurationSecs: 1, maxDurationSecs: durationSecs, endpoint };
    await send(api, key, api.tx.leases.offer(offer));
    const rental = await Rental.create(api, consumer, key, { durationSecs, hardened });
    await send(api, key, api.tx.leases.accept(rental.id, await gather(node, hexToU8a(rental.id))));
    return new ManualProvider(node, key, rental, await rental.accepted());
  }

  /** Signs these intervals' heartbeats now, whatever the time, citing the newest final block. */
  async signNow(sequences: number[]): Promise<Served[]> {
    const { api } = this.rental;
    const block = await finalizedNumber(api);
    const { output } = await read<{ output: string }>(api.query.clock.history(block));
    return sequences.map((sequence) => {
      const [timestamp, anchor] = [beginOf(this.lease, sequence), { block, output: hexToU8a(output) }];
      const heartbeat = { sequence, timestamp, previous: this.lastBeat, anchor };
      this.lastBeat = heartbeatHash(this.id, heartbeat);
      return signAlone(this.key, this.id, heartbeat);
    });
  }

  /** Signs each of these intervals' heartbeats when its time has come. */
  async serve(sequences: number[]): Promise<Served[]> {
    const served: Served[] = [];
    for (const sequence of sequences) {
      await this.rental.reach(sequence);
      served.push(...(await this.signNow([sequence])));
    }
    return served;
  }

  /** Has the timekeepers attest one whole epoch now. */
  async attest(intervals: Served[]): Promise<void> {
    const first = intervals[0].heartbeat.sequence;
    const epoch = this.epochOf(first);
    this.attestations.set(epoch, await gather(this.node, epochIdentifier(this.id, epoch, first, intervals)));
  }

  /** Makes the next claim once its intervals are over. It says that they add up to `counts`, true or not. */
  async claim(intervals: Served[], counts?: Counts): Promise<ClaimTree> {
    const { api, id } = this.rental;
    const { claims: index, claimed: first, rules } = await this.rental.state();
    const frame = { lease: this.id, index, first, epochIntervals: rules.cadence.epochIntervals };
    const tree = new ClaimTree(frame, this.lastClaim, intervals);
    this.lastClaim = tree.hash(counts);
    const claim = { index, root: u8aToHex(tree.root), counts: counts ?? tree.counts, signature: u8aToHex(this.key.sign(this.lastClaim)) };
    await this.rental.reach(first + intervals.length);
    await send(api, this.key, api.tx.uptimeClaims.claim(id, claim));
    return tree;
  }

  answer(tree: ClaimTree, sequence: number): Promise<Receipt> {
    const { api, id } = this.rental;
    const attestations = this.attestations.get(this.epochOf(sequence)) ?? [];
    return send(api, this.key, api.tx.uptimeClaims.answer(id, tree.frame.index, tree.open(sequence), attestations));
  }

  async settle(): Promise<void> {
    const { api, id } = this.rental;
    // Timekeepers attested this hash for the acceptance, and will not again so soon.
    const quorum = await waitFor('a second quorum', () => gather(this.node, this.id).catch(() => undefined));
    await send(api, this.key, api.tx.leases.settle(id, quorum));
  }

  private epochOf(sequence: number): number {
    return Math.floor(sequence / this.lease.rules.cadence.epochIntervals);
  }
}
