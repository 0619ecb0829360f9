// Making a container's ports reachable on loopback, with a session for each connection.

import { once, setMaxListeners } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import type { Account } from '../chain/accounts.ts';
import type { State } from '../chain/state.ts';
import { type Bytes, listOf } from '../input.ts';
import { forwardOf, MAX_FORWARDS } from '../machine/ports.ts';
import { Link } from './link.ts';
import { type Container, containerOf, type ServiceOptions } from './reach.ts';

const LOOPBACK = '127.0.0.1';
/** For each port. */
const MAX_CONNECTIONS = 64;

export interface ServiceForwardOptions extends ServiceOptions {
  /** Gets the cause when a connection fails. The others go on. */
  onError?: (error: Error) => void;
}

export interface ServiceTunnel {
  /** The local `host:port` of each port, in the order given. */
  addresses: string[];
  close(): Promise<void>;
}

async function carry(container: Container, port: number, caller: Socket, signal: AbortSignal): Promise<void> {
  const link = await Link.open(container, { is: 'forward', port }, signal);
  caller.pipe(link.input);
  for await (const { is, bytes } of link.output()) if (is === 'data') await link.pass(caller, bytes);
  // Closing with input unread would reset the connection, and lose the last of the output.
  caller.unpipe().resume().end();
}

export async function forwardTo(container: Container, ports: readonly (number | string)[], { signal, onError }: ServiceForwardOptions = {}): Promise<ServiceTunnel> {
  const forwards = listOf('ports', ports, 1, MAX_FORWARDS).map((port) => forwardOf(port, true));
  const closing = new AbortController();
  setMaxListeners(MAX_FORWARDS * MAX_CONNECTIONS, closing.signal);
  const servers: Server[] = [];
  const close = async () => {
    signal?.removeEventListener('abort', abort);
    closing.abort();
    await Promise.all(servers.map((server) => new Promise((resolve) => server.close(resolve))));
  };
  const abort = () => void close();

  const serve = (port: number) => (caller: Socket) => {
    const left = new AbortController();
    const drop = () => caller.destroy();
    closing.signal.addEventListener('abort', drop);
    caller.on('error', drop).on('close', () => {
      closing.signal.removeEventListener('abort', drop);
      left.abort();
    });
    carry(container, port, caller, left.signal).catch((error: Error) => {
      if (caller.destroyed) return;
      caller.resetAndDestroy();
      onError?.(error);
    });
  };
  try {
    for (const { local, remote } of forwards) {
      const server = Object.assign(createServer({ allowHalfOpen: true }, serve(remote)), { maxConnections: MAX_CONNECTIONS });
      servers.push(server);
      await once(server.listen(local, LOOPBACK), 'listening');
      server.on('error', (error) => onError?.(error));
    }
    signal?.throwIfAborted();
  } catch (error) {
    await close();
    throw error;
  }
  signal?.addEventListener('abort', abort);
  return { addresses: servers.map((server) => `${LOOPBACK}:${(server.address() as AddressInfo).port}`), close };
}

/** Makes a container's TCP ports, each `PORT` or `'LOCAL:PORT'`, reachable on 127.0.0.1. A `LOCAL` of 0 takes a free port. */
export async function forwardToService(
  state: State,
  consumer: Account,
  lease: Bytes,
  ports: readonly (number | string)[],
  options: ServiceForwardOptions = {},
): Promise<ServiceTunnel> {
  return forwardTo(await containerOf(state, consumer, lease, options), ports, options);
}
