// The fragment of the address, which holds the whole state of a view: `#lease=HASH&tab=logs`.

export type Fields = Record<string, string | number | null | undefined>;

export interface Place {
  /** Names the view, and is empty for the overview. */
  key: string;
  /** What the view is about, such as a lease. */
  value: string;
  fields: Record<string, string>;
}

/** Those that have a value, as a query or a fragment holds them. */
export function encoded(fields: Fields): string[] {
  return Object.entries(fields)
    .filter(([, value]) => (value ?? '') !== '')
    .map(([name, value]) => new URLSearchParams({ [name]: `${value}` }).toString());
}

export function linkTo(key: string, value = '', fields: Fields = {}): string {
  const [head = key] = encoded({ [key]: value });
  return `#${[head, ...encoded(fields)].join('&')}`;
}

/** The first name that is one of `views` picks the view, or else the very first. */
export function placeOf(fragment: string, views: string[]): Place {
  const text = fragment.replace(/^#/, '');
  const all = [...new URLSearchParams(text)];
  const head = text.startsWith('&') ? undefined : (all.find(([name]) => views.includes(name)) ?? all[0]);
  const [key, value] = head ?? ['', ''];
  return { key, value, fields: Object.fromEntries(all.filter((entry) => entry !== head)) };
}
