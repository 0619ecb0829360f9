// Running OpenSSH's `ssh` and `scp` against a machine. No shell on this side sees their arguments.

import { spawn } from 'node:child_process';
import { on, once } from 'node:events';
import { isAbsolute } from 'node:path';
import type { Readable, Writable } from 'node:stream';
import type { State } from '../chain/state.ts';
import type { Probe } from '../consumer/probe.ts';
import type { Signer } from '../crypto.ts';
import { flagOf, listOf } from '../input.ts';
import type { Line } from '../speed-check/exchange.ts';
import { within } from '../wait.ts';
import { type Access, accessOf } from './access.ts';
import { lastLines, limitOf, MAX_OUTPUT_BYTES, type Outcome, pathOf, sourcesOf } from './commands.ts';
import { HOST_ALIAS, type LoginOptions, pinned, session, type Settings } from './login.ts';
import { forwardOf, MAX_FORWARDS } from './ports.ts';
import { lend } from './ssh-agent.ts';

const TUNNEL_START_MS = 60_000;
/** The exit status of `ssh` for a failure of its own. */
const SSH_FAILED = 255;
/** The default key exchange can take an emulated guest seconds. */
const QUICK_EXCHANGE = { KexAlgorithms: '^curve25519-sha256' };

export interface SshOptions extends LoginOptions {
  signal?: AbortSignal;
  /** Ten minutes by default. */
  timeoutMs?: number;
}

interface Running {
  stdin: Writable;
  stdout: Readable;
  /** Rejects if the program cannot start, prints too much or is stopped. */
  ended: Promise<Outcome>;
  stop(reason: unknown): void;
}

/** The user's own configuration is left out: it may forward an agent to this stranger. */
const flagsOf = (settings: Settings): string[] => ['-F', 'none', ...Object.entries({ ...settings, LogLevel: 'ERROR' }).flatMap(([name, value]) => ['-o', `${name}=${value}`])];

const cannotRun = (program: string, cause: Error) => new Error(`Cannot run ${program}, from OpenSSH's client: ${cause.message}`, { cause });

/** Without a terminal, nothing can be asked. */
function start(program: 'ssh' | 'scp', settings: Settings, words: string[], signal?: AbortSignal, env = process.env): Running {
  signal?.throwIfAborted();
  const child = spawn(program, [...flagsOf({ ...settings, BatchMode: 'yes' }), ...words], { env });
  let stopped: { reason: unknown } | undefined;
  const stop = (reason: unknown) => {
    stopped ??= { reason };
    child.kill();
  };
  const abort = () => stop(signal?.reason);
  signal?.addEventListener('abort', abort);
  child.on('error', (cause) => stop(cannotRun(program, cause)));
  child.stdin.on('error', () => undefined);

  let size = 0;
  const [stdout, stderr] = [child.stdout, child.stderr].map((stream) => {
    const chunks: Buffer[] = [];
    stream.on('data', (chunk: Buffer) => {
      if ((size += chunk.length) <= MAX_OUTPUT_BYTES) chunks.push(chunk);
      else stop(new Error('The machine printed more than 16 MiB.'));
    });
    return () => Buffer.concat(chunks).toString();
  });
  const ended = new Promise<number | null>((resolve) => child.on('close', resolve)).then((code) => {
    signal?.removeEventListener('abort', abort);
    if (stopped) throw stopped.reason;
    return { code: code ?? SSH_FAILED, stdout: stdout(), stderr: stderr() };
  });
  return { stdin: child.stdin, stdout: child.stdout, ended, stop };
}

async function run(program: 'ssh' | 'scp', settings: Settings, words: string[], { signal, timeoutMs }: SshOptions): Promise<Outcome> {
  const limitMs = limitOf(timeoutMs);
  const running = start(program, settings, words, signal);
  running.stdin.end();
  const timer = setTimeout(() => running.stop(new Error(`${program} took more than ${limitMs / 1_000} s.`)), limitMs);
  return running.ended.finally(() => clearTimeout(timer));
}

function failure(program: string, { code, stderr }: Outcome): Error {
  if (/^command-line.*Bad configuration option: knownhostscommand/i.test(stderr)) return new Error('Pinning a host key needs OpenSSH 8.5 or later.');
  return new Error(`${program} failed: ${lastLines(stderr) || `its exit status was ${code}.`}`);
}

/** Runs a command in the guest's shell. It throws if `ssh` fails, and not if the command does, unless that exits with 255. */
export async function runOn(access: Access, command: string, options: SshOptions = {}): Promise<Outcome> {
  // A command may hold a secret, and the error of `spawn` would show it.
  if (typeof command !== 'string' || command.trim() === '' || command.includes('\0')) throw new TypeError('command must be text that is not empty, without NUL.');
  const outcome = await run('ssh', session(access, options), ['--', HOST_ALIAS, command], options);
  if (outcome.code === SSH_FAILED) throw failure('ssh', outcome);
  return outcome;
}

/** Joins this process's own input and output to a shell in the guest, for as long as it takes, and gives its exit code. */
export async function logIn(access: Access, options: Omit<SshOptions, 'timeoutMs'> = {}): Promise<number> {
  const { signal } = options;
  const child = spawn('ssh', [...flagsOf(session(access, options)), '--', HOST_ALIAS], { stdio: 'inherit', signal });
  const [code] = (await once(child, 'close').catch((cause: Error) => {
    signal?.throwIfAborted();
    throw cannotRun('ssh', cause);
  })) as [number | null];
  return code ?? SSH_FAILED;
}

