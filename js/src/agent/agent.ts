// Following an account on the chain, with a watcher for each of its leases.

import type { ApiPromise } from '@polkadot/api';
import { timeOf } from '../chain/blocks.ts';
import { expectConnected } from '../chain/connect.ts';
import { type Lease, leasesOf } from '../chain/leases.ts';
import { decimal, xeOf, xusdOf } from '../chain/money.ts';
import { standingIn } from '../chain/standing.ts';
import { attend, checkPolicy, defaultProbe } from '../consumer/countersign.ts';
import type { ConsumerEvent, Pulse } from '../consumer/events.ts';
import { Evidence } from '../consumer/evidence.ts';
import { expectHeartbeatKey } from '../consumer/key.ts';
import { type Heads, Station, Troubles } from '../consumer/station.ts';
import { bytesOf, messageOf, printable } from '../input.ts';
import { pause, unless } from '../wait.ts';
import { feel, funds, hear, isBudgetSpent, isRunning, nextCost, noStreaks, note, nothingTold, see, type Sight, type Streaks, timeLeft, type Told } from './alarms.ts';
import type { Memory } from './memory.ts';
import type { Census, Monitor } from './monitor.ts';
import { type News, noticeOf } from './notice.ts';
import type { USUAL, WatchOptions } from './options.ts';

const ROUND_MS = 1_000;
/** How long without a block before the renter is told. */
const CHAIN_LOST_MS = 300_000;

export class Agent {
  private readonly station: Station;
  private readonly troubles = new Troubles();
  private readonly watchers = new Map<string, Promise<void>>();
  /** Why a lease has no watcher. */
  private readonly obstacles = new Map<string, string>();
  private readonly streaks = new Map<string, Streaks>();
  private surveyed = -1;
  private best = -1;

  constructor(
    private readonly api: ApiPromise,
    private readonly account: string,
    private readonly options: WatchOptions & typeof USUAL & { signal: AbortSignal },
    private readonly memory: Memory,
    private readonly monitor: Monitor,
    private readonly emit: NonNullable<WatchOptions['onEvent']>,
  ) {
    this.station = Station.of(api);
  }

  async run(): Promise<never> {
    const { signal } = this.options;
    const warn = (cause: unknown) => signal.aborted || this.emit({ event: 'warning', message: messageOf(cause) });
    try {
      for (; ; await pause(ROUND_MS, signal)) {
        this.monitor.turnedAt = performance.now();
        await unless(signal, this.round()).catch(warn);
        if (performance.now() - this.monitor.blockAt > CHAIN_LOST_MS) this.tell(note(this.memory.state, 'chain', true, { event: 'chainLost' }));
        await this.memory.save().catch(warn);
      }
    } finally {
      await Promise.all(this.watchers.values());
    }
  }

  private tell(news: News[], lease?: string): void {
    this.monitor.faults += news.filter(({ event }) => event === 'providerFault').length;
    if (this.options.onNotice) this.memory.queue(news.map((one) => noticeOf(one, { time: this.station.clock.now(), account: this.account, ...(lease && { lease }) })));
  }

  private toldOf(id: string, lease: Lease): Told {
    return (this.memory.state.leases[id] ??= nothingTold(lease));
  }

  private async round(): Promise<void> {
    for (const message of this.troubles.news(this.station)) this.emit({ event: 'warning', message });
    expectConnected(this.api);
    const heads = await this.station.look();
    if (heads.best !== this.best) {
      if (this.best >= 0) this.tell(note(this.memory.state, 'chain', false, { event: 'chainRecovered' }));
      [this.best, this.monitor.blockAt] = [heads.best, performance.now()];
    }
    if (heads.finalized > this.surveyed) await this.survey(heads);
  }

