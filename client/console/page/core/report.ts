// The reports that the page shows, and how far each can be believed. This knows no socket and no clock.

import { Refusal } from './refusal.ts';

/** The bounds of the server's feed, which refuses every path if one breaks them. */
const [MOST_PATHS, PATH] = [24, /^\/v1\/[!"$-~]{1,508}$/];

/** With neither a value nor an error, it is still on its way. */
export interface Report<T> {
  value?: T;
  error?: Refusal;
  /** The value is an earlier one, because the newest reading failed or is overdue. */
  held?: boolean;
}

interface Entry {
  readers: number;
  value?: unknown;
  error?: Refusal;
  late?: boolean;
  /** It was read before the feed broke, and not since. */
  unconfirmed?: boolean;
}

export interface Lag {
  /** What the server gave as the cause, if it gave any. */
  cause: string | null;
}

/** These do not come from the chain, so one that fails says nothing of the rest of the page. */
export const isPrivate = (path: string): boolean => /^\/v1\/(own\/|actions)/.test(path);

const isHeld = ({ value, error, late }: Entry) => value !== undefined && (error !== undefined || late === true);

export class Reports {
  readonly #entries = new Map<string, Entry>();

  /** Those to ask the server for. */
  get paths(): string[] {
    return [...this.#entries.keys()].filter((path) => PATH.test(path)).slice(0, MOST_PATHS);
  }

  /** Returns how to stop. What nobody shows stays until `sweep`, since the next view may show it too. */
  show(path: string): () => void {
    const entry = this.#entries.get(path) ?? { readers: 0 };
    this.#entries.set(path, entry);
    entry.readers++;
    return () => void entry.readers--;
  }

  sweep(): void {
    for (const [path, { readers }] of this.#entries) if (readers === 0) this.#entries.delete(path);
  }

  get(path: string): Report<unknown> {
    if (!PATH.test(path)) return { error: new Refusal(400, { error: 'It is too long, or has a character that cannot be part of it.' }) };
    const entry = this.#entries.get(path);
    if (!entry) return {};
    if (!this.paths.includes(path)) return { error: new Refusal(429, { error: `A page can follow ${MOST_PATHS} reports at once.` }) };
    // The page does not wait for a private report to be live again, and a provider may be slow to answer.
    return { value: entry.value, error: entry.error, held: isHeld(entry) || (isPrivate(path) && entry.unconfirmed === true) };
  }

  answer(path: string, status: number, body: unknown): void {
    const entry = this.#entries.get(path);
    if (!entry) return;
    entry.error = status === 200 ? undefined : new Refusal(status, body);
    if (!entry.error) entry.value = body;
    else if (entry.error.isAboutRequest) entry.value = undefined;
    entry.unconfirmed = false;
  }

  /** Says whether that changed anything. */
  markLate(paths: string[]): boolean {
    const changed = [...this.#entries].filter(([path, { late = false }]) => late !== paths.includes(path));
    for (const [, entry] of changed) entry.late = !entry.late;
    return changed.length > 0;
  }

  /** The feed broke, so changes may have been missed. */
  doubt(): void {
    for (const entry of this.#entries.values()) entry.unconfirmed = entry.value !== undefined;
  }

  #ofChain(): Entry[] {
    return [...this.#entries].filter(([path]) => !isPrivate(path)).map(([, entry]) => entry);
  }

  get isInDoubt(): boolean {
    return this.#ofChain().some(({ unconfirmed }) => unconfirmed);
  }

  /** Null unless a report of the chain is held. */
  get lag(): Lag | null {
    const held = this.#ofChain().find(isHeld);
    return held ? { cause: held.error?.message ?? null } : null;
  }
}
