// The names of services, volumes and networks, and their order.

const MAX_NAME_BYTES = 63;

/** Whether Compose allows this name, and a host name can be made of it. */
export const isName = (name: string): boolean => name.length <= MAX_NAME_BYTES && /^[\w.-]+$/.test(name) && /[a-z0-9]/i.test(name);

/** A name as one label of a host name that begins with a letter: `My_db` gives `my-db`, and `3proxy` gives `x3proxy`. */
export function label(name: string): string {
  const plain = name.replace(/[^a-zA-Z0-9]/gu, '-').toLowerCase().replace(/^-+/, '');
  return `${/^[a-z]/.test(plain) ? '' : 'x'}${plain}`.slice(0, MAX_NAME_BYTES).replace(/-+$/, '');
}

/** A surrogate stands for a character above all that need none. */
const rank = (unit: number) => (unit >= 0xd800 && unit < 0xe000 ? unit + 0x10000 : unit);

/** Orders texts by their bytes in UTF-8. */
export function byBytes(a: string, b: string): number {
  let at = 0;
  while (at < a.length && at < b.length && a[at] === b[at]) at += 1;
  return at < a.length && at < b.length ? rank(a.charCodeAt(at)) - rank(b.charCodeAt(at)) : a.length - b.length;
}

/** Each is there once. */
export const sortedNames = (names: Iterable<string>): string[] => [...new Set(names)].sort(byBytes);
