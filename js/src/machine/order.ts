// The order for a machine or a deployment, which is its lease's public workload.

import { hexToString } from '@polkadot/util';
import { type Lease, MAX_WORKLOAD_BYTES } from '../chain/leases.ts';
import { hashOf } from '../input.ts';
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

/** It says nothing of the services but their published ports. */
export interface DeploymentOrder {
  ports: string[];
  /** The salted hash of the first manifest. */
  private: string;
  /** The lease whose kept volumes it takes over. */
  resume?: string;
}

export const COMPOSE = 'compose';

export function formatDeploymentOrder({ ports, private: hash, resume }: DeploymentOrder): string {
  return JSON.stringify({ kind: COMPOSE, ports: ports.length > 0 ? ports : undefined, private: hash, resume });
}

/** A lease's order, if it is for a deployment. */
export function deploymentOrderOf({ request }: { request: Pick<Lease['request'], 'workload'> }): DeploymentOrder | undefined {
  try {
    const { kind, ports, private: hash, resume, ...others } = JSON.parse(hexToString(request.workload)) as DeploymentOrder & { kind: string };
    if (kind !== COMPOSE || Object.keys(others).length > 0) return undefined;
    return { ports: portsOf(ports), private: hashOf('private', hash), resume };
  } catch {
    return undefined;
  }
}
