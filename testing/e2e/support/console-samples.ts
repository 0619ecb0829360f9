// What the node's API might say, for the console's mock.

const SECOND = 1_000_000_000n;
const NOW = 1_800_000_000n * SECOND;
export const BEST = 1_200;

/** A time, from the best block's. */
export const at = (seconds: number): string => `${NOW + BigInt(seconds) * SECOND}`;

export const hashOf = (number: number): string => `0x${number.toString(16).padStart(4, '0').repeat(16)}`;

/** It has an account's form, without a true checksum. */
export const accountOf = (number: number): string =>
  `5${[...`${number}`.padStart(3, '0')].map((digit) => 'ABCDEFGHJK'[Number(digit)]).join('')}${'wxyz'.repeat(11)}`;

export const uptime = (counts: object = {}) => ({ strong: 0, medium: 0, weak: 0, unrewarded: 0, missed: 0, ...counts });

export const ledger = (amounts: object = {}) => ({
  ...{ held: '0', stake: '0', burned: '0', refunded: '0', minted: '0', forfeited: '0', bounty: '0' },
  ...amounts,
});

export const status = (changes: object = {}) => ({
  chain: 'Tenure Mock',
  best: { number: BEST, time: at(0) },
  finalized: { number: BEST - 2, time: at(-12) },
  slot: 7_240,
  slot_millis: 1_000,
  iterations: 206_557_520,
  validators: 4,
  timekeepers: { keys: [0xa1, 0xb2, 0xc3].map(hashOf), threshold: 2 },
  ...changes,
});

export const health = (changes: object = {}) => ({
  state: 'current',
  age_ms: 0,
  cause: null,
  chain: 'Tenure Mock',
  now: at(0),
  best: { number: BEST, time: at(0), age_ms: 0 },
  finalized: { number: BEST - 2, time: at(-12), age_ms: 12_000 },
  peers: 3,
  sync_target: null,
  block_ms: 6_000,
  beat_ms: 1_000,
  ...changes,
});

export const speed = (changes: object = {}) => ({
  ...{ certified: 1.25, measured: 1.2, assured: 1.2, surprise: 1.24, alone: 1.22, joint: 1.2 },
  ...{ proven: true, flagged: false, untimed: false, emulated: false },
  ...changes,
});

export const provider = (number: number, changes: object = {}) => ({
  provider: accountOf(number),
  open: true,
  endpoint: 'http://127.0.0.1:9955',
  multiplier: 1.2,
  capacity: { vcpus: 16, memory_gib: 64, disk_gib: 2_000 },
  free: { vcpus: 6, memory_gib: 48, disk_gib: 1_900 },
  min_duration_secs: 60,
  max_duration_secs: 31_536_000,
  hourly_price: '31000',
  unit_price: '25834',
  speed: speed(),
  certificate: { score: 0.05714, seconds: 17.5, tier: 'fast server', workload_version: 4, expires_at: at(86_400) },
  record: { served: 12, missed: 1, slashed: 0 },
  bond: '3200000',
  description: { kinds: ['machine'], images: ['debian-13'], ports: 4, egress: true, emulated: false, region: 'eu-west', keep_disk_secs: 86_400 },
  ...changes,
});

/** An hour's lease, ten minutes in. */
export const lease = (number: number, changes: object = {}) => ({
  lease: hashOf(number),
  status: 'active',
  ending: null,
  consumer: accountOf(900),
  provider: accountOf(1),
  vcpus: 2,
  memory_gib: 4,
  disk_gib: 20,
  workload: 'nginx',
  hardened: false,
  created_at: number,
  start: at(-600),
  end: at(3_000),
  interval_secs: 60,
  intervals: 60,
  claimed: 0,
  cost: '100000',
  ledger: ledger({ held: '100000', stake: '20000' }),
  paid: uptime(),
  claims: [],
  disputes: [],
  accuser: null,
  speed: { held_to: null, least: null, emulated: false },
  ...changes,
});

const review = (epoch: number, changes: object) => ({
  ...{ kind: 'review', claim: 2, epoch, contested_by: null, verdict: null, deadline: null, decided: false },
  ...changes,
});

/** A lease with every tier, and every kind of dispute. */
export const eventful = (number: number, changes: object = {}) =>
  lease(number, {
    hardened: true,
    start: at(-90 * 60),
    end: at(30 * 60),
    intervals: 120,
    claimed: 80,
    cost: '4320000',
    ledger: ledger({ held: '2880000', stake: '864000', burned: '1332000', refunded: '108000', minted: '931500' }),
    paid: uptime({ strong: 20, medium: 8, weak: 5, unrewarded: 4, missed: 3 }),
    claims: [
      { index: 2, first: 40, intervals: 20, uptime: uptime({ strong: 12, weak: 8 }), value: '720000', closes_at: BEST + 5, countersigned: false },
      { index: 3, first: 60, intervals: 20, uptime: uptime({ strong: 20 }), value: '720000', closes_at: BEST + 90, countersigned: true },
    ],
    disputes: [
      { kind: 'challenge', claim: 2, target: 'interval 45', by: accountOf(700), bond: '1000000', deadline: BEST + 14, audit: false },
      { kind: 'challenge', claim: 2, target: 'strong heartbeat 3', by: accountOf(800), bond: '0', deadline: BEST + 15, audit: true },
      review(8, { contested_by: accountOf(900), deadline: BEST + 3 }),
      review(9, { verdict: 'down', decided: true }),
      review(10, { verdict: 'up' }),
    ],
    ...changes,
  });
