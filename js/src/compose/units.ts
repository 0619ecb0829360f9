// Numbers, sizes and times as Compose writes them. Each is rounded up, and no error repeats it.

import { demand, refuse } from '../manifest/messages.ts';

const BILLION = 1_000_000_000n;
const MAX_COUNT = 2 ** 32 - 1;
/** A longer number is far too large, and slow to read. */
const MAX_DIGITS = 29;
const NANOS = new Map(
  Object.entries({ ns: 1n, us: 1_000n, µs: 1_000n, ms: 1_000_000n, s: BILLION, m: 60n * BILLION, h: 3_600n * BILLION, d: 86_400n * BILLION }),
);

/** A decimal, in billionths. */
function decimal(text: string, wrong: string): bigint {
  const [, whole, fraction = ''] = /^(?=\.?\d)(\d*)(?:\.(\d*))?$/.exec(text) ?? refuse(wrong);
  demand(whole.length <= MAX_DIGITS, wrong);
  return BigInt(whole + fraction.slice(0, 9).padEnd(9, '0'));
}

function inUnits(billionths: bigint, unit: bigint): number {
  const units = Number((billionths + unit - 1n) / unit);
  return units <= MAX_COUNT ? units : refuse('it is too large');
}

/** The number that these digits make, if it is not above `most`. */
export const wholeNumber = (text: string, most = MAX_COUNT): number | undefined => (/^\+?\d+$/.test(text) && Number(text) <= most ? Number(text) : undefined);

export const count = (text: string): number => wholeNumber(text.trim()) ?? refuse('it must be a whole number');

export const cpuMillis = (text: string): number => inUnits(decimal(text.trim(), 'it must be a number such as 0.5'), BILLION / 1_000n);

/** Every unit counts in 1,024s, and a number alone is bytes. */
export function mebibytes(text: string): number {
  const wrong = 'it must be a size such as 512m or 1.5g';
  const [, number, prefix = 'b'] = /^([\d.]+)\s*(?:([kmgt])i?)?b?$/i.exec(text.trim()) ?? refuse(wrong);
  return inUnits(decimal(number, wrong) << BigInt(10 * 'bkmgt'.indexOf(prefix.toLowerCase())), BILLION << 20n);
}

export function seconds(text: string): number {
  const wrong = 'it must be a time such as 30s or 1m30s';
  const time = text.trim();
  if (time === '0') return 0;
  let sum = 0n;
  const part = /([\d.]+)(\p{Alphabetic}+)/uy;
  do {
    const [, number, unit] = part.exec(time) ?? refuse(wrong);
    sum += decimal(number, wrong) * (NANOS.get(unit) ?? refuse(wrong));
  } while (part.lastIndex < time.length);
  return inUnits(sum, BILLION * BILLION);
}
