// A lent terminal, and the logs of many containers at once.

import assert from 'node:assert/strict';
import { PassThrough } from 'node:stream';
import { it } from 'node:test';
import { allLogsOf, type LogLine } from '../src/deployment/all-logs.ts';
import { terminalIn } from '../src/deployment/terminal.ts';
import { waitFor } from '../src/wait.ts';
import { data, done, failed, frame, MockDeployment } from './support/mock-deployment.ts';

it('a terminal tells each size, passes control sequences, and is restored when the session fails', async () => {
  const [mock, modes] = [await MockDeployment.start(), [] as boolean[]];
  const stdin = Object.assign(new PassThrough(), { setRawMode: (raw: boolean) => modes.push(raw) });
  const stdout = Object.assign(new PassThrough(), { columns: 80, rows: 300 });
  const wanted = Buffer.concat([frame([3, 80, 0, 44, 1]), data('\x03'), frame([3, 90, 0, 44, 1])]);
  let heard = Buffer.alloc(0);
  const container = mock.serve((socket) =>
    socket.resume().on('data', (more: Buffer) => {
      heard = Buffer.concat([heard, more]);
      if (heard.length >= wanted.length) socket.write(Buffer.concat([data('\x1b[2J'), failed('gone')]));
    }),
  );
  stdin.write('\x03');
  const session = assert.rejects(terminalIn(container, ['sh'], { stdin, stdout }), /session failed: gone/);
  await waitFor('the key', () => heard.includes(Buffer.from(data('\x03'))));
  Object.assign(stdout, { columns: 90 }).emit('resize');
  await session;
  assert.deepEqual([heard, String(stdout.read()), modes, stdout.listenerCount('resize')], [wanted, '\x1b[2J', [true, false], 0]);
});

it("every container's log comes in whole lines, and one that fails stops no other", async () => {
  const mock = await MockDeployment.start();
  mock.report({ name: 'db' }, { name: 'web', replicas: 2 });
  const replies = { db: [data('half'), failed('lost')], web: [data('on'), data('e\x1b[2J\ntwo\n'), done()] };
  const { channel } = mock.serve((socket, request) => socket.resume().write(Buffer.concat(replies[request.includes('\x0cweb') ? 'web' : 'db'])));
  const web = [0, 1].flatMap((replica) => ['one', 'two'].map((text) => ({ service: 'web', replica, text })));
  for (const follow of [false, true]) {
    const lines: LogLine[] = [];
    for await (const line of allLogsOf(channel, { follow })) lines.push(line);
    lines.sort((a, b) => a.service.localeCompare(b.service) || a.replica - b.replica);
    assert.deepEqual(lines, [{ service: 'db', replica: 0, text: 'half' }, { service: 'db', replica: 0, error: 'The session failed: lost' }, ...web]);
  }
});

it('followed logs are read side by side, and leaving them hangs up on all', async () => {
  const mock = await MockDeployment.start();
  mock.report({ replicas: 3 });
  let ended = 0;
  const { channel } = mock.serve((socket) => socket.resume().on('end', () => ended++).write(data('a'.repeat(20_000))));
  const heard = new Set<number>();
  for await (const { replica } of allLogsOf(channel, { follow: true })) if (heard.add(replica).size === 3) break;
  await waitFor('the provider to see that', () => ended === 3);
});
