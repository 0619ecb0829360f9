// Times are Unix nanoseconds.

export const MILLISECOND = 1_000_000n;
export const SECOND = 1_000_000_000n;

export const seconds = (count: number): bigint => BigInt(count) * SECOND;

/** This machine's clock. */
export const nowNanos = (): bigint => BigInt(Date.now()) * MILLISECOND;

export const isoOf = (time: bigint): string => new Date(Number(time / MILLISECOND)).toISOString();
