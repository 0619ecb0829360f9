import { useCell } from './cell.ts';
import { condition, now } from './feed.ts';
import type { Condition } from './health.ts';

/** Whether what the page shows is current, and why not. */
export const useHealth = (): Condition => useCell(condition);

/** Unix nanoseconds by the server's clock, since the reader's may be wrong. It runs on while the page is stale. */
export const useNow = (): string | null => useCell(now);
