// The consumer's end of a session: frames on a connection that stays open.

import type { Socket } from 'node:net';
import { Writable } from 'node:stream';
import { u8aConcat } from '@polkadot/util';
import { messageOf, printable } from '../input.ts';
import { type Channel, LIFETIME_MS } from '../machine/channel.ts';
import type { Purpose } from '../machine/session.ts';
import { blob, decode, format, i32, oneOf, text, u16, u32 } from '../scale.ts';
import type { Container } from './reach.ts';
import { fetchServices, showService } from './status.ts';

const MAX_CHUNK_BYTES = 32 * 1_024;
/** A whole chunk, with its frame's kind and its count. */
const MAX_FRAME_BYTES = MAX_CHUNK_BYTES + 5;
const LENGTH_BYTES = 4;
const PULSE = { keepAliveMs: 30_000, silenceMs: 90_000 };

export interface Output {
  is: 'data' | 'errors';
  bytes: Uint8Array;
}

type Sent = { is: 'data'; bytes: Uint8Array } | { is: 'end' } | { is: 'resize'; columns: number; rows: number };
type Frame = Output | Sent | { is: 'done'; code: number } | { is: 'failed'; cause: string };

const kindFormat = oneOf('frame', ['data', 'errors', 'end', 'resize', 'done']);
const resultFormat = oneOf('result', ['ok', 'error']);
const chunkFormat = blob(MAX_CHUNK_BYTES);

/** It writes the consumer's frames, and reads the provider's. */
const frameFormat = format<Frame>(
  (frame) => {
    if (frame.is === 'resize') return u8aConcat(kindFormat('resize'), u16(frame.columns), u16(frame.rows));
    return frame.is === 'data' ? u8aConcat(kindFormat('data'), chunkFormat(frame.bytes)) : kindFormat('end');
  },
  (take) => {
    const is = kindFormat.read(take);
    if (is === 'data' || is === 'errors') return { is, bytes: chunkFormat.read(take) };
    if (is !== 'done') throw new RangeError('only a consumer sends such a frame');
    return resultFormat.read(take) === 'ok' ? { is, code: i32.read(take) } : { is: 'failed', cause: text(MAX_CHUNK_BYTES).read(take) };
  },
);

function framed(frame: Sent): Uint8Array {
  const encoded = frameFormat(frame);
  return u8aConcat(u32(encoded.length), encoded);
}

/** Why the service is not running, if it is not and the provider says so. */
async function remarkOn({ channel, service }: Container, signal: AbortSignal): Promise<string> {
  const services = await fetchServices(channel, { signal, retryMs: 0 }).catch(() => []);
  const ailing = services.find(({ name, state }) => name === service && state !== 'running');
  return ailing ? `\n${showService(ailing)}` : '';
}

/** Each way, a slow reader holds the writer back, so nothing piles up. */
export class Link {
  /** Takes the container's input. Its end is passed on. */
  readonly input: Writable;
  /** The program's exit code, once `output` has ended. */
  code?: number;
  private readonly stopped = new AbortController();

  private constructor(
    private readonly container: Container | undefined,
    private readonly socket: Socket,
    signal: AbortSignal | undefined,
    private readonly pulse: typeof PULSE,
  ) {
    // The reader reports a failed write, since it fails the connection.
    const send = (frames: Sent[], done: () => void) => void socket.write(Buffer.concat(frames.map(framed)), () => done());
    this.input = new Writable({
      write: (bytes: Buffer, _, done) => {
        const starts = Array.from({ length: Math.ceil(bytes.length / MAX_CHUNK_BYTES) }, (_, place) => place * MAX_CHUNK_BYTES);
        send(starts.map((start) => ({ is: 'data', bytes: bytes.subarray(start, start + MAX_CHUNK_BYTES) })), done);
      },
      final: (done) => send([{ is: 'end' }], done),
    });
    const keepAlive = setInterval(() => socket.writableLength === 0 && socket.write(framed({ is: 'data', bytes: new Uint8Array() })), pulse.keepAliveMs);
    const abort = () => this.stop(signal?.reason);
    signal?.addEventListener('abort', abort);
    this.stopped.signal.addEventListener('abort', () => {
      clearInterval(keepAlive);
      signal?.removeEventListener('abort', abort);
      this.input.destroy();
      socket.destroy();
    });
    socket.setNoDelay(true);
    if (signal?.aborted) abort();
  }

