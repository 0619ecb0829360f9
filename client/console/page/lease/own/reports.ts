// What `tenure console` knows of a lease.

import { type Report, useReport } from '../../core/use-report.ts';
import type { Lease, Witnessed } from '../types.ts';

export interface Own extends Witnessed {
  has_heartbeat_key: boolean;
  has_consumer_key: boolean;
  watched: boolean;
}

export interface Service {
  name: string;
  state: 'completed' | 'running' | 'waiting' | 'starting' | 'unhealthy' | 'restarting' | 'failed' | 'lost';
  replicas: number;
  ready: number;
  restarts: number;
  reason: string;
  ports: string[];
}

export interface Addresses {
  address: string | null;
  user: string | null;
  host_key: string | null;
  ports: Record<string, string>;
  urls?: Record<string, string>;
}

/** Only a running deployment has `services`. */
export interface Reach {
  addresses: Addresses | null;
  addresses_error: string | null;
  services?: Service[] | null;
  services_error?: string | null;
}

export const ownPath = ({ lease }: Lease): string => `/v1/own/leases/${lease}`;

export const useOwn = (lease: Lease): Report<Own> => useReport<Own>(ownPath(lease));

/** Whether it runs, and is the reader's. */
export function useIsTenant(lease: Lease): boolean {
  const own = useOwn(lease).value;
  return lease.status === 'active' && own !== undefined && (own.has_heartbeat_key || own.has_consumer_key);
}

export const useReach = (lease: Lease): Report<Reach> => useReport<Reach>(useIsTenant(lease) ? `${ownPath(lease)}/reach` : null);

/** Enough of its hash for a command. */
export const short = ({ lease }: Lease): string => lease.slice(0, 14);
