// When the package disputes in its consumer's place, what time it goes by, and what it does with damaged evidence.

import assert from 'node:assert/strict';
import { readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { it } from 'node:test';
import { u8aToHex } from '@polkadot/util';
import { Clock } from '../src/consumer/clock.ts';
import { raiseContests } from '../src/consumer/contests.ts';
import type { ConsumerEvent } from '../src/consumer/events.ts';
import { Evidence } from '../src/consumer/evidence.ts';
import { Findings } from '../src/consumer/findings.ts';
import { Guard } from '../src/consumer/guard.ts';
import { Hearing } from '../src/consumer/hearing.ts';
import { Journal } from '../src/consumer/journal.ts';
import { Mover } from '../src/consumer/mover.ts';
import type { Move, Scene } from '../src/consumer/scene.ts';
import { checkCountersign, type Claim, type Dispute, folderStore, type Lease, memoryStore, type Policy, sr25519, type Standing } from '../src/index.ts';
import { seconds } from '../src/time.ts';
import { replyFormat } from '../src/uptime/exchange.ts';
import type { Served } from '../src/uptime/heartbeat.ts';
import { beginOf, sequencesOf } from '../src/uptime/parties.ts';
import { HEARTBEAT_KEY, PARTIES, served } from './support/sample-lease.ts';
import { scratchFolder } from './support/scratch.ts';

const [BOND, CLAIM, WINDOW, CLOSES] = [1_000_000n, 20, 40, 1_040];
const scratch = scratchFolder();
const range = (first: number, end: number) => sequencesOf({ first, length: end - first });
const during = (sequence: number) => beginOf(PARTIES, sequence) + seconds(2);

/** A watcher of the sample lease, and a chain and a provider that a test sets. */
class Stage {
  readonly warnings: string[] = [];
  readonly evidence: Evidence;
  readonly journal: Journal;
  readonly guard = new Guard();
  lease: Partial<Lease> = {};
  claims: Claim[] = [];
  dispute: Dispute = { challenges: [], reviews: [] };
  standing: Partial<Standing> = {};
  sentinels = false;
  best = CLOSES - WINDOW;
  /** What the provider shows when it is asked again, if it answers. */
  shown?: Served[] = [];

  constructor(
    private readonly policy: Policy = {},
    store = memoryStore(),
  ) {
    this.evidence = new Evidence(store, PARTIES.lease, (message) => this.warnings.push(message));
    this.journal = new Journal(PARTIES, this.evidence, HEARTBEAT_KEY, policy.review ?? 'confirm');
  }

  receive(heartbeats: Served[], at: number) {
    return this.journal.receive({ intervals: heartbeats, sealedUntil: 0, claim: undefined }, { now: during(at), intervals: 100, probePasses: true });
  }

  async attend(sequences: number[], passed: boolean, isShown = true): Promise<this> {
    for (const sequence of sequences) {
      await this.journal.noteProbe(sequence, passed);
      this.guard.noteProbe(passed, true);
      if (isShown) await this.receive([served(sequence)], sequence);
    }
    return this;
  }

  claim(counts: Partial<Claim['counts']>, rest: Partial<Claim> = {}): this {
    const all = { strong: 0, medium: 0, weak: 0, ...counts };
    this.claims = [{ index: 0, root: '0x', counts: all, tally: { counts: all, unrewarded: 0 }, value: 1n, closesAt: CLOSES, countersigned: false, ...rest }];
    this.lease = { ...this.lease, claims: 1, claimed: CLAIM };
    return this;
  }

  /** What it sends and says at a block in this interval. */
  async act(sequence: number, changes: Partial<Stage> = {}): Promise<{ moves: Move[]; events: ConsumerEvent[] }> {
    Object.assign(this, changes);
    const [moves, events]: [Move[], ConsumerEvent[]] = [[], []];
    const rules = { cadence: PARTIES.cadence, disputeBlocks: WINDOW, bond: BOND };
    const answer = () => (this.shown ? Promise.resolve(replyFormat({ intervals: this.shown, sealedUntil: 0, claim: undefined })) : Promise.reject(new Error('silent')));
    const scene: Scene = {
      lease: { status: 'Active', ending: null, intervals: 100, claims: 0, claimed: 0, rules, request: { weakLimit: 2 }, ...this.lease } as Lease,
      parties: PARTIES,
      findings: new Findings(this.evidence, this.policy),
      best: this.best,
      now: during(sequence),
      passed: during(sequence),
      claims: () => Promise.resolve(this.claims),
      dispute: () => Promise.resolve(this.dispute),
      standing: () => Promise.resolve(this.standing),
      hasSentinels: () => Promise.resolve(this.sentinels),
      hearProvider: (doubts) => new Hearing(this.journal, answer).hear(doubts),
      hasJustTried: () => false,
      make: (move) => moves.push(move),
    };
    await raiseContests(scene);
    await this.guard.act(scene, events);
    return { moves, events };
  }

  async moves(sequence: number, changes?: Partial<Stage>): Promise<string[]> {
    return (await this.act(sequence, changes)).moves.map((move) => ('epoch' in move ? `contest ${move.epoch}` : move.to));
  }
}

it('an epoch is contested once the sentinels have had their time, and not if something is raised or decided', async () => {
  const stage = await new Stage({ contestFailures: true }).attend([1, 6], false);
  assert.deepEqual([await stage.moves(9), await stage.moves(10), await stage.moves(15)], [[], ['contest 0'], ['contest 0', 'contest 1']]);
  const review = { epoch: 0, verdict: null, contest: null, deadline: null, decided: false };
  for (const done of [{ verdict: 'Up' as const }, { decided: true }, { contest: ['someone', BOND] as [string, bigint] }]) {
    assert.deepEqual(await stage.moves(15, { dispute: { challenges: [], reviews: [{ ...review, ...done }] } }), ['contest 1']);
  }
});

it('a claim is contested for a heartbeat that was never shown, while it is open and has weak intervals', async () => {
  const stage = await new Stage({ contestFailures: true }).attend([7], false, false);
  assert.deepEqual(await stage.moves(19), []);
  assert.deepEqual(await stage.claim({ weak: 1 }).moves(CLAIM), ['contest 1']);
  for (const rest of [{ countersigned: true }, { closesAt: stage.best }]) assert.deepEqual(await stage.claim({ weak: 1 }, rest).moves(CLAIM), []);
  assert.deepEqual(await stage.claim({}).moves(CLAIM), []);
});

it('what another watcher has signed is not contested, and while the provider is silent only a claim shows what it has not', async () => {
  const stage = await new Stage({ contestFailures: true }).attend([1, 6], false);
  assert.deepEqual(await stage.moves(15, { shown: [served(1, 'strong'), served(6)] }), ['contest 1']);
  assert.deepEqual(await stage.moves(15, { shown: undefined }), []);
  assert.deepEqual(await stage.claim({ strong: 1, weak: 1 }).moves(CLAIM), ['contest 1']);
});

it('a claim of signatures that were never made is told of once, and challenged if that is likely to win and is allowed', async () => {
  const judged = async (strong: number, changes: Partial<Stage> = {}) => {
    const stage = await (await new Stage().attend(range(0, 16), true)).attend(range(16, CLAIM), false);
    const outcome = await stage.claim({ strong }).act(CLAIM, { standing: { mandate: BOND }, ...changes });
    assert.deepEqual(await stage.act(CLAIM), { moves: [], events: [] });
    return outcome;
  };
  const told = (forged: number) => ({ moves: [], events: [{ event: 'falseClaim', index: 0, forged }] });
  const { moves: [challenge], events } = await judged(19);
  assert.ok(challenge.to === 'challenge' && challenge.index === 0 && range(16, CLAIM).includes(challenge.sequence));
  assert.deepEqual([events, await judged(18), await judged(16)], [told(3).events, told(2), { moves: [], events: [] }]);
  const raised = { challenges: [{ challenger: HEARTBEAT_KEY.address, bond: BOND, target: { interval: 17 }, deadline: 0 }], reviews: [] };
  for (const changes of [{ standing: {} }, { standing: { mandate: BOND - 1n } }, { best: CLOSES }, { dispute: raised }]) assert.deepEqual(await judged(CLAIM, changes), told(4));
  // The provider may be keeping the other watcher's signatures back, to win the bond.
  assert.deepEqual(await judged(CLAIM, { shown: [served(16, 'strong')] }), told(3));
});

it('a silent provider is waited for through a quarter of the window, and a watcher that was away accuses nobody', async () => {
  const stage = (await new Stage().attend(range(0, CLAIM), false)).claim({ strong: CLAIM });
  assert.deepEqual(await stage.moves(CLAIM, { standing: { mandate: BOND }, shown: undefined, best: CLOSES - 31 }), []);
  assert.deepEqual(await stage.moves(CLAIM, { best: CLOSES - 30 }), ['challenge']);
  const away = (await new Stage().attend(range(1, CLAIM), false)).claim({ strong: CLAIM });
  assert.deepEqual(await away.act(CLAIM, { standing: { mandate: BOND } }), { moves: [], events: [] });
});

it("a notice is cancelled after a recent signature, or where sentinels check a provider that shows nothing", async () => {
  const notice = { standing: { noticeEnds: during(50) } };
  const stage = await (await new Stage().attend([4], true)).attend([5, 6, 7, 8], false);
  assert.deepEqual([await stage.moves(7), await stage.moves(7, notice), await stage.moves(8), await stage.moves(8, { sentinels: true })], [[], ['stay'], [], []]);
  const unshown = await (await new Stage().attend([0], true)).attend([5, 6, 7, 8], true, false);
  assert.deepEqual([await unshown.moves(8, notice), await unshown.moves(8, { sentinels: true })], [[], ['stay']]);
});

it('a lease is given up after failures with the chain in sight, under a mandate, unless another watcher signs', async () => {
  const stage = await new Stage({ giveUpSecs: 120 }).attend([0, 1], false);
  stage.guard.noteProbe(false, false);
  assert.deepEqual(await stage.act(2), { moves: [], events: [] });
  await stage.attend([3], false);
  assert.match(JSON.stringify(await stage.act(3)), /"moves":\[\].*may not end the lease: call delegateLease/);
  assert.deepEqual(await stage.moves(3, { standing: { mandate: 0n } }), ['giveUp']);
  assert.deepEqual(await stage.moves(3, { lease: { ending: 'EndedEarly' } }), []);
  assert.match(JSON.stringify(await stage.act(3, { lease: {}, shown: [served(3, 'strong')] })), /"moves":\[\].*another watcher's passes/);
  assert.deepEqual(await stage.act(3), { moves: [], events: [] });
});

it("this machine's clock is overruled by blocks that keep pace, and not by a node that is stuck or syncing", () => {
  const at = (secs: number, ahead = 0) => ({ wall: PARTIES.start + seconds(secs + ahead), steady: seconds(secs) });
  const watch = (stamps: number[]) => {
    const clock = new Clock();
    stamps.forEach((stamp, place) => clock.noteBlock(at(stamp).wall, at(6 * place + 1)));
    return clock;
  };
  const steady = watch([0, 6, 12]);
  assert.deepEqual([steady.now(at(15, 3)), steady.complaint(at(15, 3))], [at(18).wall, undefined]);
  assert.deepEqual([steady.now(at(15, 50)), steady.now(at(15, -50)), steady.now(at(900))], [at(14).wall, at(14).wall, at(900).wall]);
  assert.match(steady.complaint(at(15, 50)) ?? '', /clock is 51 s ahead of the chain's/);
  for (const stamps of [[-600, -600, -600, -600], [-900, -700, -500, -300]]) assert.equal(watch(stamps).now(at(20)), at(20).wall);
});

it('damaged evidence is named with its cause, its stake and the way out, accuses nobody, and stops no signing', async () => {
  const damages: Record<string, (file: string, whole: Buffer) => void> = {
    empty: (file) => writeFileSync(file, ''),
    halved: (file, whole) => writeFileSync(file, whole.subarray(0, whole.length / 2)),
    flipped: (file, whole) => writeFileSync(file, whole.map((byte, place) => (place === 20 ? ~byte : byte))),
    endless: (file) => (rmSync(file), symlinkSync('/dev/zero', file)),
  };
  for (const [name, damage] of Object.entries(damages)) {
    const stage = await new Stage({}, folderStore(scratch(name))).attend([0], true);
    const file = scratch(name, `${u8aToHex(PARTIES.lease, -1, false)}-interval-0`);
    damage(file, readFileSync(file));
    const { events } = await stage.receive([served(0), served(1)], 1);
    assert.deepEqual(events.map(({ event }) => event), ['countersigned', 'countersigned'], name);
    assert.equal(stage.warnings.length, 1);
    assert.match(stage.warnings[0], new RegExp(`^${file} is damaged\\. \\S.*\\. What happened up to interval 0 is no longer challenged.* Put back a copy`));
    await stage.attend(range(2, CLAIM), false, false);
    assert.deepEqual(await stage.claim({ strong: CLAIM }).moves(CLAIM, { standing: { mandate: BOND } }), []);
  }
});

it('a failed probe whose record is damaged does not pass as an absence', async () => {
  const stage = await new Stage({}, folderStore(scratch('probe'))).attend([0], false, false);
  writeFileSync(scratch('probe', `${u8aToHex(PARTIES.lease, -1, false)}-probe-0`), '');
  assert.deepEqual([(await stage.receive([served(0)], 9)).signatures, stage.warnings.length], [[], 1]);
});

it('what would keep a watcher from signing shows before a lease is paid for', async (t) => {
  const good = { key: HEARTBEAT_KEY, store: folderStore(scratch('good')), probe: () => true };
  await checkCountersign(good);
  writeFileSync(scratch('file'), '');
  const mistakes = [
    [{ store: folderStore(scratch('file', 'below')) }, /The store cannot keep evidence: ENOTDIR/],
    [{ store: { ...memoryStore(), put: () => Promise.resolve() } }, /does not give back what was put/],
    [{ key: sr25519('//Bob') }, /must be an ed25519 key pair/],
    [{ probe: './probe.sh' }, /probe must be a function/],
    [{ probe: undefined }, /probe must be a function/],
    [{ review: 'deny' }, /review must be/],
    [{ giveUpSecs: '1h' }, /giveUpSecs must be/],
    [{ onEvent: console }, /onEvent must be a function/],
  ] as const;
  for (const [changes, cause] of mistakes) await assert.rejects(checkCountersign({ ...good, ...(changes as object) }), cause);

  const [{ PATH }, unprobed] = [process.env, { ...good, probe: undefined }];
  await checkCountersign(unprobed, 'machine');
  t.after(() => (process.env.PATH = PATH));
  process.env.PATH = scratch('good');
  await assert.rejects(checkCountersign(unprobed, 'machine'), /Cannot run ssh/);
});

it('a report, a challenge and a stay are sent only if disputes are asked for', () => {
  const moves: Move[] = [{ to: 'report', first: served(0), second: served(0) }, { to: 'challenge', index: 0, sequence: 0 }, { to: 'stay' }, { to: 'contest', epoch: 0 }, { to: 'giveUp' }];
  const tried = (policy: Policy) => {
    const mover = new Mover(undefined as never, u8aToHex(PARTIES.lease), { ...policy, key: HEARTBEAT_KEY }, () => undefined);
    return moves.flatMap((move) => (mover.make(move), mover.hasJustTried(move) ? move.to : []));
  };
  assert.deepEqual([tried({}), tried({ disputes: true })], [['contest', 'giveUp'], moves.map(({ to }) => to)]);
});

it('a listener may be null', () => checkCountersign({ key: HEARTBEAT_KEY, store: memoryStore(), probe: () => true, onEvent: null as never }));
