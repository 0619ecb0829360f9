// The console's files and a mock of its API, served on loopback as the node serves them.

import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer, type ServerResponse } from 'node:http';
import { extname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { freePort } from '../../rig/ports.ts';
import * as sample from './console-samples.ts';

const ASSETS = fileURLToPath(new URL('../../../client/console/assets', import.meta.url));
const TYPES: Record<string, string> = { '.html': 'text/html', '.css': 'text/css', '.js': 'text/javascript', '.svg': 'image/svg+xml' };
const PAGE = 50;

function pageOf<T>(all: T[], idOf: (item: T) => string, after: string | null): [T[], string | null] {
  const rest = all.filter((item) => after === null || idOf(item) > after);
  return [rest.slice(0, PAGE), rest.length > PAGE ? idOf(rest[PAGE - 1]) : null];
}

/** A test changes the fields as it goes. It keeps each list in the order of its ids. */
export class MockNode {
  status = sample.status();
  providers: ReturnType<typeof sample.provider>[] = [];
  leases: ReturnType<typeof sample.lease>[] = [];
  /** While it is set, the lists of leases answer with this. */
  refusal?: { code: number; error: string };
  /** While it is set, the API takes requests and never answers. */
  hung = false;
  private port?: number;
  private readonly server = createServer((request, response) => this.serve(new URL(request.url ?? '/', this.url), response));

  get url(): string {
    return `http://127.0.0.1:${this.port}/`;
  }

  /** After a stop, it takes the same port again. */
  async start(): Promise<this> {
    this.port ??= await freePort();
    await once(this.server.listen(this.port, '127.0.0.1'), 'listening');
    return this;
  }

  async stop(): Promise<void> {
    const closed = once(this.server.close(), 'close');
    this.server.closeAllConnections();
    await closed;
  }

  private serve(url: URL, response: ServerResponse): void {
    const send = (code: number, type: string, body: string | Buffer) =>
      response.writeHead(code, { 'content-type': type, 'content-security-policy': "default-src 'self'", connection: 'close' }).end(body);
    const file = readdirSync(ASSETS).find((name) => url.pathname === (name === 'index.html' ? '/' : `/console/${name}`));
    if (file) {
      send(200, TYPES[extname(file)], readFileSync(join(ASSETS, file)));
    } else if (!this.hung) {
      const [code, body] = this.answer(url);
      send(code, 'application/json', JSON.stringify(body));
    }
  }

  private answer({ pathname, searchParams }: URL): [number, object] {
    const [after, provider] = [searchParams.get('after'), searchParams.get('provider')];
    if (pathname === '/v1/status') return [200, { ...this.status, slot: this.status.slot++ }];
    if (pathname === '/v1/providers') {
      const [providers, next] = pageOf(this.providers, (entry) => entry.provider, after);
      return [200, { providers, next }];
    }
    if (pathname === '/v1/leases') {
      if (this.refusal) return [this.refusal.code, { error: this.refusal.error }];
      const wanted = this.leases.filter((entry) => provider === null || entry.provider === provider);
      const [leases, next] = pageOf(wanted, (entry) => entry.lease, after);
      return [200, { leases, next }];
    }
    const lease = this.leases.find((entry) => pathname === `/v1/leases/${entry.lease}`);
    return lease ? [200, lease] : [404, { error: 'Not found' }];
  }
}
