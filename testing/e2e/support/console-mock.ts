// The console's files and a mock of its feed, for what a real chain seldom says.

import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type WebSocket, WebSocketServer } from 'ws';
import { freePort } from '../../rig/ports.ts';
import * as sample from './console-samples.ts';

const ASSETS = fileURLToPath(new URL('../../../client/console/assets', import.meta.url));
const TYPES: Record<string, string> = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript', '.svg': 'image/svg+xml' };
const BEAT_MS = 250;

/** An answer other than 200. */
export class Refused {
  constructor(
    readonly status: number,
    readonly body: { error: string; [more: string]: unknown },
  ) {}
}

/** By route, with no query: a body, a `Refused`, or a function from the query to either. Any other route is a 404. */
export type Routes = Record<string, object | ((query: URLSearchParams) => object)>;

/** A test changes the fields as it goes, and the next beat pushes that. Its time stands still. */
export class MockNode {
  routes: Routes = { '/v1/status': sample.status() };
  health = sample.health();
  late: string[] = [];
  /** While it is set, the feed says nothing, and answers no request. */
  hung = false;
  /** Whether a WebSocket gets through. */
  upgrades = true;
  /** Serves the page of `tenure console`, without its guard. */
  own = false;
  private port?: number;
  private readonly sockets = new WebSocketServer({ noServer: true });
  private readonly server = createServer((request, response) => this.serve(new URL(request.url ?? '/', this.url), response));

  constructor() {
    this.server.on('upgrade', (request, stream, head) => {
      if (this.upgrades) this.sockets.handleUpgrade(request, stream, head, (socket) => this.feed(socket));
      else stream.destroy();
    });
  }

  get url(): string {
    return `http://127.0.0.1:${this.port}/`;
  }

  /** How many pages have a socket open. */
  get listeners(): number {
    return this.sockets.clients.size;
  }

  /** After a stop, it takes the same port again. */
  async start(): Promise<this> {
    this.port ??= await freePort();
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    return this;
  }

  async stop(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    for (const socket of this.sockets.clients) socket.terminate();
    this.server.closeAllConnections();
    await closed;
  }

  private answer(path: string): { path: string; status: number; body: object } {
    const { pathname, searchParams } = new URL(path, this.url);
    const route = this.routes[pathname] ?? new Refused(404, { error: 'Not found' });
    const body = typeof route === 'function' ? (route as (query: URLSearchParams) => object)(searchParams) : route;
    return body instanceof Refused ? { path, ...body } : { path, status: 200, body };
  }

  private frames(paths: string[]): object[] {
    return [{ health: this.health, late: this.late }, ...paths.map((path) => this.answer(path))];
  }

  private feed(socket: WebSocket): void {
    let [paths, sent]: string[][] = [[], []];
    const beat = () => {
      if (this.hung) return;
      const [health, ...reports] = this.frames(paths).map((frame) => JSON.stringify(frame));
      for (const frame of [health, ...reports.filter((report) => !sent.includes(report))]) socket.send(frame);
      sent = reports;
    };
    const timer = setInterval(beat, BEAT_MS);
    socket.on('close', () => clearInterval(timer)).on('error', () => socket.terminate());
    socket.on('message', (text: Buffer) => {
      ({ paths } = JSON.parse(text.toString()) as { paths: string[] });
      beat();
    });
  }

  private serve(url: URL, response: ServerResponse): void {
    const send = (code: number, type: string, body: string | Buffer) =>
      response.writeHead(code, { 'content-type': type, 'content-security-policy': "default-src 'self'", connection: 'close' }).end(body);
    const path = url.pathname === '/' ? `/console/${this.own ? 'own' : 'index'}.html` : url.pathname;
    const file = readdirSync(ASSETS).find((name) => path === `/console/${name}`);
    if (file) return void send(200, TYPES[extname(file)], readFileSync(join(ASSETS, file)));
    if (this.hung) return;
    const { status, body } = path === '/v1/feed' ? { status: 200, body: this.frames(url.searchParams.getAll('path')) } : this.answer(url.href);
    send(status, 'application/json', JSON.stringify(body));
  }
}
