// A node's loopback ports.

import { randomInt } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Server } from 'node:net';

export interface Ports {
  rpc: number;
  p2p: number;
  prometheus: number;
  http: number;
}

export const PORTS_PER_NODE = 4;

// Below the ports that the kernel gives to outgoing connections and the QEMU driver to machines. Either
// could otherwise take a port between the check and the node's start, or while the node restarts.
const [FIRST_PORT, BLOCKS, BLOCK_PORTS] = [10_000, 100, 100];

let spare: number[] = [];

function listen(port: number): Promise<Server | undefined> {
  return new Promise((resolve) => {
    const server = createServer().once('error', () => resolve(undefined));
    server.listen(port, '127.0.0.1', () => resolve(server));
  });
}

async function isFree(port: number): Promise<boolean> {
  const server = await listen(port);
  if (server) await once(server.close(), 'close');
  return server !== undefined;
}

/** Consecutive ports that no other rig will use while this process lives. Listening on the one before them is the claim. */
export async function claimPorts(): Promise<{ first: number; last: number }> {
  const offset = randomInt(BLOCKS);
  for (let tried = 0; tried < BLOCKS; tried++) {
    const port = FIRST_PORT + ((offset + tried) % BLOCKS) * BLOCK_PORTS;
    if ((await listen(port))?.unref()) return { first: port + 1, last: port + BLOCK_PORTS - 1 };
  }
  throw new Error('Other rigs have claimed every block of ports.');
}

export async function freePort(): Promise<number> {
  for (;;) {
    const port = spare.shift();
    if (port === undefined) {
      const { first, last } = await claimPorts();
      spare = Array.from({ length: last - first + 1 }, (_, place) => first + place);
    } else if (await isFree(port)) return port;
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
