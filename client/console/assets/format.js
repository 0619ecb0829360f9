// Numbers, amounts, times and strangers' text, as a reader sees them.

const GROUPED = new Intl.NumberFormat('en');
const ROUNDED = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
const DATED = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'medium' });
const UNITS = /** @type {const} */ ([['d', 86_400], ['h', 3_600], ['min', 60], ['s', 1]]);

// Controls, bidi overrides and whatever else is invisible, but for the joiners that scripts and emoji need.
const UNSEEN = /(?![\n\t\u200c\u200d])[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu;

/** @param {number | bigint} value */
export const integer = (value) => GROUPED.format(value);

/** @param {number} value */
export const rounded = (value) => ROUNDED.format(value);

/** @param {number} count @param {string} noun */
export const counted = (count, noun) => `${integer(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Exact, since a whole lease can cost less than a cent. @param {string} micro */
export function amount(micro) {
  const digits = micro.padStart(7, '0');
  return `${integer(BigInt(digits.slice(0, -6)))}.${digits.slice(-6).replace(/0{1,4}$/, '')}`;
}

/** In its largest unit and the next. @param {number} seconds */
export function duration(seconds) {
  const whole = Math.round(seconds);
  const first = UNITS.findIndex(([, size]) => size <= whole);
  if (first < 0) return '0 s';
  return UNITS.map(([unit, size], place) => ({ unit, count: Math.floor((whole % (UNITS[place - 1]?.[1] ?? Infinity)) / size) }))
    .slice(first, first + 2)
    .filter(({ count }) => count > 0)
    .map(({ unit, count }) => `${integer(count)} ${unit}`)
    .join(' ');
}

/** @param {string} nanos */
const millis = (nanos) => Number(BigInt(nanos) / 1_000_000n);

/** @param {string} from @param {string} to */
export const secondsBetween = (from, to) => (millis(to) - millis(from)) / 1_000;

/** In the reader's time zone. @param {string} nanos */
export const dateTime = (nanos) => DATED.format(millis(nanos));

/** A deadline, and how far off it is. @param {number} block @param {number} best */
export function deadline(block, best) {
  return `block ${integer(block)} (${block > best ? `${integer(block - best)}\u00a0to\u00a0go` : 'reached'})`;
}

/** A hash or an account, by its two ends. @param {string} id */
export const abridged = (id) => `${id.slice(0, id.startsWith('0x') ? 8 : 6)}…${id.slice(-4)}`;

/** Spells out the characters that could hide text or reorder it. @param {string} text */
export function visible(text) {
  return text.replace(UNSEEN, (char) => `‹U+${char.codePointAt(0)?.toString(16).toUpperCase().padStart(4, '0')}›`);
}
