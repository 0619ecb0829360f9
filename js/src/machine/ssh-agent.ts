// Lending a heartbeat key to `ssh` for one login. The key may be any signer, whose secret cannot be put in a file.

import { once } from 'node:events';
import { mkdtempSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { createServer, type Socket } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Signer } from '../crypto.ts';
import { counted } from './keys.ts';

/** The messages of OpenSSH's agent. */
const [FAILURE, LIST, LISTED, SIGN, SIGNED] = [5, 11, 12, 13, 14];
const MAX_MESSAGE_BYTES = 16_384;
const TYPE = Buffer.from('ssh-ed25519');
/** A session's identifier, and the code of a request to log in. Neither a transaction nor a heartbeat's hash has that form. */
const isLogin = (data: Buffer) => [32, 48, 64].some((length) => data.length > 64 && data.readUInt32BE() === length && data[4 + length] === 50);

function replyTo(message: Buffer, key: Signer): Buffer {
  const identity = counted(counted(TYPE, key.publicKey));
  if (message[0] === LIST) return Buffer.concat([Buffer.of(LISTED, 0, 0, 0, 1), identity, counted(Buffer.of())]);
  // After the key come the data, with their count, and four bytes of flags.
  const data = message.subarray(1 + identity.length + 4, -4);
  if (message[0] !== SIGN || !isLogin(data)) return Buffer.of(FAILURE);
  return Buffer.concat([Buffer.of(SIGNED), counted(counted(TYPE, key.sign(data)))]);
}

function serve(socket: Socket, key: Signer): void {
  let held = Buffer.alloc(0);
  socket.on('error', () => undefined).on('data', (more) => {
    held = Buffer.concat([held, more]);
    try {
      for (let end; held.length >= 4 && held.length >= (end = 4 + held.readUInt32BE()); held = held.subarray(end)) socket.write(counted(replyTo(held.subarray(4, end), key)));
      if (held.length > MAX_MESSAGE_BYTES) socket.destroy();
    } catch {
      // A signer that fails shows as a login that is refused.
      socket.destroy();
    }
  });
}

/** Serves until `signal` aborts, in a folder that only this user can enter. Gives the path for `SSH_AUTH_SOCK`. */
export async function lend(key: Signer, signal: AbortSignal): Promise<string> {
  signal.throwIfAborted();
  const folder = mkdtempSync(join(tmpdir(), 'tenure-'));
  const [path, server] = [join(folder, 'agent'), createServer((socket) => serve(socket, key))];
  signal.addEventListener('abort', () => {
    server.close();
    rm(folder, { recursive: true, force: true }).catch(() => undefined);
  });
  await once(server.listen(path), 'listening', { signal });
  return path;
}
