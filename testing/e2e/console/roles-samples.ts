// What the console's routes might say of timekeepers, motions and a provider.

import { accountOf, at, BEST, hashOf, lease, provider } from '../support/console-samples.ts';

export const margin = (seats: number, needed: number, able: number, unknown = 0) => ({ seats, needed, able, unknown, spare: able - needed });

export const survey = (report: object, heard_ms: Record<string, number> = {}) => ({ report, age_ms: 2_000, heard_ms });

/** Each has its clock's offset, or null if it is silent. Three make a quorum. */
export function timekeepers(offsets: (number | null)[], changes: object = {}) {
  const all = offsets.map((offset, place) => ({
    key: hashOf(0xa0 + place),
    heard: offset !== null,
    clock: offset === null ? null : { offset_millis: offset, ahead_millis: offset + 40, doubt_millis: 12, agrees: Math.abs(offset) < 3_000 },
  }));
  const able = all.filter(({ clock }) => clock?.agrees).length;
  return { timekeepers: all, margin: margin(all.length, 3, able), agreement_millis: 3_000, refusal: null, no_quorum: null, ...changes };
}

export const MEMBERS = [1, 2, 3].map(accountOf);

export const members = () => ({
  members: MEMBERS.map((account, place) => ({ account, prime: false, can_pay: place < 2, transactions: [9, 4, 0][place], last_signed: place === 0 ? at(-7_200) : null })),
  margin: margin(3, 2, 2),
});

export const motion = (index: number, changes: object = {}) => ({
  ...{ motion: hashOf(index), index, needed: 2, ayes: [MEMBERS[0]], nays: [], ends: BEST + 100, closable: false },
  ...{ subject: 'sys.setTimekeepers', text: 'sys.setTimekeepers\n  threshold: 3', unreadable: null, unknown_calls: [], cut: false },
  changes: [
    { name: 'timekeepers.keys', removed: [hashOf(0xa1)], added: [hashOf(0xd4)] },
    { name: 'timekeepers.threshold', old: '2', new: '3' },
  ],
  hazards: null,
  unchecked: null,
  ...changes,
});

export const standing = (changes: object = {}, unasked: string | null = null) => ({
  status: {
    provider: accountOf(1),
    block: { number: BEST, time: at(0) },
    attention: [],
    node: { state: 'running', kept_disks: 0 },
    offer: provider(1),
    certificate: provider(1).certificate,
    certified: true,
    surprises: { speeds: [1.24, null, 1.251], failed: 1, drawn: true },
    funds: { xe: '52000000', reserve: '3000000', xusd: '980000000', staked: '20000', bond: '10000000' },
    earnings: { credit: '14250000', minted: '931500', claimed: '720000' },
    counts: { requested: 0, running: 1, ended: 0 },
    last_lease_ends: at(3_000),
    deadlines: [{ lease: hashOf(7), duty: 'claim', from: at(3_000), by: at(6_600) }],
    leases: [lease(7)],
    ...changes,
  },
  unasked,
  left_out: { leases: 0, deadlines: 0 },
});

const flows = (earned: number, lost = 0) => ({
  ...{ earned_xe: earned.toFixed(6), lost_xusd: lost.toFixed(6) },
  ...{ earned_xusd: '0.000000', lost_xe: '0.000000', fee_xe: '0.000000' },
});

/** What was earned in each hour. The first also lost a stake. */
export function series(earned: number[]) {
  const hour = (count: number) => new Date(Date.UTC(2027, 0, 14, 8 + count)).toISOString();
  const slices = earned.map((xe, place) => ({ from: hour(place), to: hour(place + 1), flows: flows(xe, place === 0 ? 0.02 : 0) }));
  return { series: { from: hour(0), to: hour(earned.length), unseen: null, slices, totals: flows(earned.reduce((sum, xe) => sum + xe), 0.02) } };
}
