// What text with no quotes stands for.

import { Numeral, type Value } from '../value.ts';

/** That of the largest 64-bit number in binary, with room for zeros before it. */
const MAX_WHOLE_LENGTH = 128;
const WITHOUT_EXPONENT = new Intl.NumberFormat('en', { useGrouping: false, maximumSignificantDigits: 21 });

/** As in Compose, a leading 0 means octal. What it would write with an exponent stays as it is. */
function inDecimal(digits: string): string | undefined {
  if (/^(\d+\.\d*|\.\d+)$/.test(digits)) return Number.isFinite(Number(digits)) ? WITHOUT_EXPONENT.format(Number(digits)) : undefined;
  if (digits.length > MAX_WHOLE_LENGTH || !/^(0x[\da-f]+|0o[0-7]+|0b[01]+|\d+)$/i.test(digits)) return undefined;
  const whole = BigInt(/^0[0-7]+$/.test(digits) ? `0o${digits}` : digits);
  return whole < 2n ** 64n ? whole.toString() : undefined;
}

export function plainScalar(text: string): Value {
  if (['', '~', 'null', 'Null', 'NULL'].includes(text)) return null;
  if (['True', 'TRUE', 'False', 'FALSE'].includes(text)) return text.toLowerCase();
  const decimal = /^[-+]?[\d.]/.test(text) ? inDecimal(text.replace(/^[-+]|_/g, '')) : undefined;
  return decimal === undefined ? text : new Numeral(text.startsWith('-') ? `-${decimal}` : decimal);
}
