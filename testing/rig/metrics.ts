// Reading Prometheus's text format.

/** The sum of the series of metric `name` that carry `labels`. A counter that was never touched has none. */
export function sumOf(page: string, name: string, labels: Record<string, string> = {}): number {
  const wanted = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
  let sum = 0;
  for (const [, series, present = '', value] of page.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm)) {
    if (series === name && wanted.every((label) => present.split(',').includes(label))) sum += Number(value);
  }
  return sum;
}
