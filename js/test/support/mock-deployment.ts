// A provider of one deployment, whose status and sessions are as a test says.

import { spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import type { Socket } from 'node:net';
import { compactAddLength, compactToU8a, stringToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { ed25519, sr25519 } from '../../src/chain/accounts.ts';
import { tagged } from '../../src/crypto.ts';
import type { Container } from '../../src/deployment/reach.ts';
import type { ServiceState } from '../../src/deployment/status.ts';
import { Channel } from '../../src/machine/channel.ts';
import { blob, bool, bytes, decode, hash, list, struct, text, u16, u32, u8 } from '../../src/scale.ts';
import { MockProvider } from './mock-provider.ts';

export const [PROVIDER, CONSUMER] = [ed25519('//Ferdie'), sr25519('//Bob')];
export const LEASE = randomBytes(32);
export const SWITCHED = 'HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: tenure-session\r\n\r\n';
const CHUNK_BYTES = 32_768;
const STATES: ServiceState[] = ['completed', 'running', 'waiting', 'starting', 'unhealthy', 'restarting', 'failed', 'lost'];

const word = (value: string) => compactAddLength(stringToU8a(value));

export const frame = (...parts: (Uint8Array | number[])[]): Uint8Array => u8aConcat(u32(u8aConcat(...parts).length), ...parts);
export const data = (content: string | Uint8Array, kind = 0): Uint8Array => frame([kind], compactAddLength(Buffer.from(content)));
export const errors = (content: string | Uint8Array): Uint8Array => data(content, 1);
export const done = (code = 0): Uint8Array => frame([4, 0], u32(code >>> 0));
export const failed = (cause: string): Uint8Array => frame([4, 1], word(cause));
/** Output of any length, in as many frames as it needs. */
export const pieces = (content: Uint8Array, size = CHUNK_BYTES, kind = 0): Uint8Array[] =>
  Array.from({ length: Math.ceil(content.length / size) }, (_, place) => data(content.subarray(place * size, (place + 1) * size), kind));

export type Said = Partial<{ name: string; state: ServiceState; replicas: number; ready: number; restarts: number; reason: string; url: string }>;

/** Each service publishes port 8080. */
export function status(...services: Said[]): Uint8Array {
  const encode = ({ name = 'web', state = 'running', replicas = 1, ready = state === 'running' ? replicas : 0, restarts = 0, reason = '', url }: Said) =>
    u8aConcat(word(name), [STATES.indexOf(state)], u32(replicas), u32(ready), u32(restarts), word(reason), [4, 0x90, 0x1f, 0], url ? u8aConcat([1], word(url)) : [0]);
  return u8aConcat(compactToU8a(services.length), ...services.map(encode));
}

/** The signed list that puts port 8080 at this address. */
export function published(address: string): Uint8Array {
  const ports = u8aConcat([4], u16(8080), [0], word(address));
  return u8aConcat(ports, PROVIDER.sign(tagged('tenure/ports/1', LEASE, ports)));
}

/** Gives `hear` each of the consumer's pieces of input, and then `null` for its end. */
export function onInput(socket: Socket, hear: (input: Uint8Array | null) => void): void {
  let held = Buffer.alloc(0);
  socket.resume().on('data', (more: Buffer) => {
    held = Buffer.concat([held, more]);
    while (held.length >= 4 && held.length >= 4 + held.readUInt32LE()) {
      const body = held.subarray(4, 4 + held.readUInt32LE());
      held = held.subarray(4 + body.length);
      hear(body.equals(Buffer.of(2)) ? null : decode('A frame', struct({ kind: u8, input: blob(CHUNK_BYTES) }), body).input);
    }
  });
}

const execFormat = struct({ lease: hash, ask: u8, service: text(63), replica: u32, purpose: u8, command: list(text(4_096)), terminal: bool, signature: bytes(65) });

export class MockDeployment {
  readonly container: Container;

  private constructor(readonly provider: MockProvider) {
    this.container = { channel: new Channel(provider.site, CONSUMER, u8aToHex(LEASE)), service: 'web', replica: 0 };
    this.report({});
  }

  static async start(): Promise<MockDeployment> {
    return new MockDeployment(await MockProvider.start(PROVIDER));
  }

  report(...services: Said[]): void {
    this.provider.routes['/v1/private'] = () => status(...services);
  }

  /** Agrees to every session, and leaves the rest to `attend`. */
  serve(attend: (socket: Socket, request: Buffer) => void): Container {
    this.provider.onUpgrade = (request, socket) => {
      socket.write(SWITCHED);
      attend(socket, request);
    };
    return this.container;
  }

  /** Sends these bytes in every session, and then keeps silent. */
  say(...frames: Uint8Array[]): Container {
    return this.serve((socket) => socket.resume().write(Buffer.concat(frames)));
  }

  /** Runs each command as a real program, in this folder. */
  runIn(cwd: string): Container {
    return this.serve((socket, request) => {
      const [program, ...words] = decode('A request', execFormat, request).command;
      const child = spawn(program, words, { cwd });
      [child.stdout, child.stderr].forEach((stream, kind) => stream.on('data', (output: Buffer) => socket.write(Buffer.concat(pieces(output, CHUNK_BYTES, kind)))));
      child.stdin.on('error', () => undefined);
      child.on('close', (code) => socket.write(done(code ?? 255)));
      onInput(socket, (input) => (input ? child.stdin.write(input) : child.stdin.end()));
      socket.on('close', () => child.kill());
    });
  }
}
