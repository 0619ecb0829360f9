// Watching all of an account's leases, new ones too, and telling its renter what matters.

import { setMaxListeners } from 'node:events';
import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import { encodeAddress } from '@polkadot/util-crypto';
import { timeOf } from '../chain/blocks.ts';
import { expectConnected } from '../chain/connect.ts';
import { type Lease, leasesOf } from '../chain/leases.ts';
import { xeOf, xusdOf } from '../chain/money.ts';
import { standingIn } from '../chain/standing.ts';
import { attend, checkPolicy, defaultProbe, expectHeartbeatKey, tryStore } from '../consumer/countersign.ts';
import type { ConsumerEvent, Pulse } from '../consumer/events.ts';
import { Evidence } from '../consumer/evidence.ts';
import type { Policy } from '../consumer/findings.ts';
import type { Probe } from '../consumer/probe.ts';
import { type Heads, Station, Troubles } from '../consumer/station.ts';
import type { Store } from '../consumer/store.ts';
import { sha256, type Signer } from '../crypto.ts';
import { accountOf, amountOf, badInput, bytesOf, countOf, listenerOf, messageOf, printable } from '../input.ts';
import { pause, unless } from '../wait.ts';
import { feel, funds, hear, isRunning, nextCost, note, nothingTold, see, type Sight, type Told } from './alarms.ts';
import { Memory } from './memory.ts';
import { type News, type Notice, noticeOf } from './notice.ts';

const ROUND_MS = 1_000;
/** How long without a block before the renter is told. */
const CHAIN_LOST_MS = 300_000;
/** A warning that many leases have is given once in so long. */
const QUIET_MS = 60_000;
const USUAL = { notifyAfter: 2, lowXusd: 0n, lowXe: 100_000n };

export interface LeaseSettings extends Policy {
  /** Only a machine and a deployment have one by default. */
  probe?: Probe;
}

export interface WatchOptions extends LeaseSettings {
  /** Finds a lease's heartbeat key by its public half, as `keyFolder(path)` does. */
  keys: { find(publicKey: string): Signer | undefined | Promise<Signer | undefined> };
  store: Store;
  /** What differs for one lease from the settings beside it. It is asked when that lease's watching begins. */
  settingsOf?: (id: string, lease: Lease) => LeaseSettings | undefined;
  /** Gets each notice in order, again and again until it resolves. */
  onNotice?: (notice: Notice) => unknown;
  onEvent?: (event: ConsumerEvent & { lease?: string }) => void;
  /** A failing probe or a silent provider is told after this many intervals in a row. */
  notifyAfter?: number;
  /** Less that is free is told. So is too little XUSD for the next renewals. */
  lowXusd?: bigint;
  lowXe?: bigint;
  signal?: AbortSignal;
}

class Agent {
  private readonly station: Station;
  private readonly troubles = new Troubles();
  private readonly watchers = new Map<string, Promise<void>>();
  /** Why a lease has no watcher. */
  private readonly obstacles = new Map<string, string>();
  private surveyed = -1;
  private newest = { best: -1, since: performance.now() };

  constructor(
    private readonly api: ApiPromise,
    private readonly account: string,
    private readonly options: WatchOptions & typeof USUAL & { signal: AbortSignal },
    private readonly memory: Memory,
    private readonly emit: NonNullable<WatchOptions['onEvent']>,
  ) {
    this.station = Station.of(api);
  }

  async run(): Promise<never> {
    const { signal } = this.options;
    const warn = (cause: unknown) => signal.aborted || this.emit({ event: 'warning', message: messageOf(cause) });
    try {
      for (; ; await pause(ROUND_MS, signal)) {
        await unless(signal, this.round()).catch(warn);
        if (performance.now() - this.newest.since > CHAIN_LOST_MS) this.tell(note(this.memory.state, 'chain', true, { event: 'chainLost' }));
        await this.memory.save().catch(warn);
      }
    } finally {
      await Promise.all(this.watchers.values());
    }
  }

