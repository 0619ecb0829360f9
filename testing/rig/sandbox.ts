// Commands in `scripts/sandbox`, and in the network namespaces that were made inside one.

import { script } from './binary.ts';

export interface SandboxOptions {
  /** A namespace of `ip netns`. By default the sandbox has only loopback. */
  network?: string;
  /** Its name server. */
  dns?: string;
}

/** Goes before a command, to give it a host of its own. SIGTERM reaches the command, and all that it started ends with it. */
export function sandbox({ network, dns }: SandboxOptions = {}): string[] {
  return [script('sandbox'), ...(network ? ['--network', network] : []), ...(dns ? ['--dns', dns] : [])];
}

/** Goes before a command, to change only its network. */
export const onNetwork = (network: string): string[] => ['nsenter', `--net=/run/netns/${network}`];

/** Goes before a command, to run it under this id and with no privilege. */
export const asUser = (id: number): string[] => ['setpriv', `--reuid=${id}`, `--regid=${id}`, '--clear-groups'];
