// The `local` network: four validators, of which the first three are timekeepers.

import type { Node } from './node.ts';
import type { Rig } from './rig.ts';

export type Validators = Record<'alice' | 'bob' | 'charlie' | 'dave', Node>;

export const bootnodes = (peers: Node[]): string[] => peers.flatMap((peer) => ['--bootnodes', peer.address]);

/** Starts the validators. `chain` is `local`, or a spec made from it. */
export async function startValidators(rig: Rig, chain = 'local'): Promise<Validators> {
  const validator = (name: string, ...roles: string[]) => rig.node(name, { flags: ['--chain', chain, `--${name}`, ...roles] });
  const validators = {
    alice: await validator('alice', '--timekeeper'),
    bob: await validator('bob', '--timekeeper'),
    charlie: await validator('charlie', '--timekeeper'),
    dave: await validator('dave'),
  };
  const all = Object.values(validators);
  // Each knows all the others, so that any of them can leave and come back.
  for (const node of all) node.flags.push(...bootnodes(all.filter((peer) => peer !== node)));
  await Promise.all(all.map((node) => node.start()));
  return validators;
}

/** Starts a provider that is neither a validator nor a timekeeper. `flags` name its peers. */
export function startProvider(rig: Rig, chain: string, flags: string[]): Promise<Node> {
  return rig.start('provider', '--chain', chain, '--provider', '--dev-key', 'ferdie', ...flags);
}
