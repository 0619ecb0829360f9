// What the tests of the market and of disputes share: a chain, and leases on it.

import assert from 'node:assert/strict';
import { existsSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after } from 'node:test';
import type { ApiPromise } from '@polkadot/api';
import { randomAsHex } from '@polkadot/util-crypto';
import { type Account, ed25519 } from '../../../js/src/chain/accounts.ts';
import { bestNumber } from '../../../js/src/chain/blocks.ts';
import { waitForCertificate } from '../../../js/src/chain/certificates.ts';
import { eventsIn, named, waitForEvent } from '../../../js/src/chain/events.ts';
import { type ClaimPaid, createLease, findLease, type Lease, leaseById, offers, type Request } from '../../../js/src/chain/leases.ts';
import { xeOf, xusdOf } from '../../../js/src/chain/money.ts';
import { type Integer, read, type State, stateAt } from '../../../js/src/chain/state.ts';
import { SECOND } from '../../rig/attestations.ts';
import type { Child } from '../../rig/child.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import type { GenesisChanges } from '../../rig/spec.ts';
import { watchLease } from '../../rig/watcher.ts';
import type { Interval } from '../../../js/src/uptime/heartbeat.ts';
import { epochOf } from '../../../js/src/uptime/parties.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { type Fate, RESOURCES } from './payouts.ts';
import { type Suite, suite } from './suite.ts';

/** Workload 3 proves no score, so its price has the chain's least scale, and a test can work the cost out for itself. */
export const UNSCALED = ['--workload-version', '3'];

/** The folder of each workload that the node with this base path runs. */
export function workloadFolders(basePath: string): string[] {
  const inside = (folder: string) => (existsSync(folder) ? readdirSync(folder).map((name) => join(folder, name)) : []);
  return inside(join(basePath, 'chains')).flatMap((chain) => inside(join(chain, 'provider', 'workloads')));
}

/** A suite that also ends the placeholder workloads, which outlive their node until their folder goes. */
export function marketSuite(): Suite {
  const made = suite();
  after(() => {
    const names = existsSync(made.rig.folder) ? readdirSync(made.rig.folder) : [];
    for (const folder of names.flatMap((name) => workloadFolders(made.rig.path(name)))) rmSync(folder, { recursive: true });
  });
  return made;
}

/** Declares tests that all start with the first of them, because each spends its time waiting for the chain. */
export function together(it: Suite['it']): (name: string, body: () => Promise<void>) => void {
  const bodies: (() => Promise<void>)[] = [];
  let runs: Promise<void>[] | undefined;
  return (name, body) => {
    const index = bodies.push(body) - 1;
    it(name, () => {
      runs ??= bodies.map((start) => start());
      // A failure is reported when its own test's turn comes.
      void Promise.allSettled(runs);
      return runs[index];
    });
  };
}

/** A `dev` spec with these lease rules, a benchmark that is soon over, and the listed price for an unproven score. */
export function marketSpec(rig: Rig, rules: GenesisChanges, changes: GenesisChanges = {}, runtime?: Buffer): Promise<string> {
  const certificates = { params: { benchmark: { iterations: 500_000, tableEntries: 1_024, reads: 256 } } };
  return rig.spec('dev', { certificates, leases: { params: { rules, economy: { minScale: 1_000 } } }, ...changes }, runtime);
}

