// A JSON-RPC node on loopback that answers as a real one does, except where a test says otherwise.

import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Duplex } from 'node:stream';
import type { Node } from '../../rig/node.ts';

/** By method. `real` gives the real node's answer, and an error that is thrown becomes a refusal. */
export type Answers = Partial<Record<string, (real: () => Promise<unknown>, params: unknown[]) => unknown>>;

const WEBSOCKET_GUID = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11';
const TEXT_FRAME = 0x81;

/** A client's messages. The command line sends each as one masked frame, well under 64 KiB. */
async function* messages(socket: Duplex): AsyncGenerator<string> {
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk as Buffer]);
    while (bytes.length >= 6) {
      if (bytes[0] !== TEXT_FRAME) return;
      const [length, start] = (bytes[1] & 127) < 126 ? [bytes[1] & 127, 6] : [bytes.readUInt16BE(2), 8];
      if (bytes.length < start + length) break;
      const mask = bytes.subarray(start - 4, start);
      yield Buffer.from(bytes.subarray(start, start + length).map((byte, place) => byte ^ mask[place % 4])).toString();
      bytes = bytes.subarray(start + length);
    }
  }
}

function frame(text: string): Buffer {
  const body = Buffer.from(text);
  const long = Buffer.alloc(8);
  long.writeBigUInt64BE(BigInt(body.length));
  const length = body.length < 126 ? [body.length] : body.length < 65_536 ? [126, ...long.subarray(6)] : [127, ...long];
  return Buffer.concat([Buffer.of(TEXT_FRAME, ...length), body]);
}

async function answer(node: Node, answers: Answers, request: string): Promise<string> {
  const { id, method, params } = JSON.parse(request) as { id: number; method: string; params?: unknown[] };
  const real = () => node.rpc(method, ...(params ?? []));
  try {
    return JSON.stringify({ jsonrpc: '2.0', id, result: await (answers[method] ?? real)(real, params ?? []) });
  } catch (error) {
    return JSON.stringify({ jsonrpc: '2.0', id, error: { code: -32_000, message: (error as Error).message } });
  }
}

/** Serves for as long as `use` takes. */
export async function withMockNode<T>(node: Node, answers: Answers, use: (url: string) => Promise<T>): Promise<T> {
  const serve = async (socket: Duplex) => {
    for await (const request of messages(socket)) socket.write(frame(await answer(node, answers, request)));
  };
  const server = createServer().on('upgrade', ({ headers }, socket) => {
    const accept = createHash('sha1').update(`${headers['sec-websocket-key']}${WEBSOCKET_GUID}`).digest('base64');
    socket.write(`HTTP/1.1 101 Switching Protocols\r\nUpgrade: websocket\r\nConnection: Upgrade\r\nSec-WebSocket-Accept: ${accept}\r\n\r\n`);
    // A command that has its answer exits without closing politely.
    serve(socket).catch(() => socket.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  try {
    return await use(`ws://127.0.0.1:${(server.address() as AddressInfo).port}`);
  } finally {
    server.close();
  }
}
