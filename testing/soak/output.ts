// What the run prints.

import type { Check } from './checks.ts';

/** Prints a line after the minutes and seconds since the program began. */
export function say(text: string): void {
  const secs = Math.floor(process.uptime());
  console.log(`${`${Math.floor(secs / 60)}`.padStart(2)}:${`${secs % 60}`.padStart(2, '0')}  ${text}`);
}

export function table(checks: Check[]): string {
  const width = Math.max(...checks.map(({ name }) => name.length));
  return checks.map(({ name, passed, figures }) => `${passed ? 'ok  ' : 'FAIL'}  ${name.padEnd(width)}  ${figures}`).join('\n');
}
