// The order for a machine, which is its lease's public workload.

import { hexToString } from '@polkadot/util';
import { type Lease, MAX_WORKLOAD_BYTES } from '../chain/leases.ts';
import { publicKeyOf } from './keys.ts';
import { portsOf } from './ports.ts';

export interface Order {
  /** Absent in the form that providers with no description take, which has only an image and a key, and keeps no disk. */
  kind?: 'machine';
  image?: string;
  sshKey: string;
  ports: string[];
  /** The salted hash of the user data. */
  private?: string;
  /** The lease whose kept disk is to boot. */
  resume?: string;
}

export function formatOrder({ kind, image, sshKey, ports, private: hash, resume }: Order): string {
  const workload = JSON.stringify({ kind, image, ssh_key: sshKey, ports: ports.length > 0 ? ports : undefined, private: hash, resume });
  if (Buffer.byteLength(workload) <= MAX_WORKLOAD_BYTES) return workload;
  throw new TypeError(`The order is longer than ${MAX_WORKLOAD_BYTES} bytes: use a shorter sshKey, or fewer ports.`);
}

/** A lease's order, in either form, unless its workload is something else. */
export function orderOf({ request }: { request: Pick<Lease['request'], 'workload'> }): Order | undefined {
  try {
    const { kind, image, ssh_key, ports, private: hash, resume, ...others } = JSON.parse(hexToString(request.workload)) as Order & { ssh_key: string };
    const known = kind === undefined ? (ports ?? hash ?? resume) === undefined : kind === 'machine';
    if (!known || Object.keys(others).length > 0) return undefined;
    return { kind, image, sshKey: publicKeyOf('ssh_key', ssh_key), ports: portsOf(ports), private: hash, resume };
  } catch {
    return undefined;
  }
}