/** Throws unless this machine has an `ssh` that can pin a host key. It connects to nothing. */
export async function expectSshClient(): Promise<void> {
  const outcome = await run('ssh', { KnownHostsCommand: '/bin/echo' }, ['-G', HOST_ALIAS], {});
  if (outcome.code !== 0) throw failure('ssh', outcome);
}

/** Has the server prove the signed host key. No credential is offered. */
export async function handshake(access: Access, options: Omit<SshOptions, 'identity'> = {}): Promise<void> {
  const settings = pinned(access);
  const anonymous = { PreferredAuthentications: 'none', IdentityAgent: 'none', IdentityFile: 'none', ...QUICK_EXCHANGE };
  const outcome = await run('ssh', { ...settings, ...anonymous }, ['--', HOST_ALIAS, 'true'], options);
  // The client says this only after the key exchange. A later line could be the server's own text.
  const turnedAway = outcome.stderr.startsWith(`${settings.User}@${settings.HostName}: Permission denied`);
  if (outcome.code !== 0 && !turnedAway) throw failure('ssh', outcome);
}

/** Runs a command as the holder of `key` and of no other, until `signal` aborts. */
export async function converse(access: Access, key: Signer, command: string, signal: AbortSignal): Promise<Line> {
  const settings = { ...session(access, {}), IdentityFile: 'none', RequestTTY: 'no', ...QUICK_EXCHANGE };
  const { stdin, stdout, ended } = start('ssh', settings, ['--', HOST_ALIAS, command], signal, { ...process.env, SSH_AUTH_SOCK: await lend(key, signal) });
  // A check that is over has no use for it.
  ended.catch(() => undefined);
  const chunks = on(stdout, 'data', { close: ['close'] }) as AsyncIterable<[Buffer]>;
  async function* output() {
    for await (const [chunk] of chunks) yield chunk;
    const outcome = await ended;
    if (outcome.code !== 0) throw failure('ssh', outcome);
  }
  return { write: (bytes) => void stdin.write(bytes), output: output() };
}

/** A probe for `countersign`, which passes if the machine's SSH server proves the signed host key. */
export function machineProbe(state: State): Probe {
  const known = new Map<string, Access>();
  return async ({ lease, signal }) => {
    // While the address works, the probe needs no node. After a failure it is fetched again.
    const access = known.get(lease) ?? (await accessOf(state, lease, { signal }));
    known.delete(lease);
    await handshake(access, { signal });
    known.set(lease, access);
    return true;
  };
}

export interface CopyOptions extends SshOptions {
  recursive?: boolean;
}

/** `scp` would take a bare name with a colon for a host. */
const here = (path: string) => (isAbsolute(pathOf(path)) ? path : `./${path}`);
const there = (path: string) => `${HOST_ALIAS}:${pathOf(path)}`;

function copier(source: typeof here, target: typeof here) {
  return async (access: Access, sources: string | readonly string[], destination: string, options: CopyOptions = {}): Promise<void> => {
    const paths = [...sourcesOf(sources).map(source), target(destination)];
    const flags = flagOf('recursive', options.recursive) ? ['-r'] : [];
    const outcome = await run('scp', session(access, options), [...flags, '--', ...paths], options);
    if (outcome.code !== 0) throw failure('scp', outcome);
  };
}

/** Copies local files into the guest. */
export const copyTo = copier(here, there);
/** Copies the guest's files to a local path. */
export const copyFrom = copier(there, here);

export interface Tunnel {
  /** Resolves after `close`, and rejects if the connection is lost or `signal` aborts. */
  closed: Promise<void>;
  close(): Promise<void>;
}

/** Makes the guest's TCP ports, each `PORT` or `'LOCAL:PORT'`, reachable on 127.0.0.1. Resolves once they listen. */
export async function forward(access: Access, ports: readonly (number | string)[], options: Omit<SshOptions, 'timeoutMs'> = {}): Promise<Tunnel> {
  const forwards = listOf('ports', ports, 1, MAX_FORWARDS)
    .map((port) => forwardOf(port))
    .flatMap(({ local, remote }) => ['-L', `127.0.0.1:${local}:127.0.0.1:${remote}`]);
  // The command starts once the ports are bound, and ends with its input, so `ssh` does not outlive this process.
  const words = [...forwards, '--', HOST_ALIAS, 'echo; exec cat'];
  const running = start('ssh', { ...session(access, options), ExitOnForwardFailure: 'yes' }, words, options.signal);
  const asked = Symbol('closed');
  const closed = running.ended.then(
    (outcome) => Promise.reject(failure('ssh', outcome)),
    (reason) => {
      if (reason !== asked) throw reason;
    },
  );
  const close = () => {
    running.stop(asked);
    return closed.catch(() => undefined);
  };
  try {
    // This also handles `closed`, which a caller need not look at.
    await within('the tunnel to open', Promise.race([closed, new Promise((resolve) => running.stdout.once('data', resolve))]), TUNNEL_START_MS);
  } catch (error) {
    await close();
    throw error;
  }
  return { closed, close };
}
