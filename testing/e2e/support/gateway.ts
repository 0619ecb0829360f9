// What may stand before a node's RPC port: a proxy that passes only POST or only WebSockets, and can go away.

import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type Server, type ServerResponse } from 'node:http';
import { createServer as createTlsServer } from 'node:https';
import { type AddressInfo, connect } from 'node:net';
import type { Duplex } from 'node:stream';

export interface GatewayOptions {
  passes: 'posts' | 'sockets';
  tls?: { key: Buffer; cert: Buffer };
}

export class Gateway {
  /** Each request's target and credentials. */
  readonly seen: { url?: string; authorization?: string }[] = [];
  private isDown = false;
  private readonly server: Server;
  private readonly open = new Set<Duplex>();

  private constructor(
    private readonly target: number,
    { passes, tls }: GatewayOptions,
  ) {
    this.server = tls ? createTlsServer(tls) : createServer();
    this.server.on('connection', (socket: Duplex) => {
      if (this.isDown) return void socket.destroy();
      this.open.add(socket.on('close', () => this.open.delete(socket)));
    });
    this.server.on('request', (asked: IncomingMessage, reply: ServerResponse) => {
      if (passes === 'posts' && asked.method === 'POST') this.post(asked, reply);
      else reply.writeHead(405).end();
    });
    if (passes === 'sockets') this.server.on('upgrade', (asked: IncomingMessage, socket: Duplex) => this.tunnel(asked, socket));
  }

  /** Serves before the loopback port `target` for as long as `use` takes. */
  static async around<T>(target: number, options: GatewayOptions, use: (gateway: Gateway) => Promise<T>): Promise<T> {
    const gateway = new Gateway(target, options);
    await once(gateway.server.listen(0, '127.0.0.1'), 'listening');
    try {
      return await use(gateway);
    } finally {
      gateway.down();
      gateway.server.close();
    }
  }

  get authority(): string {
    return `127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** Drops every connection, and each new one until `up`. */
  down(): void {
    this.isDown = true;
    for (const socket of this.open) socket.destroy();
  }

  up(): void {
    this.isDown = false;
  }

  private post(asked: IncomingMessage, reply: ServerResponse): void {
    this.seen.push({ url: asked.url, authorization: asked.headers.authorization });
    const options = { host: '127.0.0.1', port: this.target, method: 'POST', headers: { 'content-type': 'application/json' } };
    const onward = request(options, (answer) => answer.pipe(reply.writeHead(answer.statusCode ?? 502)));
    asked.pipe(onward.on('error', () => reply.destroy()));
  }

  private tunnel({ url, headers }: IncomingMessage, socket: Duplex): void {
    const onward = connect(this.target, '127.0.0.1');
    const lines = Object.entries(headers).map(([name, value]) => `${name}: ${String(value)}\r\n`);
    onward.write(`GET ${url} HTTP/1.1\r\n${lines.join('')}\r\n`);
    for (const [one, other] of [[socket, onward], [onward, socket]]) {
      one.on('error', () => other.destroy()).on('close', () => other.destroy()).pipe(other);
    }
  }
}
