// The watcher's side of the speed check: against the command line's cases, against cheats, and with the real program. No node is needed.

import assert from 'node:assert/strict';
import { type ChildProcess, execFile, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, copyFileSync, existsSync, mkdirSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { PassThrough } from 'node:stream';
import { it } from 'node:test';
import { promisify } from 'node:util';
import { hexToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { Checker } from '../src/consumer/checker.ts';
import { checkPolicy } from '../src/consumer/countersign.ts';
import type { ConsumerEvent } from '../src/consumer/events.ts';
import { Evidence } from '../src/consumer/evidence.ts';
import { sha256 } from '../src/crypto.ts';
import { memoryStore, type SpeedCheckMode } from '../src/index.ts';
import { showHostKey } from '../src/machine/keys.ts';
import { lend } from '../src/machine/ssh-agent.ts';
import { u32 } from '../src/scale.ts';
import { dialContainers, run } from '../src/speed-check/check.ts';
import { type Answer, ask, type Dial } from '../src/speed-check/exchange.ts';
import { hashChain } from '../src/speed-check/hash-chain.ts';
import { ALLOWED_MILLIS, chance, type Job, jobOf, recordAfter, type Shape, stopsSigning } from '../src/speed-check/rules.ts';
import { judge } from '../src/speed-check/verdict.ts';
import { PATIENCE_MS, waitFor } from '../src/wait.ts';
import { fixture } from './support/fixture.ts';
import { done, failed, LEASE, MockDeployment, onInput, pieces } from './support/mock-deployment.ts';
import { HEARTBEAT_KEY } from './support/sample-lease.ts';
import { scratchFolder } from './support/scratch.ts';

interface Cases {
  exchange: Record<'lease' | 'nonce' | 'opening' | 'greeting' | 'challenge' | 'digest' | 'body', string> & Record<'chains' | 'pieces' | 'hashes', number>;
  jobs: ({ shape: Shape; score: number | null; iterations: number | null } & Record<'vcpus' | 'chains' | 'pieces' | 'hashes' | 'least_chains', number>)[];
  times: { held: boolean; millis: number; verdict: string }[];
  records: { name: string; mode: SpeedCheckMode; verdicts: string; signs: string }[];
  chances: { interval_secs: number; every_secs: number | null; chance: number }[];
}

const { exchange, ...cases } = fixture<Cases>('speed-check.json');
const [greeting, digest, body, nonce] = [exchange.greeting, exchange.digest, exchange.body, exchange.nonce].map((hex) => Buffer.from(hexToU8a(hex)));
const JOB: Job = { lease: hexToU8a(exchange.lease), chains: exchange.chains, leastChains: exchange.chains, pieces: exchange.pieces, hashes: exchange.hashes, held: false };
const LIMITS = { setUpMs: PATIENCE_MS, answerMs: PATIENCE_MS, nonce };
const VERDICTS = { P: 'passed', F: 'failed', U: 'unchecked' } as const;
const scratch = scratchFolder();
const execute = promisify(execFile);

/** Each message gets the next of `replies`. `null` hangs up, and without one there is silence. */
const scripted =
  (replies: (Uint8Array | null)[], heard: string[] = []): Dial =>
  () => {
    const output = new PassThrough();
    const write = (bytes: Uint8Array) => {
      const reply = replies[heard.push(u8aToHex(bytes)) - 1];
      if (reply === null) output.end();
      else if (reply) output.write(reply);
    };
    return { write, output: output[Symbol.asyncIterator]() as AsyncIterator<Buffer> };
  };

const outcomeOf = async (dial: Dial, limits = {}) => judge(await ask(JOB, dial, undefined, { ...LIMITS, ...limits })).then((report) => `${report?.verdict}: ${report?.cause}`);

/** Each has folders of its own, so that it need not rest after another. `meddle` is told of each message. */
function program(meddle: (child: ChildProcess, message: number) => void = () => undefined) {
  const [folder, path] = [scratch(randomBytes(8).toString('hex')), scratch(randomBytes(8).toString('hex'))];
  mkdirSync(folder);
  copyFileSync(new URL(`../../client/speed-check/program/${process.arch === 'arm64' ? 'aarch64' : 'x86_64'}`, import.meta.url), path);
  chmodSync(path, 0o700);
  const start = () => spawn(path, [folder, folder]);
  const dial: Dial = (signal) => {
    const child = start();
    let messages = 0;
    signal.addEventListener('abort', () => child.kill('SIGKILL'));
    const write = (bytes: Uint8Array) => {
      meddle(child, messages++);
      child.stdin.write(bytes);
    };
    return { write, output: child.stdout[Symbol.asyncIterator]() as AsyncIterator<Buffer> };
  };
  return { start, dial };
}

it('a chain of hashes is that of node:crypto, lets the event loop turn, and can be abandoned', async () => {
  let [expected, turns]: [Uint8Array, number] = [nonce, 0];
  for (let count = 0; count < 20_000; count++) expected = sha256(expected);
  const ticking = setInterval(() => turns++, 0);
  assert.equal(u8aToHex(await hashChain(nonce, 20_000).finally(() => clearInterval(ticking))), u8aToHex(expected));
  assert.ok(turns >= 2);
  await assert.rejects(hashChain(nonce, 2 ** 40, AbortSignal.timeout(20)), { name: 'TimeoutError' });
});

it("a check's size, its chance and its record are the command line's", () => {
  for (const { shape, vcpus, score, iterations, ...sized } of cases.jobs) {
    const job = jobOf(LEASE, shape, vcpus, { heldTo: score === null ? null : BigInt(score), iterations: BigInt(iterations ?? 0) });
    assert.deepEqual([{ chains: job.chains, pieces: job.pieces, hashes: job.hashes, least_chains: job.leastChains }, job.held], [sized, score !== null]);
  }
  for (const one of cases.chances) assert.equal(chance(one.interval_secs, one.every_secs ?? undefined), one.chance);
  for (const { name, mode, verdicts, signs } of cases.records) {
    let record: boolean[] = [];
    const letters = [...verdicts].map((letter) => (stopsSigning((record = recordAfter(record, VERDICTS[letter as keyof typeof VERDICTS], mode)), mode) ? 'N' : 'Y'));
    assert.equal(letters.join(''), signs, name);
  }
});

it('so are its bytes, after a shell has had its say, and the time that it may take', async () => {
  const heard: string[] = [];
  const answer = (await ask(JOB, scripted([u8aConcat('Welcome\n', greeting), u8aConcat(digest, body)], heard), undefined, LIMITS)) as Answer;
  assert.deepEqual(heard, [exchange.opening, exchange.challenge]);
  for (const { held, millis, verdict } of cases.times) assert.equal((await judge({ ...answer, job: { ...JOB, held }, millis, waited: false }))?.verdict, verdict);
});

it('a changed piece, sample or digest fails, and so does a stall or a break once it has begun', async () => {
  const changed = (place: number) => Buffer.from(body.map((byte, at) => (at === 32 * place ? byte ^ 1 : byte)));
  const answering = (sent: Buffer, timed = sha256(sent)) => outcomeOf(scripted([greeting, u8aConcat(timed, sent)]));
  assert.equal(await answering(body), 'passed: null');
  assert.match(await answering(changed(1)), /^failed: The memory has lost/);
  assert.match(await answering(changed(2)), /^failed: The disk has lost/);
  for (const place of [4, 5, 6, 7]) assert.match(await answering(changed(place)), /^failed: The hashes are wrong/);
  assert.match(await answering(body, sha256(changed(7))), /^failed: .* not the one that was timed/);
  assert.match(await outcomeOf(scripted([greeting, null])), /^failed: It was broken off/);
  assert.match(await outcomeOf(scripted([greeting, digest]), { answerMs: 20 }), /^failed: There was no whole answer/);
  assert.match(await outcomeOf(scripted([]), { setUpMs: 20 }), /^failed: It was not ready/);
});

it('one that never begins, or that would cover too little or too much, is unchecked', async () => {
  assert.match(await outcomeOf(scripted([null])), /^unchecked: Its program did not start/);
  assert.match(await outcomeOf(() => Promise.reject(new Error('no way in'))), /^unchecked: .*no way in/);
  assert.match(await outcomeOf(scripted([Buffer.alloc(5_000)])), /^unchecked: .*something else answered/);
  for (const chains of [1, 2 ** 32 - 1]) assert.match(await outcomeOf(scripted([u8aConcat('TSC1', u32(chains), [1, 1])])), /^unchecked: It would cover/);
});

it('the real program passes, and fails if it is held up', async () => {
  const job = jobOf(LEASE, 'machine', 2);
  const honest = await run({ job, dial: program().dial, isDemanded: false });
  assert.deepEqual([honest?.verdict, honest?.vcpus], ['passed', 2]);

  const answer = (await ask({ ...job, held: true }, program((child, message) => {
    if (message === 0) return;
    child.kill('SIGSTOP');
    setTimeout(() => child.kill('SIGCONT'), ALLOWED_MILLIS + 100);
  }).dial)) as Answer;
  assert.match(`${(await judge(answer))?.cause}`, /^A certified second of work took \d+ ms, and 1500 are allowed/);

  // Half of the chain is made up, as by a machine of half the speed.
  const skipped = Buffer.concat([answer.body.subarray(0, 32 * 4), randomBytes(32 * 1_024), answer.body.subarray(32 * 1_028)]);
  assert.equal((await judge({ ...answer, millis: 1_000, body: skipped, digest: Buffer.from(sha256(skipped)) }))?.cause, 'The hashes are wrong.');
});

it('an answer that had to wait for this process is not held against the provider', async () => {
  const busy: Dial = async (signal) => {
    const line = await scripted([greeting, u8aConcat(digest, body)])(signal);
    const write = (bytes: Uint8Array) => {
      line.write(bytes);
      if (u8aToHex(bytes) === exchange.challenge) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, ALLOWED_MILLIS + 50);
    };
    return { ...line, write };
  };
  assert.equal(await judge(await ask({ ...JOB, held: true }, busy, undefined, LIMITS)), undefined);
});

it("a deployment's check goes through a session, and a provider that has none says why", async () => {
  const mock = await MockDeployment.start();
  const check = { job: jobOf(LEASE, 'deployment', 1), dial: (signal: AbortSignal) => dialContainers(mock.container.channel, signal), isDemanded: false };
  mock.serve((socket) => {
    const child = program().start();
    child.stdout.on('data', (output: Buffer) => socket.write(Buffer.concat(pieces(output))));
    child.on('close', () => socket.write(done()));
    onInput(socket, (input) => input && child.stdin.write(input));
    socket.on('close', () => child.kill());
  });
  assert.deepEqual([(await run(check))?.verdict, mock.provider.secrets[0][32]], ['passed', 7]);

  mock.say(failed('no container runs'));
  assert.match(`${(await run(check))?.cause}`, /did not start: .*no container runs/);
  mock.provider.onUpgrade = (_, socket) => void socket.end('HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n');
  assert.match(`${(await run(check))?.cause}`, /may be too old/);
});

it('three failures in five stop the signing, through a restart, until three of five pass', async () => {
  const [evidence, events] = [new Evidence(memoryStore(), LEASE), [] as ConsumerEvent[]];
  const dials = { P: program, F: () => ({ dial: scripted([greeting, null]) }), U: () => ({ dial: scripted([null]) }) };
  const after = async (letters: string, isDemanded = false) => {
    const checker = new Checker(evidence, { speedCheckSecs: 1 }, (event) => events.push(event));
    for (const letter of letters) {
      const { dial } = dials[letter as keyof typeof dials]();
      // It is held only until it is asked, so that a busy machine cannot fail it.
      const job = { ...JOB, held: true };
      const before = events.length;
      checker.draw(60, () => Promise.resolve({ job, isDemanded, dial: (signal) => ((job.held = false), dial(signal)) }));
      await waitFor('the verdict', () => checker.collect().then(() => events.length > before));
    }
    return [events.splice(0).map((event) => (event.event === 'speedChecked' ? event.verdict : event.event)).join(' '), await checker.isSlow()];
  };
  assert.deepEqual(await after('UUU'), ['unchecked unchecked unchecked', false]);
  assert.deepEqual(await after('U', true), ['unchecked', false]);
  assert.deepEqual(await after('FF'), ['failed failed tooSlow', true]);
  assert.equal(await new Checker(evidence, { speedCheck: 'off' }, () => undefined).isSlow(), false);
  assert.deepEqual(await after('PP'), ['passed passed', true]);
  assert.deepEqual(await after('P'), ['passed speedRecovered', false]);
});

it('a malformed setting is refused', () => {
  assert.throws(() => checkPolicy({ speedCheck: true as never }), /^TypeError: speedCheck must be 'try', 'require' or 'off'/);
  for (const speedCheckSecs of [0, 1.5]) assert.throws(() => checkPolicy({ speedCheckSecs }), /^TypeError: speedCheckSecs must be/);
});

it('OpenSSH is shown the heartbeat key, gets nothing but a login signed, and only while the check runs', async () => {
  const over = new AbortController();
  const path = await lend(HEARTBEAT_KEY, over.signal);
  try {
    const env = { ...process.env, SSH_AUTH_SOCK: path };
    assert.equal(statSync(dirname(path)).mode & 0o777, 0o700);
    assert.equal((await execute('ssh-add', ['-L'], { env })).stdout.trim(), showHostKey(HEARTBEAT_KEY.publicKey));
    writeFileSync(scratch('key.pub'), showHostKey(HEARTBEAT_KEY.publicKey));
    await assert.rejects(execute('ssh-add', ['-T', scratch('key.pub')], { env }), /agent refused operation/);
  } finally {
    over.abort();
  }
  await waitFor('the folder to go', () => !existsSync(dirname(path)));
});
