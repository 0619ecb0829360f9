// A node's loopback ports.

import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';

export interface Ports {
  rpc: number;
  p2p: number;
  prometheus: number;
  http: number;
}

export const PORTS_PER_NODE = 4;

// Below the range that the kernel gives to outgoing connections, which could otherwise take a
// port between this check and the node's start, or while the node restarts.
let candidate = randomInt(12_000, 30_000);

function isFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

export async function freePort(): Promise<number> {
  for (;;) {
    const port = candidate++;
    if (await isFree(port)) return port;
  }
}

export async function freePorts(): Promise<Ports> {
  return { rpc: await freePort(), p2p: await freePort(), prometheus: await freePort(), http: await freePort() };
}

/** Consecutive ports. A node would move to another port if its own were taken, so that is an error here. */
export async function portsFrom(first: number): Promise<Ports> {
  const ports = { rpc: first, p2p: first + 1, prometheus: first + 2, http: first + 3 };
  for (const port of Object.values(ports)) {
    if (!(await isFree(port))) throw new Error(`Port ${port} is in use. Choose other ports with --first-port.`);
  }
  return ports;
}
