// What the figures of these views mean, in words.

import { duration, integer } from '../core/format.ts';
import type { Margin } from './types.ts';

export interface Verdict {
  tone: 'good' | 'busy' | 'bad' | 'plain';
  text: string;
}

/** It neither counts on a seat that the node cannot see, nor gives one up. */
export function verdict({ needed, able, unknown, spare }: Margin): Verdict {
  if (able + unknown < needed) return { tone: 'bad', text: `${integer(-spare)} too few` };
  if (unknown > 0 && spare <= 0) return { tone: 'plain', text: 'Cannot be told from here' };
  if (spare === 0) return { tone: 'busy', text: 'No more may fail' };
  return { tone: 'good', text: `${unknown > 0 ? 'At least ' : ''}${integer(spare)} more may fail` };
}

export const span = (millis: number): string => (millis < 1_000 ? `${millis} ms` : millis < 60_000 ? `${(millis / 1_000).toFixed(1)} s` : duration(millis / 1_000));

export const offset = (millis: number): string => (millis === 0 ? 'In step' : `${span(Math.abs(millis))} ${millis > 0 ? 'ahead' : 'behind'}`);

/** A statement's amount, in the millionths that other reports have. */
export function micro(units: string): string {
  const [whole, fraction = ''] = units.split('.');
  return `${BigInt(whole + fraction.padEnd(6, '0'))}`;
}

/** A statement's time, to the second. Its periods are in UTC, so its rows are too. */
export const utc = (time: string): string => `${time.slice(0, 10)} ${time.slice(11, 19)}`;

/** Which of `names` a refusal begins with, and the rest of it. */
export function faultOf(message: string, names: string[]): Partial<Record<string, string>> {
  const name = names.find((it) => message.startsWith(`${it}: `));
  return name === undefined ? { account: message } : { [name]: message.slice(name.length + 2) };
}
