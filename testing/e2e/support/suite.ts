// The rig that the tests of one file share. A failure shows the logs, and keeps them.

import { readdirSync, readFileSync } from 'node:fs';
import { after, before, test } from 'node:test';
import { Rig } from '../../rig/rig.ts';

type Body = () => void | Promise<void>;

export interface Suite {
  rig: Rig;
  /** Runs once, before the file's tests. */
  setUp: (body: Body) => void;
  /** Tests run in the order in which they are declared. */
  it: (name: string, body: Body) => void;
}

function logTails(rig: Rig): string {
  const logs = readdirSync(rig.folder).filter((file) => file.endsWith('.log'));
  const tail = (file: string) => readFileSync(rig.path(file), 'utf8').split('\n').slice(-40).join('\n');
  return logs.map((file) => `--- ${rig.path(file)}\n${tail(file)}`).join('\n');
}

/** A step that several tests need, and that the first of them starts. */
export function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

export function suite(): Suite {
  const rig = new Rig();
  let failed = false;
  const showingLogs = (body: Body) => async () => {
    try {
      await body();
    } catch (error) {
      failed = true;
      console.error(logTails(rig));
      throw error;
    }
  };

  // Dying of a signal would skip the exit handler that kills the nodes.
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));
  after(() => (failed ? rig.stop() : rig.close()));
  return {
    rig,
    setUp: (body) => before(showingLogs(body)),
    it: (name, body) => void test(name, showingLogs(body)),
  };
}
