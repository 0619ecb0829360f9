// A node on loopback that has only what a connection looks at, by WebSocket and by POST.

import { createServer, type IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import { type WebSocket, WebSocketServer } from 'ws';
import { listen } from './mock-provider.ts';

type Request = { id: number; method: string; params: unknown[] };

export class MockRpc {
  genesis = '0x00';
  best = 100;
  finalized = 98;
  peers = 3;
  /** Every request is turned away with this HTTP status. */
  status?: number;
  takesSockets = true;
  /** So many of the next requests for `whoami` or `author_…` are heard, and their connection is then cut. */
  drops = 0;
  readonly heard: string[] = [];
  readonly requests: IncomingMessage[] = [];
  port = 0;
  private readonly sockets = new WebSocketServer({ noServer: true });

  private constructor(private readonly name: string) {}

  static async start(name: string): Promise<MockRpc> {
    const node = new MockRpc(name);
    const server = createServer((request, response) => {
      node.requests.push(request);
      if (node.status) return void response.writeHead(node.status).end(request.url);
      void text(request).then((body) => node.serve(body, (answer) => response.end(answer), () => request.socket.destroy()));
    });
    server.on('upgrade', (request, socket, head) => {
      node.requests.push(request);
      if (node.status || !node.takesSockets) socket.end(`HTTP/1.1 ${node.status ?? 405} No\r\n\r\n`);
      else node.sockets.handleUpgrade(request, socket, head, (client) => node.attend(client));
    });
    node.port = await listen(server);
    return node;
  }

  get url(): string {
    return `ws://127.0.0.1:${this.port}`;
  }

  /** Goes away, and stays away. */
  die(): void {
    this.status = 503;
    this.sockets.clients.forEach((client) => client.terminate());
  }

  private attend(client: WebSocket): void {
    client.on('message', (data: Buffer) => this.serve(data.toString(), (answer) => client.send(answer), () => client.terminate()));
  }

  private serve(body: string, reply: (answer: string) => void, cut: () => void): void {
    const { id, method, params } = JSON.parse(body) as Request;
    this.heard.push(method);
    if (/^(whoami|author_)/.test(method) && this.drops-- > 0) return cut();
    const result = this.answer(method, params);
    reply(JSON.stringify(result === undefined ? { id, error: { code: -32_601, message: 'Method not found' } } : { id, result }));
    if (method === 'state_subscribeRuntimeVersion') reply(JSON.stringify({ params: { subscription: result, result: { specName: this.name } } }));
  }

  /** A block's hash is its number. */
  private answer(method: string, [first = this.best]: unknown[]): unknown {
    const stamp = Buffer.alloc(8);
    stamp.writeBigUInt64LE(BigInt(Date.now()));
    const answers: Record<string, unknown> = {
      whoami: this.name,
      chain_getBlockHash: this.genesis,
      chain_getFinalizedHead: String(this.finalized),
      chain_getHeader: Number(first) <= this.best ? { number: String(first) } : null,
      state_getRuntimeVersion: { specName: this.name },
      state_getStorage: `0x${stamp.toString('hex')}`,
      state_subscribeRuntimeVersion: 'subscription',
      system_health: { peers: this.peers, isSyncing: false },
    };
    return answers[method];
  }
}
