// The way to the server's feed: a WebSocket, or requests for the same frames where none opens.

import type { Health } from './health.ts';
import { credentials, pathOf, Refusal, request, urlOf } from './request.ts';

const FEED = '/v1/feed';
/** Six beats. */
export const SILENCE_MS = 6_000;
const ASK_AGAIN_MS = 2_000;
/** Behind a proxy that passes no WebSocket, or at a full node, one is tried only now and then. */
const ASKS_FOR_EACH_SOCKET = 15;

export type Frame = { health: Health; late: string[] } | { path: string; status: number; body: unknown } | { error: string };

export interface Listener {
  paths: () => string[];
  heard: (frame: Frame) => void;
  /** Neither way works. */
  failed: (refusal: Refusal) => void;
}

export class Connection {
  readonly #listener: Listener;
  #socket?: WebSocket;
  #timer?: ReturnType<typeof setTimeout>;
  /** Counts attempts, so that a slow answer to an earlier one is dropped. */
  #turn = 0;
  #named = '';
  #asksLeft = 0;
  #resting = false;

  constructor(listener: Listener) {
    this.#listener = listener;
  }

  close(): void {
    this.#turn++;
    this.#resting = false;
    clearTimeout(this.#timer);
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onmessage = this.#socket.onclose = null;
    this.#socket.close();
    this.#socket = undefined;
  }

  open(): void {
    this.close();
    this.#asksLeft = ASKS_FOR_EACH_SOCKET;
    const url = urlOf(pathOf(FEED, { token: credentials.token() }));
    const socket = (this.#socket = new WebSocket(url.href.replace(/^http/, 'ws')));
    const giveUp = () => void this.#ask();
    this.#after(SILENCE_MS, giveUp);
    socket.onclose = giveUp;
    socket.onopen = () => {
      this.#named = '';
      this.namePaths();
    };
    socket.onmessage = ({ data }: MessageEvent<string>) => {
      this.#asksLeft = 1;
      this.#after(SILENCE_MS, giveUp);
      this.#listener.heard(JSON.parse(data) as Frame);
    };
  }

  /** Tells the server, if the paths have changed. */
  namePaths(): void {
    const named = JSON.stringify({ paths: this.#listener.paths() });
    if (named === this.#named) return;
    if (this.#resting) return void this.#ask();
    if (this.#socket?.readyState !== WebSocket.OPEN) return;
    this.#named = named;
    this.#socket.send(named);
  }

  #after(millis: number, next: () => void): void {
    clearTimeout(this.#timer);
    this.#timer = setTimeout(next, millis);
  }

  async #ask(): Promise<void> {
    this.close();
    const [turn, paths] = [this.#turn, this.#listener.paths()];
    this.#named = JSON.stringify({ paths });
    const query = new URLSearchParams(paths.map((path) => ['path', path]));
    const answer = await request<Frame[]>('GET', `${FEED}?${query}`, undefined, 2 * SILENCE_MS).catch((refusal: Refusal) => refusal);
    if (turn !== this.#turn) return;
    this.#asksLeft--;
    this.#resting = true;
    this.#after(ASK_AGAIN_MS, () => (this.#asksLeft > 0 ? void this.#ask() : this.open()));
    if (answer instanceof Refusal) {
      // The server is gone, so nothing speaks against a socket once it is back.
      this.#asksLeft = 2;
      this.#listener.failed(answer);
    } else {
      answer.forEach(this.#listener.heard);
      this.namePaths();
    }
  }
}
