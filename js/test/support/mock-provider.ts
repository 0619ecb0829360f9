// A provider's endpoint on loopback, with HTTP and TLS on one port, that answers as a test says.

import { execFileSync } from 'node:child_process';
import { X509Certificate } from 'node:crypto';
import { once } from 'node:events';
import { createServer as createHttp, type IncomingMessage, type RequestListener } from 'node:http';
import { createServer as createHttps } from 'node:https';
import { type AddressInfo, connect, createServer, type Server, type Socket } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { after } from 'node:test';
import type { SecureVersion } from 'node:tls';
import { compactAddLength, u8aConcat } from '@polkadot/util';
import type { Account } from '../../src/chain/accounts.ts';
import { sha256, tagged } from '../../src/crypto.ts';

/** A body, a status with some text, or none at all. */
type Reply = Uint8Array | [status: number, text?: string] | 'silence' | 'hang up';
export type Routes = Partial<Record<string, (body: Buffer) => Reply>>;

const open = new Set<Server | Socket>();
after(() => open.forEach((one) => ('destroy' in one ? one.destroy() : one.close())));

/** Serves on a free loopback port until the file's tests are over. */
export async function listen(server: Server): Promise<number> {
  open.add(server.on('connection', (socket) => open.add(socket.on('error', () => undefined))));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return (server.address() as AddressInfo).port;
}

/** A new key and its self-signed certificate. */
export function newIdentity(): { pem: string; der: Buffer } {
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', '-'];
  const pem = execFileSync('openssl', ['req', '-x509', ...key, '-subj', '/CN=tenure'], { encoding: 'utf8', stdio: 'pipe' });
  return { pem, der: new X509Certificate(pem).raw };
}

export const channelReply = (signer: Account, nonce: Uint8Array, der: Uint8Array): Uint8Array =>
  u8aConcat(compactAddLength(der), signer.sign(tagged('tenure/channel/1', nonce, sha256(der))));

export class MockProvider {
  readonly identity = newIdentity();
  endpoint = '';
  /** The route of each plain request. */
  readonly asked: string[] = [];
  /** The body of each request that came over TLS. */
  readonly secrets: Buffer[] = [];
  /** All that callers have sent, as an eavesdropper has it. */
  wire = Buffer.alloc(0);
  /** Gets each request for a session, and its connection. The reply is left to it. */
  onUpgrade = (_body: Buffer, socket: Socket): void => void socket.destroy();

  private constructor(
    readonly account: Account,
    public routes: Routes,
  ) {}

  static async start(account: Account, routes: Routes = {}, maxVersion: SecureVersion = 'TLSv1.3'): Promise<MockProvider> {
    const mock = new MockProvider(account, routes);
    const { pem } = mock.identity;
    const plain = await listen(createHttp(mock.listener(false)));
    const secure = await listen(createHttps({ key: pem, cert: pem, maxVersion }, mock.listener(true)).on('upgrade', mock.upgrader));
    const front = createServer((caller) => {
      caller.on('data', (bytes) => (mock.wire = Buffer.concat([mock.wire, bytes])));
      caller.once('data', (first) => {
        // A TLS handshake begins with this byte.
        const server = connect(first[0] === 0x16 ? secure : plain, '127.0.0.1').on('error', () => caller.destroy());
        server.write(first);
        caller.pipe(server).pipe(caller);
      });
    });
    mock.endpoint = `http://127.0.0.1:${await listen(front)}`;
    return mock;
  }

  get site() {
    return { endpoint: this.endpoint, key: this.account.publicKey };
  }

  private readonly upgrader = (request: IncomingMessage, socket: Socket, head: Buffer) => {
    let body = Buffer.alloc(0);
    const hear = (bytes: Buffer) => {
      body = Buffer.concat([body, bytes]);
      if (body.length < Number(request.headers['content-length'])) return;
      this.secrets.push(body);
      this.onUpgrade(body, socket.pause().off('data', hear));
    };
    socket.on('error', () => undefined).on('data', hear);
    hear(head);
  };

  private listener(secure: boolean): RequestListener {
    return (request, response) => {
      const answer = (body: Buffer) => {
        const route = request.url ?? '';
        if (secure) this.secrets.push(body);
        else this.asked.push(route);
        const honest: Routes = { '/v1/channel': (nonce) => channelReply(this.account, nonce, this.identity.der) };
        const reply = (this.routes[route] ?? honest[route])?.(body) ?? [404];
        if (Array.isArray(reply)) response.writeHead(reply[0]).end(reply[1]);
        else if (reply === 'hang up') response.destroy();
        else if (reply !== 'silence') response.end(reply);
      };
      buffer(request).then(answer, () => response.destroy());
    };
  }
}
