// How to reach a workload, as its provider signs it.

import { MAX_PORTS } from '../chain/descriptions.ts';
import { leaseById } from '../chain/leases.ts';
import type { State } from '../chain/state.ts';
import { InvalidProof, signedBy, tagged } from '../crypto.ts';
import { type Bytes, bytesOf, hashOf } from '../input.ts';
import { decode, type Format, hash, list, optional, signature, struct, text } from '../scale.ts';
import { type DialOptions, post } from '../uptime/dial.ts';
import { showHostKey } from './keys.ts';
import { deploymentOrderOf, orderOf } from './order.ts';
import { isPlain, portFormat, showPort, splitAddress } from './ports.ts';
import { expectRunning, type Site, siteOf } from './site.ts';

export interface Access {
  lease: string;
  /** `host:port`. For a machine it is the SSH server's. */
  address: string;
  /** Null, like `hostKey`, for a workload with no SSH. */
  user: string | null;
  /** Such as `ssh-ed25519 AAAA…`. */
  hostKey: string | null;
  /** From the guest's port, such as `8080` or `53/udp`, to `host:port`. */
  ports: Record<string, string>;
}

interface Statement<T> {
  what: string;
  route: string;
  tag: string;
  layout: Format<T>;
}

const word = text(512);
const ACCESS = {
  what: 'address',
  route: '/v1/access',
  tag: 'tenure/access/1',
  layout: struct({ address: word, ssh: optional(struct({ user: word, hostKey: hash })) }),
};
const PORTS = { what: 'list of ports', route: '/v1/ports', tag: 'tenure/ports/1', layout: list(struct({ port: portFormat, address: word }), MAX_PORTS) };

async function fetchSigned<T>(site: Site, lease: Uint8Array, { what, route, tag, layout }: Statement<T>, options?: DialOptions): Promise<T> {
  const reply = decode(`The provider's ${what}`, struct({ value: layout, signature }), await post(site.endpoint, route, lease, options));
  if (signedBy(site.key, tagged(tag, lease, layout(reply.value)), reply.signature)) return reply.value;
  throw new InvalidProof(`The ${what} is not signed by the lease's provider.`);
}

export function userOf(user: string): string {
  if (isPlain(user)) return user;
  throw new Error("The provider's user name is not a plain word.");
}

/** `ordered` are the ports of the lease's order. A provider that was asked for none may not know the route. */
export async function fetchPorts(site: Site, id: string, ordered: string[], options?: DialOptions): Promise<Access['ports']> {
  const published = ordered.length > 0 ? await fetchSigned(site, bytesOf('lease', id), PORTS, options) : [];
  const ports = ordered.map((name) => {
    const found = published.find(({ port }) => showPort(port) === name);
    if (!found) throw new Error(`The provider does not publish port ${name}.`);
    // A caller puts it in URLs and commands.
    splitAddress(found.address);
    return [name, found.address] as const;
  });
  return Object.fromEntries(ports);
}

export async function fetchAccess(site: Site, id: string, ordered: string[], options?: DialOptions): Promise<Access> {
  const { address, ssh } = await fetchSigned(site, bytesOf('lease', id), ACCESS, options);
  splitAddress(address);
  const ports = await fetchPorts(site, id, ordered, options);
  return { lease: id, address, user: ssh ? userOf(ssh.user) : null, hostKey: ssh ? showHostKey(ssh.hostKey) : null, ports };
}

/** Fetches a running lease's address, host key and published ports, and checks the provider's signatures. */
export async function accessOf(state: State, lease: Bytes, options?: DialOptions): Promise<Access> {
  const id = hashOf('lease', lease);
  const found = await leaseById(state, id);
  await expectRunning(state, id, found);
  return fetchAccess(await siteOf(state, found.request.provider), id, (orderOf(found) ?? deploymentOrderOf(found))?.ports ?? [], options);
}
