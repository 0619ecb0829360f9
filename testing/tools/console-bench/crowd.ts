// Many open pages, as the node sees them: a socket each, which names its paths and reads all that comes.

import { once } from 'node:events';
import { WebSocket } from 'ws';
import { waitFor } from '../../../js/src/wait.ts';

interface Frame {
  health?: { state: string };
  late?: string[];
  path?: string;
  status?: number;
}

export class Crowd {
  beats = 0;
  /** What a reader would have minded. A node that serves its pages badly is cheap for nothing. */
  readonly faults = new Set<string>();
  private unanswered = 0;
  private readonly sockets: WebSocket[] = [];

  /** One at a time, since the server takes only so many handshakes from one address at once. */
  async gather(httpUrl: string, pages: string[][]): Promise<void> {
    for (const paths of pages) await once(this.open(`${httpUrl.replace('http', 'ws')}/v1/feed`, paths), 'open');
    await waitFor('every page to have its reports', () => this.unanswered === 0);
  }

  private open(url: string, paths: string[]): WebSocket {
    const [socket, awaited] = [new WebSocket(url), new Set(paths)];
    this.unanswered += awaited.size;
    this.sockets.push(socket);
    socket.on('open', () => socket.send(JSON.stringify({ paths })));
    socket.on('error', (error) => this.faults.add(error.message));
    socket.on('close', () => this.faults.add('a socket was closed'));
    socket.on('message', (text: Buffer) => {
      const { health, late, path, status } = JSON.parse(text.toString()) as Frame;
      if (health) this.beats++;
      if (health && health.state !== 'current') this.faults.add(`the health was ${health.state}`);
      if (late?.length) this.faults.add('reports were late');
      if (path && status !== 200) this.faults.add(`${path} had the status ${status}`);
      if (path && awaited.delete(path)) this.unanswered--;
    });
    return socket;
  }

  close(): void {
    for (const socket of this.sockets) socket.terminate();
  }
}