  static async open(container: Container, purpose: Purpose, signal?: AbortSignal, pulse = PULSE): Promise<Link> {
    const { channel, service, replica } = container;
    return new Link(container, await channel.open({ service, replica, purpose }, { signal, timeoutMs: LIFETIME_MS }), signal, pulse);
  }

  /** One with the speed check's program, which is in no single container. */
  static async openCheck(channel: Channel, signal: AbortSignal): Promise<Link> {
    return new Link(undefined, await channel.openCheck({ signal, timeoutMs: LIFETIME_MS }), signal, PULSE);
  }

  /** Tells a program on a terminal its size. */
  resize(columns: number, rows: number): void {
    this.socket.write(framed({ is: 'resize', columns, rows }));
  }

  /** Hangs up. `output` then throws the first reason that was given. */
  stop(reason?: unknown): void {
    this.stopped.abort(reason);
  }

  /** Hangs up with this message after a time. */
  limit(ms: number, message: string): void {
    const timer = setTimeout(() => this.stop(new Error(message)), ms).unref();
    this.stopped.signal.addEventListener('abort', () => clearTimeout(timer));
  }

  /** Ends only with the provider's last frame, so output that was cut short is an error. */
  async *output(): AsyncGenerator<Output, void> {
    try {
      for await (const frame of this.frames()) {
        if (frame.is === 'failed') throw new Error(`The session failed: ${printable(frame.cause)}${this.container ? await remarkOn(this.container, this.stopped.signal) : ''}`);
        if (frame.is === 'done') return void (this.code = frame.code);
        if ('bytes' in frame && frame.bytes.length > 0) yield frame;
      }
    } finally {
      this.stop();
    }
  }

  /** Writes to `sink`, and waits until it has taken the bytes or the session is stopped. */
  pass(sink: Writable, bytes: Uint8Array): Promise<void> {
    const { signal } = this.stopped;
    return new Promise((resolve, reject) => {
      signal.throwIfAborted();
      const abort = () => reject(signal.reason as Error);
      signal.addEventListener('abort', abort);
      sink.write(bytes, (error) => {
        signal.removeEventListener('abort', abort);
        if (error) reject(error);
        else resolve();
      });
    });
  }

  private async *frames(): AsyncGenerator<Frame, never> {
    const chunks = this.socket[Symbol.asyncIterator]() as AsyncIterator<Buffer, void>;
    let held = Buffer.alloc(0);
    const take = async (length: number) => {
      while (held.length < length) held = Buffer.concat([held, await this.hear(chunks)]);
      const taken = held.subarray(0, length);
      held = held.subarray(length);
      return taken;
    };
    for (;;) {
      this.stopped.signal.throwIfAborted();
      const length = (await take(LENGTH_BYTES)).readUInt32LE();
      if (length > MAX_FRAME_BYTES) throw new Error(`The provider sent a frame of ${length} bytes, and the most is ${MAX_FRAME_BYTES}.`);
      yield decode("The provider's frame", frameFormat, await take(length));
    }
  }

  /** Silence counts only while this end is listening. */
  private async hear(chunks: AsyncIterator<Buffer, void>): Promise<Buffer> {
    const { silenceMs } = this.pulse;
    const timer = setTimeout(() => this.stop(new Error(`The provider has sent nothing for ${silenceMs / 1_000} s.`)), silenceMs);
    try {
      const chunk = await chunks.next();
      if (!chunk.done) return chunk.value;
      throw new Error('the provider hung up');
    } catch (cause) {
      this.stopped.signal.throwIfAborted();
      throw new Error(`The session was cut short: ${messageOf(cause)}.`, { cause });
    } finally {
      clearTimeout(timer);
    }
  }
}
