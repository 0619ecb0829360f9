// What commands and copies have in common, in a machine or in a service.

import { badInput, countOf, listOf, printable } from '../input.ts';

const TIMEOUT_MS = 600_000;
const MAX_SOURCES = 4_096;
export const MAX_OUTPUT_BYTES = 16 * 2 ** 20;

export interface Outcome {
  code: number;
  stdout: string;
  stderr: string;
}

/** A longer timer would fire at once. */
export const limitOf = (timeoutMs = TIMEOUT_MS): number => Math.min(countOf('timeoutMs', timeoutMs), 2 ** 31 - 1);

/** The end of what a program complained of, for an error. */
export const lastLines = (stderr: string): string => stderr.trim().split(/\r?\n/).slice(-3).map(printable).join(' ');

export function pathOf(path: string): string {
  if (typeof path !== 'string' || path === '' || path.includes('\0')) throw badInput('A path', 'text that is not empty', path);
  return path;
}

export const sourcesOf = (sources: string | readonly string[]): string[] => listOf('sources', typeof sources === 'string' ? [sources] : sources, 1, MAX_SOURCES).map(pathOf);
