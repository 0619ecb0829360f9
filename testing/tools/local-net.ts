// `scripts/local-net`

import { parseArgs } from 'node:util';
import { runProgram, unless, UsageError } from '../rig/program.ts';
import { bootnodesOf, startProvider, startValidators } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { Rig } from '../rig/rig.ts';

const USAGE = `Usage: scripts/local-net [--provider] [--base-path FOLDER] [--first-port PORT]

Runs four validators on loopback until Ctrl-C. Alice, Bob and Charlie are timekeepers.
Their flags are those in docker/compose.yaml, but for addresses, ports and paths.

  --provider    Add a provider node, which scripts/demo needs.
  --base-path   Keep the databases and logs here. By default they are removed at the end.
  --first-port  Alice's RPC port (9944). Each node takes four: RPC, peers, Prometheus and HTTP.`;

async function startNetwork(rig: Rig, withProvider: boolean): Promise<Node[]> {
  const validators = Object.values(await startValidators(rig));
  if (!withProvider) return validators;
  return [...validators, await startProvider(rig, undefined, bootnodesOf('provider', validators))];
}

await runProgram(USAGE, async (interrupted) => {
  const { values } = parseArgs({
    options: {
      provider: { type: 'boolean', default: false },
      'base-path': { type: 'string' },
      'first-port': { type: 'string', default: '9944' },
    },
  });
  const [folder, firstPort] = [values['base-path'], Number(values['first-port'])];
  if (!Number.isInteger(firstPort) || firstPort < 1_024 || firstPort > 65_500) {
    throw new UsageError('--first-port must be from 1024 to 65500.');
  }

  const rig = new Rig({ folder, firstPort });
  try {
    console.log(`Starting the nodes. Their logs are in ${rig.folder}.`);
    const nodes = await unless(interrupted, startNetwork(rig, values.provider));
    for (const node of nodes) console.log(`${node.name.padEnd(9)}${node.url}`);
    console.log('Press Ctrl-C to stop them.');
    // The others go on when one ends: losing a node is something to try on this network.
    const ends = nodes.map((node) => node.process.exited.then(() => console.log(`${node.name} has stopped.`)));
    await Promise.race([interrupted, Promise.all(ends)]);
  } finally {
    await (folder ? rig.stop() : rig.close());
  }
});
