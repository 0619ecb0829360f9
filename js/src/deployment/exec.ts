// Running a program in a service's container.

import { Readable, type Writable } from 'node:stream';
import type { Account } from '../chain/accounts.ts';
import type { State } from '../chain/state.ts';
import type { Bytes } from '../input.ts';
import { limitOf, MAX_OUTPUT_BYTES, type Outcome } from '../machine/commands.ts';
import { MAX_COMMAND_BYTES } from '../machine/session.ts';
import { Link } from './link.ts';
import { type Container, containerOf, type ServiceOptions } from './reach.ts';

const MAX_WORDS = 4_096;

export interface ExecOptions extends ServiceOptions {
  /** Nothing by default. */
  stdin?: string | Uint8Array | Readable;
  /** Gets that output as it comes, in place of the outcome. It is not ended. */
  stdout?: Writable;
  stderr?: Writable;
  /** Ten minutes by default. */
  timeoutMs?: number;
}

/** No error shows the command or the input, which may hold a secret. */
export function commandOf(command: readonly string[]): string[] {
  const isList: boolean = Array.isArray(command);
  const isCommand = isList && Boolean(command[0]) && command.every((word) => typeof word === 'string' && !word.includes('\0'));
  if (!isCommand) throw new TypeError("command must be a list of a program and its arguments, without NUL, such as ['sh', '-c', 'ls /'].");
  if (command.length <= MAX_WORDS && Buffer.byteLength(command.join('')) <= MAX_COMMAND_BYTES) return [...command];
  throw new TypeError(`command may have ${MAX_WORDS} words and ${MAX_COMMAND_BYTES / 1_024} KiB.`);
}

function inputOf(stdin: ExecOptions['stdin'] = ''): Readable {
  if (stdin instanceof Readable) return stdin;
  if (typeof stdin === 'string' || stdin instanceof Uint8Array) return Readable.from([Buffer.from(stdin)]);
  throw new TypeError('stdin must be text, bytes or a readable stream.');
}

export async function execIn(container: Container, command: readonly string[], options: ExecOptions = {}): Promise<Outcome> {
  const [words, stdin, limitMs] = [commandOf(command), inputOf(options.stdin), limitOf(options.timeoutMs)];
  const broken = new AbortController();
  const fail = (error: unknown) => broken.abort(error);
  // A file that cannot be read says so while the session is still being opened.
  const streams = [stdin, options.stdout, options.stderr];
  streams.forEach((stream) => stream?.on('error', fail));
  let link: Link | undefined;
  try {
    if (stdin.errored) throw stdin.errored;
    const signal = AbortSignal.any([broken.signal, ...(options.signal ? [options.signal] : [])]);
    link = await Link.open(container, { is: 'exec', command: words, terminal: false }, signal);
    link.limit(limitMs, `The command took more than ${limitMs / 1_000} s.`);
    stdin.pipe(link.input);
    return await collect(link, options);
  } finally {
    link?.stop();
    streams.forEach((stream) => stream?.off('error', fail));
  }
}

async function collect(link: Link, { stdout, stderr }: ExecOptions): Promise<Outcome> {
  const sinks = { data: stdout, errors: stderr };
  const decoders = { data: new TextDecoder(), errors: new TextDecoder() };
  const texts = { data: '', errors: '' };
  let size = 0;
  for await (const { is, bytes } of link.output()) {
    const sink = sinks[is];
    if (sink) await link.pass(sink, bytes);
    else if ((size += bytes.length) <= MAX_OUTPUT_BYTES) texts[is] += decoders[is].decode(bytes, { stream: true });
    else throw new Error('The command printed more than 16 MiB. Give stdout and stderr streams to take more.');
  }
  return { code: link.code!, stdout: texts.data + decoders.data.decode(), stderr: texts.errors + decoders.errors.decode() };
}

/** Runs a program with no shell. It throws if the session fails, and not if the program does. */
export async function execInService(state: State, consumer: Account, lease: Bytes, command: readonly string[], options: ExecOptions = {}): Promise<Outcome> {
  return execIn(await containerOf(state, consumer, lease, options), command, options);
}
