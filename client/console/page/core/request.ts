// Single requests to the server that the page came from.

import { encoded, type Fields } from './link.ts';
import { Refusal } from './refusal.ts';

export { Refusal };

const PATIENCE_MS = 60_000;

/** `tenure console` demands a token, and its page says here how to find that. */
export const credentials: { token: () => string | null } = { token: () => null };

/** Fields with no value are left out. */
export function pathOf(route: string, query: Fields = {}): string {
  const fields = encoded(query);
  return fields.length > 0 ? `${route}?${fields.join('&')}` : route;
}

/** Relative to the page, which a proxy may serve under a prefix. */
export const urlOf = (path: string): URL => new URL(`.${path}`, document.baseURI);

export async function request<T>(method: 'GET' | 'PUT' | 'POST', path: string, body?: unknown, patienceMs = PATIENCE_MS): Promise<T> {
  const [headers, token] = [new Headers(), credentials.token()];
  if (token !== null) headers.set('authorization', `Bearer ${token}`);
  if (body !== undefined) headers.set('content-type', 'application/json');
  try {
    const response = await fetch(urlOf(path), { method, headers, body: JSON.stringify(body), cache: 'no-store', signal: AbortSignal.timeout(patienceMs) });
    if (response.ok) return (await response.json()) as T;
    throw new Refusal(response.status, await response.json().catch(() => null));
  } catch (error) {
    throw error instanceof Refusal ? error : new Refusal(0, { error: 'No answer came.' });
  }
}