  private tell(news: News[], lease?: string): void {
    if (this.options.onNotice) this.memory.queue(news.map((one) => noticeOf(one, { time: this.station.clock.now(), account: this.account, ...(lease && { lease }) })));
  }

  private toldOf(id: string, lease: Lease): Told {
    return (this.memory.state.leases[id] ??= nothingTold(lease));
  }

  private async round(): Promise<void> {
    for (const message of this.troubles.news(this.station)) this.emit({ event: 'warning', message });
    expectConnected(this.api);
    const heads = await this.station.look();
    if (heads.best !== this.newest.best) {
      if (this.newest.best >= 0) this.tell(note(this.memory.state, 'chain', false, { event: 'chainRecovered' }));
      this.newest = { best: heads.best, since: performance.now() };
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
    this.surveyed = finalized;
  }

  /** It never fails. What keeps it from watching is told, and tried again at the next final block. */
  private async watch(id: string, lease: Lease): Promise<void> {
    const { api, options } = this;
    const [told, streaks] = [this.toldOf(id, lease), { failed: 0, unserved: 0 }];
    const onPulse = (pulse: Pulse) => {
      note(told, 'watched', true);
      note(told, 'unwatched', false);
      this.tell(feel(told, pulse, streaks, options.notifyAfter, lease), id);
    };
    const onEvent = (event: ConsumerEvent) => {
      this.tell(hear(told, event), id);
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
  }
}

/** Gives each warning once in a while. If the listener throws, `fail` hears of it. */
function emitterOf(onEvent: WatchOptions['onEvent'], fail: (error: unknown) => void): NonNullable<WatchOptions['onEvent']> {
  const warned = new Map<string, number>();
  return (event) => {
    if (event.event === 'warning') {
      for (const [message, at] of warned) if (performance.now() - at > QUIET_MS) warned.delete(message);
      if (warned.has(event.message)) return;
      warned.set(event.message, performance.now());
    }
    try {
      onEvent?.(event);
    } catch (error) {
      fail(error);
    }
  };
}

/** Runs `countersign` for each of an account's leases, and gives notices, until `signal` aborts. It then resolves, once all has stopped. */
export async function watchLeases(api: ApiPromise, consumer: string, options: WatchOptions): Promise<void> {
  const key = accountOf('consumer', consumer);
  const { store, onNotice, notifyAfter = USUAL.notifyAfter, lowXusd = USUAL.lowXusd, lowXe = USUAL.lowXe } = options;
  if (typeof options.keys?.find !== 'function' || Array.isArray(options.keys)) throw badInput('keys', 'an object with find, such as keyFolder(path)', options.keys);
  if (countOf('notifyAfter', notifyAfter) === 0) throw badInput('notifyAfter', 'at least 1', notifyAfter);
  for (const name of ['settingsOf', 'onNotice', 'onEvent'] as const) listenerOf(name, options[name]);
  const limits = { notifyAfter, lowXusd: amountOf('lowXusd', lowXusd), lowXe: amountOf('lowXe', lowXe) };
  checkPolicy(options);
  await tryStore(store);

  const over = new AbortController();
  const [{ signal }, stop] = [over, () => over.abort(options.signal?.reason)];
  setMaxListeners(0, signal);
  const emit = emitterOf(options.onEvent, (error) => over.abort(error));
  const memory = await Memory.load(store, `${u8aToHex(sha256(api.genesisHash, key), -1, false)}-notices`, (message) => emit({ event: 'warning', message }));
  if (options.signal?.aborted) return;
  options.signal?.addEventListener('abort', stop);
  const agent = new Agent(api, encodeAddress(key), { ...options, ...limits, signal }, memory, emit);
  await Promise.allSettled([agent.run(), onNotice && memory.deliver(onNotice, signal)]);
  options.signal?.removeEventListener('abort', stop);
  await memory.save();
  if (!options.signal?.aborted) throw signal.reason;
}
