// Two validators against two.

import { pause, waitFor } from '../../js/src/wait.ts';
import { bestOf, finalOf, hashAt } from './heads.ts';
import type { Network } from './network.ts';

/** GRANDPA votes two blocks behind the best, so with a quorum some of these would be final. */
const BLOCKS_APART = 4;

export async function partition({ nodes, links }: Network, apart: string[], ms: number, signal: AbortSignal): Promise<string> {
  const sides = [nodes.alice, nodes[apart[0]]];
  const highest = async (read: typeof bestOf, among = sides) => Math.max(...(await Promise.all(among.map(read))));
  links.cut(apart);
  let stalledAt: number, tips: number[];
  try {
    const cutAt = await highest(bestOf, [nodes.alice, nodes.bob, nodes.charlie, nodes.dave]);
    const forkedAt = cutAt + BLOCKS_APART;
    await pause(2 * ms, signal);
    tips = await waitFor('both sides to make blocks', async () => {
      const heights = await Promise.all(sides.map(bestOf));
      return Math.min(...heights) >= forkedAt && heights;
    });
    stalledAt = await highest(finalOf);
    if (stalledAt > cutAt) throw new Error(`finality went on to #${stalledAt}, past the cut at #${cutAt}`);
    const [one, other] = await Promise.all(sides.map((node) => hashAt(node, forkedAt)));
    if (one === other) throw new Error(`both sides have the same #${forkedAt}`);
  } finally {
    links.heal();
  }

  const healed = performance.now();
  await waitFor('finality to resume', async () => Math.min(...(await Promise.all(sides.map(finalOf)))) >= Math.min(...tips));
  const secs = Math.round((performance.now() - healed) / 1_000);
  return `finality stood at #${stalledAt} while forks grew to #${tips.join(' and #')}, and caught up in ${secs} s`;
}
