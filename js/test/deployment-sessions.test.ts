// Logs, commands and forwarded ports, with a provider that is honest, and one that lies, stalls or floods.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createReadStream } from 'node:fs';
import { connect, createServer, type Socket } from 'node:net';
import { PassThrough, Writable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { it } from 'node:test';
import { inspect } from 'node:util';
import { u8aConcat } from '@polkadot/util';
import { execIn } from '../src/deployment/exec.ts';
import { forwardTo } from '../src/deployment/forward.ts';
import { Link } from '../src/deployment/link.ts';
import { logsOf } from '../src/deployment/logs.ts';
import { splitAddress } from '../src/machine/ports.ts';
import { u32 } from '../src/scale.ts';
import { waitFor } from '../src/wait.ts';
import { data, done, errors, failed, frame, LEASE, MockDeployment, onInput, pieces, SWITCHED } from './support/mock-deployment.ts';
import { listen } from './support/mock-provider.ts';
import { scratchFolder } from './support/scratch.ts';

const path = scratchFolder();
const TOO_MUCH = Buffer.alloc(16 * 2 ** 20 + 1, 'a');

async function joined(texts: AsyncIterable<string>): Promise<string> {
  let all = '';
  for await (const text of texts) all += text;
  return all;
}

/** The last request, between its lease and its signature. */
function lastAsk({ provider }: MockDeployment): string {
  const request = provider.secrets.at(-1)!;
  assert.deepEqual(request.subarray(0, 32), LEASE);
  return request.subarray(32, -65).toString('hex');
}

it('a command gets its input and its words as they are, and gives its output and its code', async () => {
  const mock = await MockDeployment.start();
  const container = mock.runIn(path());
  const outcome = await execIn(container, ['sh', '-c', 'cat; printf %s "$0" >&2; exit 3', '$HOME; é'], { stdin: 'in' });
  assert.deepEqual(outcome, { code: 3, stdout: 'in', stderr: '$HOME; é' });

  const [stdin, stdout] = [randomBytes(300_000), new PassThrough()];
  const [echoed, { code }] = await Promise.all([buffer(stdout), execIn(container, ['cat'], { stdin, stdout }).finally(() => stdout.end())]);
  assert.deepEqual([echoed.equals(stdin), code], [true, 0]);
  assert.equal(lastAsk(mock), '06' + '0c776562' + '00000000' + '01' + '040c636174' + '00');
  assert.ok(!mock.provider.wire.includes('$HOME'));
});

it('a malformed command or input is refused without being shown', async () => {
  const mock = await MockDeployment.start();
  const commands = ['ls hunter2', [], [''], ['echo', 'hunter2\0'], ['echo', 2], ['hunter2', 'a'.repeat(65_530)], Array(4_097).fill('a')];
  for (const command of commands) {
    await assert.rejects(execIn(mock.container, command as string[]), (error) => /^TypeError: command /.test(String(error)) && !inspect(error).includes('hunter2'));
  }
  await assert.rejects(execIn(mock.container, ['cat'], { stdin: 7 as never }), /stdin must be/);
  assert.deepEqual(mock.provider.asked, []);
  await assert.rejects(execIn(mock.say(), ['cat'], { stdin: createReadStream(path('missing')) }), { code: 'ENOENT' });
});

it('frames are read wherever they are cut, and keep-alives are passed over', async () => {
  const mock = await MockDeployment.start();
  const stream = u8aConcat(...pieces(Buffer.from('é€'), 1), data(''), errors('e'), done(-1));
  const container = mock.serve((socket) => stream.forEach((byte) => socket.write(Buffer.of(byte))));
  assert.deepEqual(await execIn(container, ['x']), { code: -1, stdout: 'é€', stderr: 'e' });
  // The first frames may come with the reply's head.
  mock.provider.onUpgrade = (_, socket) => socket.resume().write(Buffer.concat([Buffer.from(SWITCHED), stream]));
  assert.equal((await execIn(container, ['x'])).stdout, 'é€');
});

it('a frame that is too long, malformed or not a provider’s ends the session', async () => {
  const mock = await MockDeployment.start();
  const lies: [Uint8Array, RegExp][] = [
    [u32(2 ** 32 - 1), /a frame of 4294967295 bytes/],
    [data(Buffer.alloc(32_769)), /a frame of 32774 bytes/],
    [frame(), /malformed: it ends too soon/],
    [frame([9]), /malformed: there is no frame 9/],
    [frame([2]), /only a consumer sends/],
    [frame([3, 1, 0, 1, 0]), /only a consumer sends/],
    [frame([0, 4, 65, 66]), /bytes follow its end/],
    [frame([4, 1, 4, 0xff]), /not UTF-8/],
  ];
  for (const [lie, cause] of lies) await assert.rejects(execIn(mock.say(lie, done()), ['x']), cause);
  await assert.rejects(execIn(mock.serve((socket) => socket.resume().end(data('half'))), ['x']), /cut short/);
});

it('a reply that begins no session is an error, with the provider’s cause', async () => {
  const { provider, container } = await MockDeployment.start();
  const replies: [string, RegExp][] = [
    ['HTTP/1.1 400 Bad Request\r\nContent-Length: 7\r\n\r\nno \x1b[2J', /answered 400: no \?\[2J/],
    ['HTTP/1.1 200 OK\r\nContent-Length: 0\r\n\r\n', /answered 200/],
    [SWITCHED.replace('tenure-session', 'websocket'), /something other than a session/],
  ];
  for (const [reply, cause] of replies) {
    provider.onUpgrade = (_, socket) => socket.resume().write(reply);
    await assert.rejects(execIn(container, ['x']), cause);
  }
});

it('a failed session says why its service is not running, in plain text', async () => {
  const mock = await MockDeployment.start();
  const container = mock.say(failed('no\x1b[2J container'));
  await assert.rejects(execIn(container, ['x']), { message: 'The session failed: no?[2J container' });
  mock.report({ name: 'db', state: 'lost' }, { state: 'restarting', reason: 'it ended with 1' });
  await assert.rejects(joined(logsOf(container, false)), /container\nService web is restarting, with 0 of 1 ready: it ended with 1$/);
});

it('output is bounded in size and time, and a signal ends the wait', async () => {
  const mock = await MockDeployment.start();
  const flood = mock.say(...pieces(TOO_MUCH), done());
  await assert.rejects(execIn(flood, ['x']), /printed more than 16 MiB/);
  await assert.rejects(joined(logsOf(flood, false)), /log has more than 16 MiB/);
  assert.equal((await joined(logsOf(flood, true))).length, TOO_MUCH.length);

  await assert.rejects(execIn(mock.say(), ['x'], { timeoutMs: 50 }), /took more than 0.05 s/);
  const stuck = new Writable({ write: () => undefined });
  await assert.rejects(execIn(mock.say(data('a')), ['x'], { stdout: stuck, timeoutMs: 50 }), /took more than/);
  const leaving = new AbortController();
  await assert.rejects(execIn(mock.serve(() => leaving.abort(new Error('enough'))), ['x'], { signal: leaving.signal }), /enough/);
});

it('a session sends keep-alives, and is dropped once the provider falls silent', async () => {
  const mock = await MockDeployment.start();
  const heard: (Uint8Array | null)[] = [];
  const container = mock.serve((socket) => onInput(socket, (input) => heard.push(input)));
  const link = await Link.open(container, { is: 'forward', port: 80 }, undefined, { keepAliveMs: 10, silenceMs: 50 });
  await waitFor('a keep-alive', () => heard.length > 0);
  assert.deepEqual(heard[0], new Uint8Array());
  await assert.rejects(link.output().next(), /sent nothing for 0.05 s/);
});

it('a log has no control sequences, and leaving it hangs up', async () => {
  const mock = await MockDeployment.start();
  const container = mock.say(data('a\x1b]0;ti'), data('tle\x07b\x1b['), data('2Jc\r\n'), done());
  assert.equal(await joined(logsOf(container, false, { tail: 5 })), 'abc\n');
  assert.equal(lastAsk(mock), '06' + '0c776562' + '00000000' + '00' + '00' + '0105000000');
  await assert.rejects(joined(logsOf(container, false, { tail: -1 })), /^TypeError: tail/);

  let left = false;
  const endless = mock.serve((socket) => socket.resume().on('end', () => (left = true)).write(data('line\n')));
  const log = logsOf(endless, true);
  assert.equal((await log.next()).value, 'line\n');
  await log.return();
  await waitFor('the provider to see that', () => left);
});

it('a forwarded port carries each connection both ways, past the end of its input', async () => {
  const mock = await MockDeployment.start();
  const echo = (socket: Socket) => onInput(socket, (input) => socket.write(input ? data(input) : u8aConcat(data('!'), done())));
  const tunnel = await forwardTo(mock.serve(echo), ['0:80']);
  const call = (sent: Buffer) => buffer(connect(splitAddress(tunnel.addresses[0])).end(sent));
  try {
    assert.match(tunnel.addresses[0], /^127\.0\.0\.1:\d+$/);
    const sent = [randomBytes(200_000), randomBytes(1), Buffer.alloc(0)];
    assert.deepEqual(await Promise.all(sent.map(call)), sent.map((one) => Buffer.concat([one, Buffer.from('!')])));
    assert.equal(lastAsk(mock), '06' + '0c776562' + '00000000' + '02' + '5000');
  } finally {
    await tunnel.close();
  }
});

it('a connection that fails is reset and reported, and closing the tunnel ends the others', async () => {
  const mock = await MockDeployment.start();
  const causes: string[] = [];
  const tunnel = await forwardTo(mock.say(failed('nothing listens')), ['0:80'], { onError: ({ message }) => causes.push(message) });
  try {
    await assert.rejects(buffer(connect(splitAddress(tunnel.addresses[0]))), { code: 'ECONNRESET' });
    assert.deepEqual(causes, ['The session failed: nothing listens']);
    mock.say(data('hello'));
    const caller = connect(splitAddress(tunnel.addresses[0]));
    await once(caller, 'data');
    await Promise.all([once(caller, 'close'), tunnel.close()]);
    assert.equal(causes.length, 1);
  } finally {
    await tunnel.close();
  }
});

it('ports to forward must be well formed and free', async () => {
  const { container } = await MockDeployment.start();
  for (const ports of [[], [0], ['0:0'], ['1:2:3'], [65_536], ['53/udp'], '80']) await assert.rejects(forwardTo(container, ports as string[]), TypeError);
  await assert.rejects(forwardTo(container, ['0:80', `${await listen(createServer())}:80`]), { code: 'EADDRINUSE' });
});
