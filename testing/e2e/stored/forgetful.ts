// An endpoint that shows recorded heartbeats as if no consumer had signed them, and keeps the signatures that it gets.

import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { u8aToHex } from '@polkadot/util';
import { decode } from '../../../js/src/scale.ts';
import { type ConsumerSignature, replyFormat, requestFormat } from '../../../js/src/uptime/exchange.ts';
import type { Served } from '../../../js/src/uptime/heartbeat.ts';

export class ForgetfulProvider {
  /** By lease: those of the first request that had any. */
  readonly signatures = new Map<string, ConsumerSignature[]>();
  private readonly server = createServer((request, response) => void buffer(request).then((body) => response.end(this.answer(body))));

  /** `heartbeats` are by lease. */
  constructor(private readonly heartbeats: Map<string, Served[]>) {}

  /** Gives its URL. */
  async start(): Promise<string> {
    await once(this.server.listen(0, '127.0.0.1'), 'listening');
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  stop(): void {
    this.server.close().closeAllConnections();
  }

  private answer(body: Buffer): Uint8Array {
    const { lease, from, signatures } = decode('The request', requestFormat, Uint8Array.from(body));
    const id = u8aToHex(lease);
    if (signatures.length > 0 && !this.signatures.has(id)) this.signatures.set(id, signatures);
    const wanted = this.heartbeats.get(id)?.filter(({ heartbeat }) => heartbeat.sequence >= from) ?? [];
    const intervals = wanted.map((served): Served => ({ ...served, tier: 'weak', endorsement: new Uint8Array() }));
    return replyFormat({ intervals, sealedUntil: 0, claim: undefined });
  }
}
