// What an honest provider has to bear: tenants that spin, and a long link.

import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** Starts processes that spin, on `cores` as `taskset` names them. Gives what ends them. Each also ends with this process. */
export function busy(count: number, cores?: string): () => Promise<void> {
  const spin = ['sh', '-c', 'while kill -0 "$PPID" 2>/dev/null; do i=0; while [ $i -lt 100000 ]; do i=$((i + 1)); done; done'];
  const [command, ...args] = cores === undefined ? spin : ['taskset', '--cpu-list', cores, ...spin];
  const children = Array.from({ length: count }, () => spawn(command, args, { stdio: 'ignore' }));
  const ended = Promise.all(children.map((child) => once(child, 'exit')));
  return async () => {
    for (const child of children) child.kill('SIGKILL');
    await ended;
  };
}

/** A loopback port that leads to `toPort`, this late in each direction. A new connection first loses a round trip, as TCP's does. */
export async function delayedLink(toPort: number, oneWayMillis: number): Promise<{ port: number; close(): void }> {
  const open = new Set<Socket>();
  function carry(source: Socket, sink: Socket, ready: number): void {
    let earlier = Promise.resolve();
    const later = (act: () => void) => {
      const due = Math.max(ready, performance.now()) + oneWayMillis;
      earlier = earlier.then(() => new Promise((done) => setTimeout(done, due - performance.now()))).then(act);
    };
    open.add(source);
    source.on('data', (chunk) => later(() => sink.write(chunk)));
    source.on('end', () => later(() => sink.end()));
    source.on('error', () => later(() => sink.destroy()));
    source.on('close', () => open.delete(source));
  }
  const server = createServer({ noDelay: true, allowHalfOpen: true }, (near) => {
    const far = connect({ host: '127.0.0.1', port: toPort, noDelay: true, allowHalfOpen: true });
    carry(near, far, performance.now() + 2 * oneWayMillis);
    carry(far, near, 0);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => {
    server.close();
    for (const socket of open) socket.destroy();
  };
  return { port: (server.address() as AddressInfo).port, close };
}
