// For each alert, what makes it fire, and the nearest things that must not.

/** A series' value in each minute. Without one, it is not scraped. */
export type Course = number | ((minute: number) => number | undefined);
/** One process, by its series. */
export type Scene = Record<string, Course>;

export const MINUTES = 220;

const START = 20;
/** `bad` for so many minutes, and `good` before and after. */
const spell = (good: number | undefined, bad: number | undefined, minutes: number): Course => (minute) => (minute >= START && minute < START + minutes ? bad : good);
/** A counter with so many events, one in each minute. */
const events = (count: number): Course => (minute) => Math.min(Math.max(minute - START, 0), count);
const each = (perMinute: number): Course => (minute) => minute * perMinute;
const role = (name: string) => `tenure_role{role="${name}"}`;
const down = (name: string, minutes: number): Scene => ({ up: spell(1, 0, minutes), [role(name)]: spell(1, undefined, minutes) });

/** A gauge that fires once it has been `bad` for `minutes`, and no sooner. */
const lasting = (series: string, good: number, bad: number, minutes: number, beside: Scene = {}) => ({
  fires: [{ [series]: spell(good, bad, minutes + 1), ...beside }],
  quiet: [{ [series]: spell(good, bad, minutes), ...beside }],
});
/** A counter that fires at so many events, and not at one fewer. */
const counting = (series: string, count: number) => ({ fires: [{ [series]: events(count) }], quiet: [{ [series]: events(count - 1) }] });
const orWith = ({ fires, quiet }: Scenes, ...others: Scene[]): Scenes => ({ fires, quiet: [...quiet, ...others] });

const GIB = 2 ** 30;
const SYNCED = { tenure_chain_syncing: 0 };
const SERVING = { tenure_provider_draining: 0 };
const [BEST, FINAL] = ['tenure_chain_height{block="best"}', 'tenure_chain_height{block="finalized"}'];
const STAMP = 'tenure_chain_block_timestamp_seconds{block="best"}';
const AGREEING = 'tenure_attestation_timekeepers{state="agreeing"}';
const disk = (free: Course): Scene => ({ tenure_disk_free_bytes: free, tenure_disk_size_bytes: 100 * GIB });
const voters = (heard: number, all: number): Scene => ({ tenure_chain_validators_heard: heard, tenure_chain_validators: all });
const keepers = (agreeing: number, needed: number, trusted: number): Scene => ({
  [AGREEING]: agreeing,
  'tenure_attestation_timekeepers{state="needed"}': needed,
  'tenure_attestation_timekeepers{state="trusted"}': trusted,
});
const author = (sealed: Course, changes: Scene = {}): Scene => ({
  ...{ 'tenure_authoring_blocks_total{outcome="sealed"}': sealed, tenure_authoring_in_set: 1, [BEST]: each(10), tenure_chain_validators: 20 },
  ...SYNCED,
  ...changes,
});
const requests = (limited: number, signed: number): Scene => ({
  'tenure_attestation_requests_total{outcome="limited"}': each(limited),
  'tenure_attestation_requests_total{outcome="signed"}': each(signed),
});
const proofs = (seconds: number): Scene => ({ tenure_pot_slot_seconds_sum: each(30 * seconds), tenure_pot_slot_seconds_count: each(30), tenure_chain_slot_seconds: 1 });
const reports = (failed: Course, included: Course): Scene => ({
  'tenure_sentinel_reports_total{outcome="failed"}': failed,
  'tenure_sentinel_reports_total{outcome="included"}': included,
});
const probes = (up: Course, others: Course): Scene => ({
  'tenure_sentinel_probes_total{finding="up"}': up,
  'tenure_sentinel_probes_total{finding="down"}': others,
  'tenure_sentinel_probes_total{finding="undecided"}': 0,
});
const funds = (xe: number, reserve: number): Scene => ({
  'tenure_provider_balance{token="xe"}': xe,
  'tenure_provider_balance{token="xusd"}': 0,
  tenure_provider_reserve_xe: reserve,
});

export interface Scenes {
  fires: Scene[];
  quiet: Scene[];
}

