// The URLs of nodes. Their user, path and query may hold a secret, so only the rest is ever shown.

const SCHEMES = ['ws:', 'wss:', 'http:', 'https:'];
const MAX_ENDPOINTS = 16;

export const shownUrl = ({ protocol, host }: URL): string => `${protocol}//${host}`;

function urlOf(text: unknown): URL {
  const url = typeof text === 'string' && URL.canParse(text) ? new URL(text) : undefined;
  if (!url || !SCHEMES.includes(url.protocol)) throw new TypeError("A node's URL must begin with ws://, wss://, http:// or https://, such as ws://127.0.0.1:9944.");
  url.hash = '';
  return url;
}

/** One URL, several with commas between them, or a list. A comma inside a URL stays. */
export function urlsOf(given: string | readonly string[]): URL[] {
  const texts = [given].flat().flatMap((text) => (typeof text === 'string' ? text.replace(/[\s,]+$/, '').split(/,\s*(?=[a-z]+:\/\/)/i) : [text]));
  if (texts.length === 0 || texts.length > MAX_ENDPOINTS) throw new TypeError(`Give from 1 to ${MAX_ENDPOINTS} URLs of nodes.`);
  return texts.map(urlOf);
}
