// Making ParityDB empty its log every four minutes. It holds the log in memory until that is 64 MiB long,
// which the chain alone takes more than a soak to write. The climb would look like a leak, or hide one.

import type { Node } from '../rig/node.ts';

const EVERY_MS = 1_000;
/** Always under one key, so that each write lengthens the log and takes the last one's place in memory. */
const BALLAST = { key: `0x${Buffer.from('soak ballast').toString('hex')}`, value: `0x${'ba'.repeat(256 << 10)}` };

const write = (node: Node) => node.rpc('offchain_localStorageSet', 'PERSISTENT', BALLAST.key, BALLAST.value);

/** Writes to each node's database until the result is called. Throws if one refuses the first write. */
export async function addBallast(nodes: Node[]): Promise<() => void> {
  await Promise.all(nodes.map(write));
  // Writes must not pile up at a frozen node.
  const idle = new Set(nodes);
  const timer = setInterval(() => {
    for (const node of nodes.filter((each) => idle.delete(each))) {
      // A node that a fault has ended misses its turn.
      void write(node)
        .catch(() => undefined)
        .finally(() => idle.add(node));
    }
  }, EVERY_MS).unref();
  return () => clearInterval(timer);
}
