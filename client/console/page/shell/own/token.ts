// The token that `tenure console` demands. It comes in the link that the program prints.

import { knowledge, reconnect } from '../../core/feed.ts';
import { credentials } from '../../core/request.ts';

const NAME = 'tenure-token';
const IN_LINK = /^#token=([^&]*)&?/;

/** The browser may deny the page its storage. The token then lasts until a reload. */
function using<T>(work: () => T): T | null {
  try {
    return work();
  } catch {
    return null;
  }
}

/** This tab's own, until the program has accepted it. Any site can open a link with a false one. */
let offered = using(() => sessionStorage.getItem(NAME));

function offer(token: string | null): void {
  offered = token;
  using(() => (token === null ? sessionStorage.removeItem(NAME) : sessionStorage.setItem(NAME, token)));
}

/** Takes it out of the address, so that a copied link does not give it away. */
function takeFromLink(): boolean {
  const token = IN_LINK.exec(location.hash)?.[1];
  if (token === undefined) return false;
  history.replaceState(null, '', location.hash.replace(IN_LINK, '#'));
  if (/^\w+$/.test(token)) offer(token);
  return true;
}

/** Comes before the page follows its address. */
export function keepToken(): void {
  credentials.token = () => offered ?? using(() => localStorage.getItem(NAME));
  takeFromLink();
  addEventListener('hashchange', () => takeFromLink() && reconnect());
  knowledge.follow(() => {
    const [{ contact }, token] = [knowledge.value, offered];
    if (token === null) return;
    const kept = contact === 'open' && using(() => localStorage.setItem(NAME, token)) !== null;
    if (kept || contact === 'refused') offer(null);
  });
}