  /** Applies the chain's rules to every lease, and to the account. Money counts only once it is final. */
  private async survey({ final, finalized }: Heads): Promise<void> {
    const { account, options, memory: { state } } = this;
    const [leases, now, xusd, xe] = await Promise.all([leasesOf(final, { consumer: account }), timeOf(final), xusdOf(final, account), xeOf(final, account)]);
    const unclosed = [...leases].filter(([id]) => !state.leases[id]?.raised.includes('closed'));
    const sights = await Promise.all(unclosed.map(async ([id, lease]): Promise<[string, Sight]> => [id, { lease, now, standing: await standingIn(final, id) }]));
    options.signal.throwIfAborted();
    for (const [id, sight] of sights) {
      const [told, cause] = [this.toldOf(id, sight.lease), this.obstacles.get(id)];
      this.tell([...see(told, sight), ...(cause !== undefined && isRunning(sight) ? note(told, 'unwatched', true, { event: 'unwatched', cause }) : [])], id);
      if (this.watchers.has(id)) continue;
      if (sight.lease.status !== 'Closed') this.watchers.set(id, this.watch(id, sight.lease).finally(() => this.watchers.delete(id)));
      // It closed while it had no watcher to drop its evidence.
      else if (told.raised.includes('watched')) await new Evidence(options.store, bytesOf('lease', id)).clear(sight.lease.intervals);
    }
    for (const [id, told] of Object.entries(state.leases).filter(([id, { createdAt }]) => !leases.has(id) && createdAt <= finalized)) {
      if (!told.raised.includes('closed')) this.tell([{ event: 'leaseGone' }], id);
      delete state.leases[id];
      this.obstacles.delete(id);
    }
    const renewals = sights.reduce((sum, [, sight]) => sum + nextCost(sight), 0n);
    this.tell([...funds(state, 'XUSD', xusd.free, renewals > options.lowXusd ? renewals : options.lowXusd), ...funds(state, 'XE', xe.free, options.lowXe)]);
    this.monitor.census = this.count(sights, xusd.free, xe.free);
    this.surveyed = finalized;
  }

  private count(sights: [string, Sight][], xusd: bigint, xe: bigint): Census {
    const running = sights.filter(([, sight]) => isRunning(sight));
    const those = (holds: (id: string, sight: Sight) => unknown) => running.filter(([id, sight]) => holds(id, sight)).length;
    return {
      running: running.length,
      unwatched: those((id) => this.obstacles.has(id)),
      probesFailing: those((id) => this.streaks.get(id)?.failed),
      providersFailing: those((id) => this.streaks.get(id)?.unserved),
      tooSlow: those((id) => this.streaks.get(id)?.slow),
      nearEnd: those((_, sight) => timeLeft(sight) !== undefined),
      nearBudget: those((_, sight) => isBudgetSpent(sight)),
      fundsLow: Number(this.memory.state.raised.some((name) => name === 'XUSD' || name === 'XE')),
      xusd: Number(decimal(xusd)),
      xe: Number(decimal(xe)),
    };
  }

  /** It never fails. What keeps it from watching is told, and tried again at the next final block. */
  private async watch(id: string, lease: Lease): Promise<void> {
    const { api, options, monitor } = this;
    const [told, streaks] = [this.toldOf(id, lease), noStreaks()];
    this.streaks.set(id, streaks);
    const onPulse = (pulse: Pulse) => {
      monitor.feel(pulse);
      note(told, 'watched', true);
      note(told, 'unwatched', false);
      this.tell(feel(told, pulse, streaks, options.notifyAfter, lease), id);
    };
    const onEvent = (event: ConsumerEvent) => {
      if (event.event === 'countersigned') monitor.intervals.countersigned++;
      if (event.event === 'speedChecked') monitor.checks[event.verdict]++;
      this.tell(hear(told, event, streaks), id);
      this.emit({ ...event, lease: id });
    };
    try {
      const key = await options.keys.find(lease.request.heartbeatKey);
      if (!key) throw new Error(`Its heartbeat key, ${lease.request.heartbeatKey}, is not among the keys.`);
      expectHeartbeatKey(key);
      const settings = { ...options, ...options.settingsOf?.(id, lease) };
      checkPolicy(settings);
      const probe = settings.probe ?? (await defaultProbe(api, lease, key));
      if (!probe) throw new Error('It is neither a machine nor a deployment, and no probe is given for it.');
      this.obstacles.delete(id);
      await attend(api, id, { ...settings, disputes: settings.disputes ?? true, key, probe, onEvent, onPulse });
      note(told, 'watched', false);
    } catch (cause) {
      if (!options.signal.aborted) this.obstacles.set(id, printable(messageOf(cause)));
    }
    this.streaks.delete(id);
  }
}
