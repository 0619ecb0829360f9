// The fragment of the address, which picks the leases to show: `#lease=HASH` or `#provider=ACCOUNT`.

/** @typedef {{kind: 'all' | 'malformed'} | {kind: 'lease' | 'provider', id: string}} Route */

const HASH = /^(?:0x)?([0-9a-f]{64})$/i;
const ACCOUNT = /^[1-9A-HJ-NP-Za-km-z]{46,50}$/;

/** @param {'lease' | 'provider'} kind @param {string} id */
export const linkTo = (kind, id) => `#${kind}=${encodeURIComponent(id)}`;

/** Where a search leads. @param {string} query */
export const linkToMatch = (query) => (query === '' ? '#' : linkTo(ACCOUNT.test(query) ? 'provider' : 'lease', query));

/** @returns {Route} */
export function currentRoute() {
  const fields = new URLSearchParams(location.hash.slice(1));
  const [lease, provider] = [fields.get('lease'), fields.get('provider')];
  if (lease !== null) {
    const digits = HASH.exec(lease)?.[1];
    return digits ? { kind: 'lease', id: `0x${digits.toLowerCase()}` } : { kind: 'malformed' };
  }
  if (provider !== null) return ACCOUNT.test(provider) ? { kind: 'provider', id: provider } : { kind: 'malformed' };
  return { kind: 'all' };
}
