// Numbers, amounts, times and strangers' text, as a reader sees them.

const GROUPED = new Intl.NumberFormat('en');
const ROUNDED = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
const DATED = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
const UNITS = [['d', 86_400], ['h', 3_600], ['min', 60], ['s', 1]] as const;

// Controls, bidi overrides and whatever else is invisible, but for the joiners that scripts and emoji need.
const UNSEEN = /(?![\n\t\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

export const integer = (value: number | bigint): string => GROUPED.format(value);

export const rounded = (value: number): string => ROUNDED.format(value);

/** A speed, where 1 is the chain's reference. It has the thousandths that a least speed is held against. */
export const speed = (value: number): string => value.toFixed(3).replace(/0$/, '');

export const counted = (count: number, noun: string): string => `${integer(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Exact, since a whole lease can cost less than a cent. */
export function amount(micro: string): string {
  if (micro.startsWith('-')) return `−${amount(micro.slice(1))}`;
  const digits = micro.padStart(7, '0');
  return `${integer(BigInt(digits.slice(0, -6)))}.${digits.slice(-6).replace(/0{1,4}$/, '')}`;
}

/** In its largest unit and the next. */
export function duration(seconds: number): string {
  const whole = Math.round(seconds);
  const first = UNITS.findIndex(([, size]) => size <= whole);
  if (first < 0) return '0 s';
  return UNITS.map(([unit, size], place) => ({ unit, count: Math.floor((whole % (UNITS[place - 1]?.[1] ?? Infinity)) / size) }))
    .slice(first, first + 2)
    .filter(({ count }) => count > 0)
    .map(({ unit, count }) => `${integer(count)} ${unit}`)
    .join(' ');
}

const millis = (nanos: string) => Number(BigInt(nanos) / 1_000_000n);

export const secondsBetween = (from: string, to: string): number => (millis(to) - millis(from)) / 1_000;

export const secondsAfter = (time: string, seconds: number): string => `${BigInt(time) + BigInt(Math.round(seconds * 1_000)) * 1_000_000n}`;

/** In the reader's time zone. */
export const dateTime = (nanos: string): string => DATED.format(millis(nanos));

/** A deadline, and how far off it is. */
export function deadline(block: number, best: number): string {
  return `block ${integer(block)} (${block > best ? `${integer(block - best)}\u00a0to\u00a0go` : 'reached'})`;
}

/** A hash or an account, by its two ends. */
export const abridged = (id: string): string => `${id.slice(0, id.startsWith('0x') ? 8 : 6)}…${id.slice(-4)}`;

/** Spells out the characters that could hide text or reorder it. */
export function visible(text: string): string {
  return text.replace(UNSEEN, (char) => `‹U+${char.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}›`);
}
