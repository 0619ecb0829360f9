import { useLayoutEffect } from 'preact/hooks';
import { useCell } from './cell.ts';
import { follow, reports, revision } from './feed.ts';
import { isPrivate, type Report } from './report.ts';

export type { Report };

/** What a `GET` of this path answers, kept current by the server's pushes. Null asks for nothing. */
export function useReport<T>(path: string | null): Report<T> {
  useCell(revision);
  useLayoutEffect(() => (path === null ? undefined : follow(path)), [path]);
  if (path === null) return {};
  const report = reports.get(path) as Report<T>;
  // The whole page says so when a report of the chain is held.
  return { ...report, held: report.held && isPrivate(path) };
}