/** Writes a provider's TOML file, and gives the flags that name it. */
export function providerConfig(rig: Rig, settings: { driver?: string[]; endpoint?: string; 'policy.leave_when_contested'?: boolean }): string[] {
  const file = rig.path('provider.toml');
  writeFileSync(file, Object.entries(settings).map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`).join(''));
  return ['--provider-config', file];
}

export async function waitForSeller(api: ApiPromise, { address }: Account): Promise<void> {
  await waitForCertificate(api, address);
  await waitFor(`an offer from ${address}`, async () => (await offers(api)).has(address));
}

export async function allLeases({ query }: State): Promise<Lease[]> {
  return (await query.leases.leases.entries()).map(([, lease]) => lease.toJSON() as unknown as Lease);
}

/** How much more XUSD an account has than at genesis, held or not. */
export async function xusdGain(api: ApiPromise, { address }: Account): Promise<bigint> {
  const [then, now] = [await xusdOf(await stateAt(api, 0), address), await xusdOf(api, address)];
  return now.free + now.held - then.free;
}

/** How much more XE an account has than after block `since`, held or not, with the fees that it has paid since counted in. */
export async function xeGainBeforeFees(api: ApiPromise, { address }: Account, since = 0): Promise<bigint> {
  const best = await bestNumber(api);
  const [then, now] = [await xeOf(await stateAt(api, since), address), await xeOf(await stateAt(api, best), address)];
  const fees = named<{ who: string; actualFee: bigint }>(await eventsIn(api, since + 1, best), 'transactionPayment.TransactionFeePaid');
  return fees.reduce((sum, { who, actualFee }) => (who === address ? sum + actualFee : sum), now.free + now.held - then.free - then.held);
}

/** One line of a daemon's `--json` output. */
export interface Report {
  event: string;
  sequence?: number;
  [field: string]: unknown;
}

type Terms = Partial<Request> & { durationSecs: number; /** Of the heartbeat key. */ secret?: string };

/** A lease, from its consumer's side. */
export class Rental {
  /** What all of its watchers have reported. */
  readonly reports: Report[] = [];

  constructor(
    readonly api: ApiPromise,
    readonly id: string,
    /** The block that created it. */
    readonly block: number,
    /** Of the heartbeat key. */
    readonly secret: string,
  ) {}

  static async create(api: ApiPromise, consumer: Account, provider: Account, terms: Terms): Promise<Rental> {
    const { secret = randomAsHex(32), ...rest } = terms;
    const heartbeatKey = ed25519(secret).publicKey;
    const request = { provider: provider.address, resources: RESOURCES, maxCost: 1_000_000n, heartbeatKey, ...rest };
    const { id, block } = await createLease(api, consumer, request);
    return new Rental(api, id, block, secret);
  }

  state(): Promise<Lease> {
    return leaseById(this.api, this.id);
  }

  /** Waits until another node has the lease. A watcher there would find none before. */
  async seenBy(node: Node): Promise<void> {
    await waitFor(`${node.name} to have the lease`, async () => findLease(await node.api(), this.id));
  }

  watch(rig: Rig, url: string, ...flags: string[]): Child {
    return watchLease(rig, { lease: this.id, url, secret: this.secret, flags, onEvent: (event) => this.reports.push(event) });
  }

  reported(event: string): Report[] {
    return this.reports.filter((report) => report.event === event);
  }

  /** Waits for a report of this kind that is yet to come. */
  nextReport(event: string): Promise<Report> {
    const earlier = this.reported(event).length;
    return waitFor(`the watcher to report ${event}`, () => this.reported(event).at(earlier));
  }

  /** The lease's first event with this name that `wanted` accepts. */
  event<T>(name: string, wanted: (fields: T) => boolean = () => true): Promise<{ block: number; fields: T }> {
    return waitForEvent<T & { lease: string }>(this.api, name, this.block, (fields) => fields.lease === this.id && wanted(fields));
  }

  /** The fields of the lease's events with this name so far. */
  async events<T>(name: string): Promise<T[]> {
    const all = await eventsIn(this.api, this.block, await bestNumber(this.api));
    return named<T>(all.filter(({ fields }) => fields.lease === this.id), name);
  }

  /** What the intervals that the provider showed are paid as. A watcher may have confirmed an epoch after it was sealed. */
  async fates(shown: Interval[]): Promise<Interval['tier'][]> {
    const { cadence } = (await this.state()).rules;
    const confirmed = (await this.events<{ epoch: number }>('uptimeClaims.EpochDecided')).map(({ epoch }) => epoch);
    return shown.map(({ tier }, sequence) => (tier === 'weak' && confirmed.includes(epochOf(cadence, sequence)) ? 'medium' : tier));
  }

  /** What the claimed intervals were paid as, once all claims are paid. Within a claim they are in no order. */
  async paidFates(): Promise<Fate[]> {
    const { claimed, rules } = await this.state();
    const length = rules.cadence.epochIntervals * rules.cadence.claimEpochs;
    const paid = (await this.events<ClaimPaid>('leases.ClaimPaid')).sort((a, b) => a.index - b.index);
    return paid.flatMap(({ index, tally: { counts, unrewarded } }) => {
      const billed = Object.entries({ ...counts, unrewarded }).flatMap(([fate, count]) => Array<Fate>(count).fill(fate as Fate));
      return [...billed, ...Array<Fate>(Math.min(length, claimed - index * length) - billed.length).fill('missed')];
    });
  }

  async accepted(): Promise<Lease> {
    const lease = await this.stateWhen('an answer to the request', ({ status }) => status !== 'Requested');
    assert.equal(lease.status, 'Active');
    return lease;
  }

  closed(): Promise<Lease> {
    return this.stateWhen('the lease to close', ({ status }) => status === 'Closed');
  }

  /** Waits until the chain's time is in interval `sequence` or past it, and gives the time at which that began. */
  async reach(sequence: number): Promise<bigint> {
    const time = beginOf(await this.stateWhen('the acceptance', ({ certificate }) => certificate !== null), sequence);
    const now = async () => BigInt(await read<Integer>(this.api.query.timestamp.now())) * 1_000_000n;
    await waitFor(`interval ${sequence}`, async () => (await now()) >= time);
    return time;
  }

  private stateWhen(what: string, wanted: (lease: Lease) => boolean): Promise<Lease> {
    return waitFor(what, async () => {
      const lease = await this.state();
      return wanted(lease) && lease;
    });
  }
}

/** Whether a lease is under the rules that came with the audit. */
export async function isStrict({ query: { leases } }: ApiPromise, { createdAt }: Lease): Promise<boolean> {
  return 'strictFrom' in leases && createdAt >= (await read<number>(leases.strictFrom()));
}

export const beginOf = ({ start, rules }: Lease, sequence: number): bigint =>
  BigInt(start) + BigInt(sequence * rules.cadence.intervalSecs) * SECOND;

export const range = (first: number, end: number): number[] => Array.from({ length: end - first }, (_, place) => first + place);