export const SCENES: Record<string, Scenes> = {
  TenureProviderDown: { fires: [down('provider', 2)], quiet: [down('provider', 1), down('validator', 60)] },
  TenureAgentDown: { fires: [down('agent', 2)], quiet: [down('agent', 1), down('provider', 60)] },
  TenureValidatorDown: { fires: [down('validator', 2), down('timekeeper', 2)], quiet: [down('validator', 1), down('node', 60)] },
  TenureNodeDown: { fires: [down('sentinel', 3), { up: 0 }], quiet: [down('sentinel', 2), down('provider', 150)] },
  TenureNotReady: lasting('tenure_ready', 1, 0, 15),
  TenureDiskFilling: {
    fires: [disk(GIB), disk((minute) => 15 * GIB - (minute * GIB) / 60)],
    quiet: [disk(15 * GIB), disk((minute) => 90 * GIB - (minute * GIB) / 10)],
  },
  TenureClockWrong: {
    fires: [{ tenure_clock_offset_seconds: 4 }, { tenure_clock_offset_seconds: -4 }, { tenure_clock_offset_seconds: NaN, tenure_clock_early_blocks_total: each(10) }],
    quiet: [{ tenure_clock_offset_seconds: spell(NaN, 50, 2) }, { tenure_clock_offset_seconds: 0.5, tenure_clock_early_blocks_total: each(10) }],
  },
  TenureClockStepping: counting('tenure_clock_steps_total', 3),

  TenureNoPeers: orWith(lasting('tenure_chain_peers', 3, 0, 2, { tenure_chain_validators: 4 }), { tenure_chain_peers: 0, tenure_chain_validators: 1 }),
  TenureNoBlocks: {
    fires: [{ [STAMP]: (minute) => 60 * Math.min(minute, START), ...SYNCED }],
    quiet: [{ [STAMP]: (minute) => 60 * minute - 66, ...SYNCED }, { [STAMP]: 0, tenure_chain_syncing: 1 }],
  },
  TenureFinalityStalled: {
    fires: [{ [BEST]: each(10), [FINAL]: 0, ...SYNCED }],
    quiet: [{ [BEST]: 1_003, [FINAL]: 1_000, ...SYNCED }, { [BEST]: each(10), [FINAL]: 0, tenure_chain_syncing: 1 }],
  },
  TenureFinalityAtRisk: { fires: [voters(3, 4), voters(5, 7)], quiet: [voters(4, 4), voters(6, 7), voters(1, 1)] },
  TenureNoQuorum: orWith(lasting(AGREEING, 3, 0, 6), { [AGREEING]: NaN }),
  TenureQuorumAtRisk: { fires: [keepers(2, 2, 3)], quiet: [keepers(3, 2, 3), keepers(4, 3, 5), keepers(1, 1, 1)] },

  TenureValidatorNotInSet: orWith(lasting('tenure_authoring_in_set', 1, 0, 10, { [role('validator')]: 1, ...SYNCED }), { tenure_authoring_in_set: 0, [role('validator')]: 1, tenure_chain_syncing: 1 }),
  TenureValidatorNotVoting: orWith(lasting('tenure_authoring_voting', 1, 0, 5, { tenure_authoring_in_set: 1 }), { tenure_authoring_voting: 0, tenure_authoring_in_set: 0 }),
  TenureAuthoringFails: counting('tenure_authoring_blocks_total{outcome="failed"}', 2),
  TenureValidatorIdle: {
    fires: [author(0)],
    quiet: [author(each(1)), author(0, { tenure_authoring_in_set: 0 }), author(0, { [BEST]: 7 }), author(0, { tenure_chain_syncing: spell(0, 1, 60) })],
  },
  TenureTimekeeperNotTrusted: orWith(lasting('tenure_attestation_keys', 1, 0, 10, { [role('timekeeper')]: 1, ...SYNCED }), { tenure_attestation_keys: 0, [role('node')]: 1, ...SYNCED }),
  TenureTimekeeperRefusing: { fires: [requests(600, 100)], quiet: [requests(600, 6_000), requests(5, 1)] },
  TenureTimekeeperSlow: { fires: [proofs(1.6)], quiet: [proofs(1.1)] },

  TenureSentinelNotNamed: lasting('tenure_sentinel_named', 1, 0, 10),
  TenureSentinelReportsFail: { fires: [reports(events(3), events(10))], quiet: [reports(events(3), each(10)), reports(events(1), 0)] },
  TenureSentinelBlind: { fires: [probes(0, events(8))], quiet: [probes(each(1), events(8)), probes(0, events(3))] },

  TenureProviderNotSigning: lasting('tenure_provider_signing', 1, 0, 1),
  TenureProviderMissingIntervals: counting('tenure_provider_intervals_total{outcome="missed"}', 3),
  TenureWorkloadDown: lasting('tenure_provider_workloads_down', 0, 1, 3),
  TenureProviderLowOnXe: { fires: [funds(1.4, 1)], quiet: [funds(2, 1), funds(NaN, NaN)] },
  TenureProviderDeclinesForFunds: counting('tenure_provider_declines_total{reason="funds"}', 1),
  TenureClaimOverdue: { fires: [{ tenure_provider_claims_overdue_seconds: 1_900 }], quiet: [{ tenure_provider_claims_overdue_seconds: 300 }] },
  TenureChallengeUnanswered: { fires: [{ tenure_provider_challenge_age_seconds: 700 }], quiet: [{ tenure_provider_challenge_age_seconds: 60 }] },
  TenureProviderStepsFail: counting('tenure_provider_steps_total{outcome="failed"}', 6),
  TenureCertificateExpiring: orWith(lasting('tenure_provider_certificate_seconds_left', 86_400, 3_600, 30, SERVING), { tenure_provider_certificate_seconds_left: 0, tenure_provider_draining: 1 }),
  TenureSurprisesFail: lasting('tenure_provider_surprises_failed', 1, 2, 5),
  TenureOfferClosed: orWith(lasting('tenure_provider_offer_open', 1, 0, 30, SERVING), { tenure_provider_offer_open: 0, tenure_provider_draining: 1 }),
  TenureDriverFails: counting('tenure_provider_declines_total{reason="driver"}', 3),
  TenureReloadFailed: lasting('tenure_provider_reload_failed', 0, 1, 5),

  TenureAgentCutOff: lasting('tenure_agent_endpoints{state="good"}', 1, 0, 2, { 'tenure_agent_endpoints{state="bad"}': 0 }),
  TenureLeaseUnwatched: lasting('tenure_agent_leases_unwatched', 0, 1, 5),
  TenureLeaseFailing: lasting('tenure_agent_leases_failing{cause="probe"}', 0, 1, 3),
  TenureProviderFault: counting('tenure_agent_provider_faults_total', 1),
  TenureLeaseEnding: lasting('tenure_agent_leases_ending{cause="budget"}', 0, 1, 1),
  TenureRenterLowOnFunds: lasting('tenure_agent_funds_low', 0, 1, 1),
  TenureAgentTransactionsFail: counting('tenure_agent_transactions_total{outcome="failed"}', 3),
  TenureNoticesFail: counting('tenure_agent_notices_total{outcome="failed"}', 3),
};
