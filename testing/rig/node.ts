// A node on loopback, which keeps its ports, identity and database over restarts.

import { randomBytes } from 'node:crypto';
import type { ApiPromise } from '@polkadot/api';
import { base58Encode, ed25519PairFromSeed } from '@polkadot/util-crypto';
import { connect } from '../../js/src/chain/connect.ts';
import { PATIENCE_MS, waitFor } from '../../js/src/wait.ts';
import { binary } from './binary.ts';
import { Child, type ChildOptions } from './child.ts';
import { sumOf } from './metrics.ts';
import type { Ports } from './ports.ts';

export interface NodeOptions extends ChildOptions {
  /** The chain, the roles and the peers. */
  flags: string[];
  /** What to run in place of the binary. */
  command?: string[];
  /** Whether `command` brings its own base path and network key. `address` is then not this node's. */
  ownIdentity?: boolean;
  /** The secret of the peer id. It is random by default. */
  networkKey?: Buffer;
}

/** What a peer id holds before an ed25519 key: an identity multihash of a protobuf message. */
const PEER_ID_PREFIX = [0x00, 0x24, 0x08, 0x01, 0x12, 0x20];

export class Node {
  /** A test may change these between runs. */
  flags: string[];
  private readonly networkKey: Buffer;
  private latest?: Child;
  private connection?: Promise<ApiPromise>;

  constructor(
    readonly name: string,
    readonly basePath: string,
    readonly ports: Ports,
    private readonly options: NodeOptions,
  ) {
    this.flags = options.flags;
    this.networkKey = options.networkKey ?? randomBytes(32);
  }

  get url(): string {
    return `ws://127.0.0.1:${this.ports.rpc}`;
  }

  get httpUrl(): string {
    return `http://127.0.0.1:${this.ports.http}`;
  }

  /** What peers dial. It is known before the start, so that a network's nodes can start together. */
  get address(): string {
    const peerId = base58Encode(Uint8Array.of(...PEER_ID_PREFIX, ...ed25519PairFromSeed(this.networkKey).publicKey));
    return `/ip4/127.0.0.1/tcp/${this.ports.p2p}/p2p/${peerId}`;
  }

  /** The process of the latest run. */
  get process(): Child {
    if (!this.latest) throw new Error(`${this.name} was never started`);
    return this.latest;
  }

  /** Starts the process, without waiting for it to answer. */
  launch(): Child {
    if (this.latest?.running) throw new Error(`${this.name} is running already`);
    const { command = [binary()], ownIdentity, cwd, env, logFile } = this.options;
    const identity = ownIdentity ? [] : ['--base-path', this.basePath, '--node-key', this.networkKey.toString('hex')];
    const loopback = [
      ...['--listen-addr', `/ip4/127.0.0.1/tcp/${this.ports.p2p}`, '--no-mdns', '--no-telemetry'],
      ...['--rpc-port', `${this.ports.rpc}`, '--http-port', `${this.ports.http}`],
      ...['--prometheus-port', `${this.ports.prometheus}`],
    ];
    this.latest = new Child(this.name, [...command, ...identity, ...loopback, ...this.flags], { cwd, env, logFile });
    return this.latest;
  }

  /** Starts the process, and waits until it answers RPC. */
  async start(): Promise<this> {
    const child = this.launch();
    await waitFor(`${this.name} to answer`, () => {
      child.expectRunning();
      return this.rpc('system_health').catch(() => undefined);
    });
    return this;
  }

  async stop(): Promise<void> {
    await this.disconnect();
    await this.latest?.stop();
  }

  async kill(): Promise<void> {
    await this.disconnect();
    await this.latest?.kill();
  }

  async restart(): Promise<this> {
    await this.stop();
    return this.start();
  }

  /** A connection that lasts until the node is stopped. */
  api(): Promise<ApiPromise> {
    return (this.connection ??= connect(this.url, { onWarning: () => undefined }));
  }

  /** Calls any RPC method, those that polkadot.js does not know included. */
  async rpc<T>(method: string, ...params: unknown[]): Promise<T> {
    const response = await fetch(`http://127.0.0.1:${this.ports.rpc}`, {
      method: 'POST',
      headers: { 'content-type': 'application/json' },
      body: JSON.stringify({ jsonrpc: '2.0', id: 1, method, params }),
      signal: AbortSignal.timeout(PATIENCE_MS),
    });
    const { result, error } = (await response.json()) as { result: T; error?: { message: string } };
    if (error) throw new Error(error.message);
    return result;
  }

  async metric(name: string, labels?: Record<string, string>): Promise<number> {
    const response = await fetch(`http://127.0.0.1:${this.ports.prometheus}/metrics`);
    return sumOf(await response.text(), name, labels);
  }

  async peers(): Promise<number> {
    return (await this.rpc<{ peers: number }>('system_health')).peers;
  }

  private async disconnect(): Promise<void> {
    // Whoever asked for a connection that failed has had the error.
    const api = await this.connection?.catch(() => undefined);
    this.connection = undefined;
    await api?.disconnect();
  }
}
