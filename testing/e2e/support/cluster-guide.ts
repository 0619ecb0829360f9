// The renter's guide to containers, from its first block to its last.

import assert from 'node:assert/strict';
import { waitFor } from '../../../js/src/wait.ts';
import { AS_RENTER, pageAt } from '../../rig/cluster.ts';
import { freePort } from '../../rig/ports.ts';
import type { Stage } from './cluster-stage.ts';
import { guide } from './pages.ts';
import { Reader } from './reader.ts';

const NOTE = /Kept in a volume\./;

export async function followGuide({ rig, author }: Stage): Promise<void> {
  const [reader, forwarded] = [await Reader.of(rig, guide('containers'), author), await freePort()];
  reader.ports.set(8_000, forwarded);
  await reader.run(`curl() { ${AS_RENTER.join(' ')} curl --noproxy '*' "$@"; }`);
  assert.match(await reader.readTo('Deploy'), /Hello from a container\./);
  const { ports } = await reader.cli.json<{ ports: Record<string, string> }>('lease', 'address', reader.variable('LEASE'));

  assert.match(await reader.readTo('Daily tools'), NOTE);
  const [watcher] = reader.jobs;
  await watcher.waitForLine(/^(Countersigned|Confirmed) heartbeat/);
  const note = () => fetch(`http://127.0.0.1:${forwarded}/note`).then((reply) => reply.text(), () => undefined);
  assert.match(await waitFor('the forwarded note', note), NOTE);

  await reader.readTo('Update');
  await waitFor('the new greeting', async () => (await pageAt(ports[8080])) === 'Hello again.\n');
  assert.match(await reader.readTo('Resume a lapsed lease'), NOTE);
  await reader.readTo('Throw it away');
  assert.deepEqual(Reader.unread.get(guide('containers')), []);
  await Promise.all(reader.jobs.map((job) => job.stop()));
}
