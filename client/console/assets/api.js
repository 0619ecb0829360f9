// The node's JSON. Amounts (millionths) and times (Unix nanoseconds) are decimal strings.

/**
 * @typedef {{number: number, time: string | null}} Block
 * @typedef {{vcpus: number, memory_gib: number, disk_gib: number}} Resources
 * @typedef {'strong' | 'medium' | 'weak' | 'unrewarded' | 'missed'} Tier
 * @typedef {Record<Tier, number>} Uptime
 * @typedef {Record<'held' | 'stake' | 'burned' | 'refunded' | 'minted' | 'forfeited' | 'bounty', string>} Ledger
 */

/**
 * @typedef {object} Status
 * @property {string} chain
 * @property {Block} best
 * @property {Block} finalized
 * @property {number} slot
 * @property {number} slot_millis
 * @property {number} iterations
 * @property {number} validators
 * @property {{keys: string[], threshold: number} | null} timekeepers
 */

/**
 * @typedef {object} Provider
 * @property {string} provider
 * @property {boolean} open
 * @property {string} endpoint
 * @property {number} multiplier
 * @property {Resources} capacity
 * @property {Resources} free
 * @property {number} min_duration_secs
 * @property {number} max_duration_secs
 * @property {string | null} hourly_price Null without a valid certificate.
 * @property {{score: number, seconds: number, tier: string, workload_version: number, expires_at: string} | null} certificate
 * @property {{served: number, missed: number, slashed: number}} record
 */

/**
 * @typedef {object} Claim A claim that is still in its dispute window.
 * @property {number} index
 * @property {number} first
 * @property {number} intervals
 * @property {Uptime} uptime
 * @property {string} value
 * @property {number} closes_at
 * @property {boolean} countersigned
 */

/**
 * @typedef {{kind: 'challenge', claim: number, target: string, by: string, bond: string, deadline: number,
 *   audit: boolean}} Challenge
 * @typedef {{kind: 'review', claim: number, epoch: number, contested_by: string | null,
 *   verdict: 'up' | 'down' | null, deadline: number | null, decided: boolean}} Review
 * @typedef {'Cancelled' | 'Declined' | 'Stale' | 'Completed' | 'EndedEarly' | 'WeakLimit' | 'Contested'
 *   | 'ForceSettled' | 'ChallengeLost' | 'Equivocation'} Ending
 */

/**
 * @typedef {object} Lease
 * @property {string} lease
 * @property {'requested' | 'active' | 'settled' | 'closed'} status
 * @property {Ending | null} ending
 * @property {string} consumer
 * @property {string} provider
 * @property {number} vcpus
 * @property {number} memory_gib
 * @property {number} disk_gib
 * @property {string} workload
 * @property {boolean} hardened
 * @property {number} created_at
 * @property {string | null} start
 * @property {string | null} end
 * @property {number} interval_secs
 * @property {number} intervals
 * @property {number} claimed
 * @property {string} cost
 * @property {Ledger} ledger
 * @property {Uptime} paid Includes what settlement counted as missed.
 * @property {Claim[]} claims
 * @property {(Challenge | Review)[]} disputes
 * @property {string | null} accuser
 */

const TIMEOUT_MS = 5_000;

/** The node answered, with an error. */
export class Refusal extends Error {
  /** @param {number} status @param {string} message */
  constructor(status, message) {
    super(message);
    this.status = status;
  }
}

/** @param {string} path @param {Record<string, string | null>} query @returns {Promise<unknown>} */
async function get(path, query = {}) {
  const url = new URL(`v1/${path}`, document.baseURI);
  for (const [name, value] of Object.entries(query)) if (value !== null) url.searchParams.set(name, value);
  const response = await fetch(url, { cache: 'no-store', signal: AbortSignal.timeout(TIMEOUT_MS) });
  if (response.ok) return response.json();
  // A proxy in front of the node may not answer in JSON.
  const { error } = await /** @type {Promise<{error?: string}>} */ (response.json().catch(() => ({})));
  throw new Refusal(response.status, error ?? `HTTP ${response.status}`);
}

export const getStatus = () => /** @type {Promise<Status>} */ (get('status'));

/** @param {string | null} after */
export const getProviders = (after) =>
  /** @type {Promise<{providers: Provider[], next: string | null}>} */ (get('providers', { after }));

/** @param {string | null} after @param {string | null} provider */
export const getLeases = (after, provider) =>
  /** @type {Promise<{leases: Lease[], next: string | null}>} */ (get('leases', { after, provider }));

/** @param {string} hash */
export const getLease = (hash) => /** @type {Promise<Lease>} */ (get(`leases/${hash}`));
