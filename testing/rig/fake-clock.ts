// A wall clock that a test can set, for the processes that it starts.

import { execFileSync } from 'node:child_process';
import { renameSync, writeFileSync } from 'node:fs';

export interface FakeClock {
  env: NodeJS.ProcessEnv;
  /** Sets it so many seconds ahead, which a process notices within a second. */
  skew: (secs: number) => void;
}

/** The `faketime` command would fork, and could not change the offset later, so only its library is used. */
export function fakeClock(file: string, secs = 0): FakeClock {
  const library = execFileSync('faketime', ['-m', '-f', '+0', 'printenv', 'LD_PRELOAD'], { encoding: 'utf8' }).trim();
  const settings = { FAKETIME_TIMESTAMP_FILE: file, FAKETIME_CACHE_DURATION: '1', FAKETIME_DONT_FAKE_MONOTONIC: '1' };
  const skew = (ahead: number) => {
    writeFileSync(`${file}.new`, `${ahead < 0 ? '' : '+'}${ahead}\n`);
    renameSync(`${file}.new`, file);
  };
  skew(secs);
  return { env: { ...process.env, LD_PRELOAD: library, ...settings }, skew };
}
