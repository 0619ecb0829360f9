// The six nodes: four validators, a provider, and a timekeeper whose clock can be set.

import { writeFileSync } from 'node:fs';
import { tenure } from '../rig/binary.ts';
import { fillable } from '../rig/disk.ts';
import { fakeClock } from '../rig/fake-clock.ts';
import type { Node, NodeOptions } from '../rig/node.ts';
import type { Rig } from '../rig/rig.ts';
import { keepToLinks, Links } from './links.ts';
import { genesisOf, type Settings } from './settings.ts';

export interface Network {
  nodes: Record<string, Node>;
  links: Links;
  /** Puts the liar's clock this far ahead, within a second. */
  skewLiar(secs: number): void;
}

/** The default caches would go on filling for hours, and look like a leak. */
const SMALL_CACHES = ['--db-cache', '16', '--trie-cache-size', `${4 << 20}`];

async function keystore(rig: Rig, type: string, secret: string): Promise<string[]> {
  const flags = ['--keystore-path', rig.path(`keystore-${type}`)];
  await tenure('key', 'insert', ...flags, '--key-type', type, '--scheme', 'ed25519', '--suri', secret);
  return flags;
}

function providerConfig(rig: Rig, { leases }: Settings): string[] {
  const [file, driver] = [rig.path('provider.toml'), rig.path('driver')];
  writeFileSync(driver, '#!/bin/sh\nread -r _\nexit 0\n', { mode: 0o755 });
  const offer = `{ vcpus = ${leases}, memory = "${leases}GiB", disk = "${leases}GiB" }`;
  // Claims this short cost more in fees than they earn.
  writeFileSync(file, `driver = "./driver"\noffer = ${offer}\npolicy.accept_losses = true\n`);
  return ['--provider-config', file];
}

export async function startNetwork(rig: Rig, settings: Settings, signal: AbortSignal): Promise<Network> {
  const [chain, providerKey, liarKey] = await Promise.all([
    rig.spec('local', genesisOf(settings)).then(keepToLinks),
    keystore(rig, 'prov', '//Ferdie'),
    keystore(rig, 'time', '//Charlie'),
  ]);
  const liarClock = fakeClock(rig.path('liar-offset'));

  const roles: Record<string, NodeOptions> = {
    alice: { flags: ['--alice', '--timekeeper'] },
    bob: { flags: ['--bob', '--timekeeper'] },
    charlie: { flags: ['--charlie', '--timekeeper'] },
    dave: { flags: ['--dave'] },
    provider: { flags: ['--provider', ...providerKey, ...providerConfig(rig, settings)] },
    // It is no validator, since peers would refuse its blocks.
    liar: { flags: ['--timekeeper', ...liarKey], env: liarClock.env },
  };
  // A restart would otherwise spend longer compiling the runtime than its outage lasts.
  const cache = process.env.TENURE_WASM_CACHE ? [] : ['--wasm-cache', rig.path('wasm-cache')];
  const command = fillable();
  const nodes: Record<string, Node> = {};
  for (const [name, { flags, env }] of Object.entries(roles)) {
    nodes[name] = await rig.node(name, { command, env, flags: ['--chain', chain, '--reserved-only', ...SMALL_CACHES, ...cache, ...flags] });
  }

  const all = Object.values(nodes);
  const links = new Links(all, signal);
  for (const to of all) {
    const address = await links.add(to);
    for (const from of all) if (from !== to) from.flags.push('--reserved-nodes', address);
  }
  // One goes first, so that the rest find the runtime compiled.
  await all[0].start();
  await Promise.all(all.slice(1).map((node) => node.start()));
  return { nodes, links, skewLiar: liarClock.skew };
}
