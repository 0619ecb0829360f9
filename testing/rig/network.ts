// The `local` network of `docker/compose.yaml`, with its addresses, ports and paths moved to the rig's.

import { readFileSync, writeFileSync } from 'node:fs';
import { flagName, mounted, type Service, services, valuesOf } from './compose.ts';
import type { Node } from './node.ts';
import type { Rig } from './rig.ts';

export type Validators = Record<'alice' | 'bob' | 'charlie' | 'dave', Node>;

/** What `Node` passes itself, as it does for every node. */
const SET_BY_NODE = [
  ...['--base-path', '--node-key', '--listen-addr', '--no-mdns', '--no-telemetry'],
  ...['--rpc-port', '--http-port', '--prometheus-port'],
];
/** Without these, the servers listen on loopback. */
const EXTERNAL = ['--unsafe-rpc-external', '--prometheus-external', '--http-address'];
/** What this file passes, with other values. */
const MOVED = ['--bootnodes', '--provider-config'];

export const bootnodes = (peers: Node[]): string[] => peers.flatMap((peer) => ['--bootnodes', peer.address]);

/** A service's node, not started yet. A flag in `overrides` replaces the service's own. */
function nodeOf(rig: Rig, name: string, service: Service, overrides: string[]): Promise<Node> {
  const replaced = [...SET_BY_NODE, ...EXTERNAL, ...MOVED, ...overrides.map(flagName)];
  const flags = [...service.flags.filter((flag) => !replaced.includes(flagName(flag))), ...overrides];
  return rig.node(name, { flags, networkKey: Buffer.from(valuesOf(service.flags, '--node-key')[0], 'hex') });
}

/** Starts the validators. `chain` is a spec made from `local`, to run in place of that. */
export async function startValidators(rig: Rig, chain?: string): Promise<Validators> {
  const all = services();
  const validator = (name: string) => nodeOf(rig, name, all[name], chain ? ['--chain', chain] : []);
  const validators = {
    alice: await validator('alice'),
    bob: await validator('bob'),
    charlie: await validator('charlie'),
    dave: await validator('dave'),
  };
  const nodes = Object.values(validators);
  for (const node of nodes) node.flags.push(...bootnodesOf(node.name, nodes));
  await Promise.all(nodes.map((node) => node.start()));
  return validators;
}

/** The flags for those of `nodes` that a service names as its bootnodes. */
export function bootnodesOf(name: string, nodes: Node[]): string[] {
  const hosts = valuesOf(services()[name].flags, '--bootnodes').map((address) => address.split('/')[2]);
  return bootnodes(nodes.filter((node) => hosts.includes(node.name)));
}

/** Starts a provider that is neither a validator nor a timekeeper. `flags` name its peers. */
export async function startProvider(rig: Rig, chain: string | undefined, flags: string[]): Promise<Node> {
  const { provider } = services();
  const node = await nodeOf(rig, 'provider', provider, [...(chain ? ['--chain', chain] : []), ...flags]);
  if (!flags.map(flagName).includes('--provider-config')) {
    const config = readFileSync(mounted(provider, valuesOf(provider.flags, '--provider-config')[0]), 'utf8');
    const file = rig.path('compose-provider.toml');
    writeFileSync(file, config.replace(/^endpoint = .*$/m, `endpoint = "${node.httpUrl}"`));
    node.flags.push('--provider-config', file);
  }
  return node.start();
}
