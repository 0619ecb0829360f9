// The wires between nodes: a TCP proxy in front of each, which can turn some callers away.

import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { Transform, type TransformCallback } from 'node:stream';
import type { Node } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';

/** On a development or local chain, nodes tell each other their loopback ports, and would dial around the proxies. */
export function keepToLinks(spec: string): string {
  writeFileSync(spec, JSON.stringify({ ...(JSON.parse(readFileSync(spec, 'utf8')) as object), chainType: 'Live' }));
  return spec;
}

export class Links {
  private apart = new Set<string>();
  private readonly open = new Map<Socket, [string, string]>();
  private rationed?: { name: string; bytes: number; ended: Promise<unknown>; end: () => void };

  constructor(
    private readonly nodes: Node[],
    private readonly signal: AbortSignal,
  ) {}

  /** The address at which the others dial `to`. */
  async add(to: Node): Promise<string> {
    const port = await freePort();
    const server = createServer({ noDelay: true }, (near) => {
      // A node dials from the port that it listens on. A proxy for each pair would not do, since nodes share addresses.
      const from = this.nodes.find(({ ports }) => ports.p2p === near.remotePort);
      if (!from || this.severs(from.name, to.name)) return void near.resetAndDestroy();
      const far = connect({ host: '127.0.0.1', port: to.ports.p2p, noDelay: true });
      const drop = () => {
        this.open.delete(near);
        near.destroy();
        far.destroy();
      };
      this.open.set(near, [from.name, to.name]);
      for (const socket of [near, far]) socket.on('error', drop).on('close', drop);
      this.carry(near, far, to.name);
      this.carry(far, near, from.name);
    });
    await once(server.listen(port, '127.0.0.1'), 'listening');
    this.signal.addEventListener('abort', () => server.close());
    return to.address.replace(`/tcp/${to.ports.p2p}/`, `/tcp/${port}/`);
  }

  /** Parts the nodes with these names from all others. */
  cut(names: string[]): void {
    this.apart = new Set(names);
    for (const [socket, ends] of this.open) if (this.severs(...ends)) socket.resetAndDestroy();
  }

  /** Lets the node with this name back, but each new connection brings it only so many bytes, and then waits for `heal`. */
  ration(name: string, bytes: number): void {
    this.heal();
    const ending = new AbortController();
    this.rationed = { name, bytes, ended: once(ending.signal, 'abort'), end: () => ending.abort() };
  }

  heal(): void {
    this.cut([]);
    this.rationed?.end();
    this.rationed = undefined;
  }

  private carry(source: Socket, sink: Socket, receiver: string): void {
    if (this.rationed?.name !== receiver) return void source.pipe(sink);
    const { bytes, ended } = this.rationed;
    const transform = (chunk: Buffer, _: string, pass: TransformCallback) =>
      source.bytesRead <= bytes ? pass(null, chunk) : void ended.then(() => pass(null, chunk));
    source.pipe(new Transform({ transform })).pipe(sink);
  }

  private severs(one: string, other: string): boolean {
    return this.apart.has(one) !== this.apart.has(other);
  }
}
