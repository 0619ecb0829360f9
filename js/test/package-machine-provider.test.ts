// What the package stands from a provider that lies, stalls or floods. No node is needed.

import assert from 'node:assert/strict';
import { randomBytes } from 'node:crypto';
import { createServer } from 'node:net';
import { it } from 'node:test';
import { inspect } from 'node:util';
import { compactAddLength, stringToU8a, u8aConcat, u8aToHex } from '@polkadot/util';
import { signatureVerify } from '@polkadot/util-crypto';
import { sha256, tagged } from '../src/crypto.ts';
import { ed25519, runOn, sr25519 } from '../src/index.ts';
import { fetchAccess } from '../src/machine/access.ts';
import { Channel, knock } from '../src/machine/channel.ts';
import { ConsoleReader } from '../src/machine/console.ts';
import { showHostKey } from '../src/machine/keys.ts';
import { handshake } from '../src/machine/ssh.ts';
import { u64 } from '../src/scale.ts';
import { post } from '../src/uptime/dial.ts';
import { channelReply, listen, MockProvider, newIdentity, type Routes } from './support/mock-provider.ts';

const [PROVIDER, STRANGER, CONSUMER] = [ed25519('//Ferdie'), ed25519('//Eve'), sr25519('//Bob')];
const [LEASE, HOST_KEY] = [randomBytes(32), randomBytes(32)];
const ID = u8aToHex(LEASE);
const SECRET = { salt: randomBytes(32), userData: '#cloud-config\npassword: hunter2\n' };
const DONE = new Uint8Array();
const NEVER = new AbortController().signal;

const word = (text: string) => compactAddLength(stringToU8a(text));
const start = (routes?: Routes) => MockProvider.start(PROVIDER, routes);
const channelTo = ({ site }: MockProvider) => new Channel(site, CONSUMER, ID);

function signedRoutes({ address = 'a.example:22', user = 'tenure', published = '[::1]:20053', signers = [PROVIDER, PROVIDER], lease = LEASE } = {}): Routes {
  const access = u8aConcat(word(address), [1], word(user), HOST_KEY);
  const ports = u8aConcat([2 << 2], [53, 0, 1], word(published), [0x90, 0x1f, 0], word('a.example:20080'));
  return {
    '/v1/access': () => u8aConcat(access, signers[0].sign(tagged('tenure/access/1', lease, access))),
    '/v1/ports': () => u8aConcat(ports, signers[1].sign(tagged('tenure/ports/1', lease, ports))),
  };
}

it("an address and its ports count only if the provider signed them for that lease, and they are plain", async () => {
  const mock = await start(signedRoutes());
  const plain = { lease: ID, address: 'a.example:22', user: 'tenure', hostKey: showHostKey(HOST_KEY), ports: {} };
  assert.deepEqual([await fetchAccess(mock.site, ID, []), mock.asked], [plain, ['/v1/access']]);
  assert.deepEqual((await fetchAccess(mock.site, ID, ['53/udp', '8080'])).ports, { '53/udp': '[::1]:20053', 8080: 'a.example:20080' });
  await assert.rejects(fetchAccess(mock.site, ID, ['53']), /does not publish port 53\./);

  const lies: [Routes, RegExp][] = [
    [signedRoutes({ signers: [STRANGER, PROVIDER] }), /^InvalidProof: The address is not signed/],
    [signedRoutes({ signers: [PROVIDER, STRANGER] }), /^InvalidProof: The list of ports is not signed/],
    [signedRoutes({ lease: randomBytes(32) }), /^InvalidProof/],
    [signedRoutes({ address: '-oProxyCommand=x:22' }), /not a host and a port/],
    [signedRoutes({ published: 'a/b?c:80' }), /not a host and a port/],
    [signedRoutes({ user: '-l' }), /not a plain word/],
    [{ '/v1/access': () => word('a:22') }, /malformed: it ends too soon/],
    [{ ...signedRoutes(), '/v1/ports': () => Uint8Array.of(5, 1) }, /a count is above 64/],
  ];
  for (const [routes, cause] of lies) {
    mock.routes = routes;
    await assert.rejects(fetchAccess(mock.site, ID, ['53/udp']), cause);
  }
});

it('user data is signed for the certificate, cannot be read on the wire, and is sent until the provider knows the lease', async () => {
  const refusals = [404, 503];
  const mock = await start({ '/v1/private': () => (refusals.length > 0 ? [refusals.splice(0, 1)[0]] : DONE) });
  await channelTo(mock).deliver(SECRET, NEVER);
  const request = u8aConcat(LEASE, [0], SECRET.salt, word(SECRET.userData));
  const body = mock.secrets[2];
  assert.equal(u8aToHex(body.subarray(0, -65)), u8aToHex(request));
  const { isValid, crypto } = signatureVerify(tagged('tenure/request/1', sha256(mock.identity.der), request), body.subarray(-65), CONSUMER.address);
  assert.deepEqual([isValid, crypto, body.at(-65)], [true, 'sr25519', 1]);
  assert.ok(mock.wire.includes('/v1/channel') && !mock.wire.includes('hunter2'));
});

it("nothing is sent to a server whose certificate is not the one that the provider's key signed just now", async () => {
  const mock = await start();
  const lies: [Routes[string], RegExp][] = [
    [(nonce) => channelReply(PROVIDER, nonce, newIdentity().der), /does not have the certificate that the provider signed/],
    [(nonce) => channelReply(STRANGER, nonce, mock.identity.der), /not signed by the provider/],
    [() => channelReply(PROVIDER, randomBytes(32), mock.identity.der), /not signed by the provider/],
  ];
  for (const [lie, message] of lies) {
    mock.routes = { '/v1/channel': lie, '/v1/private': () => DONE };
    await assert.rejects(channelTo(mock).deliver(SECRET, NEVER), { name: 'InvalidProof', message });
  }
  const old = await MockProvider.start(PROVIDER, { '/v1/private': () => DONE }, 'TLSv1.2');
  await assert.rejects(channelTo(old).ask({ to: 'delete' }), /protocol version/);
  assert.deepEqual([mock.secrets, old.secrets], [[], []]);
});

it('a refusal of user data does not repeat it, and a reboot that got no reply is not sent again', async () => {
  const mock = await start({ '/v1/private': () => [400, SECRET.userData] });
  await assert.rejects(channelTo(mock).deliver(SECRET, NEVER), (error) => /status 400/.test(inspect(error)) && !inspect(error).includes('hunter2'));
  mock.routes = { '/v1/private': () => 'silence' };
  await assert.rejects(channelTo(mock).ask({ to: 'reboot' }, { timeoutMs: 1_000 }), /took more than 1 s/);
  assert.ok(mock.secrets.length <= 2);
});

it('a private reply is bounded in size and time, and so are the handshake and the retries', async () => {
  const mock = await start({ '/v1/private': () => Buffer.alloc(65_537) });
  await assert.rejects(channelTo(mock).ask({ to: 'delete' }), /more than 64 KiB/);
  mock.routes = { '/v1/private': () => [503, 'busy'] };
  await assert.rejects(channelTo(mock).ask({ to: 'delete' }, { retryMs: 0 }), /503: busy/);
  await assert.rejects(channelTo(mock).deliver(SECRET, AbortSignal.timeout(100)), { name: 'TimeoutError' });

  const mute = `http://127.0.0.1:${await listen(createServer())}`;
  await assert.rejects(post(mute, '/', DONE, { timeoutMs: 100 }, mock.identity.der), /took more than 0.1 s/);
  await assert.rejects(post(mute, '/', DONE, { signal: AbortSignal.timeout(100) }, mock.identity.der), { name: 'TimeoutError' });
});

it('any reply shows that an endpoint lives, but a secret needs a signed channel', async () => {
  const mock = await start();
  assert.equal(await knock(mock.site, true), undefined);
  mock.routes = { '/v1/channel': () => [404] };
  assert.deepEqual([await knock(mock.site, false), await knock(mock.site, true)], [undefined, 'The provider has no private channel.']);
  assert.match((await knock({ ...mock.site, endpoint: 'nonsense' }, false)) ?? '', /not an http:\/\/ URL/);
});

it("a console cannot write to the terminal, wherever its pages are cut, and cannot flood its reader", async () => {
  const page = (next: bigint, bytes: Uint8Array) => Promise.resolve(u8aConcat(u64(next), compactAddLength(bytes)));
  const output = Buffer.from('\x1bc\x1b[0;32m OK \x1b[0m\tZoë\r\n\x1b]0;title\x07a\x1b]52;c;aGk=\x1b\\b\x08\u009b\u202e\x1b(B\n');
  for (const size of [1, 2, 5, 100]) {
    const reader = new ConsoleReader({
      ask: (ask) => {
        const from = 'from' in ask ? Number(ask.from) : assert.fail(ask.to);
        const bytes = output.subarray(from, from + size);
        return page(BigInt(from + bytes.length), bytes);
      },
    });
    assert.deepEqual([await reader.read(), await reader.read()], [' OK \tZoë\nab\n', '']);
  }
  const flood = (size: number) => new ConsoleReader({ ask: () => page(0n, Buffer.alloc(size, 'a')) }).read();
  assert.equal((await flood(8_192)).length, 8 * 2 ** 20);
  await assert.rejects(flood(8_193), /a count is above 8192/);
});

it('a follower keeps what it has read when the machine stops in the middle of a reading', async () => {
  const pages = [u8aConcat(u64(4n), word('last'))];
  const reader = new ConsoleReader(channelTo(await start({ '/v1/private': () => pages.pop() ?? [409] })));
  assert.equal(await reader.read({}, [409]), 'last');
  await assert.rejects(reader.read(), /answered 409/);
});

it('an SSH server that stalls is given up, and one that only says the right words fails the handshake', async () => {
  const at = (port: number) => ({ lease: ID, address: `127.0.0.1:${port}`, user: 'tenure', hostKey: showHostKey(HOST_KEY), ports: {} });
  const mute = at(await listen(createServer()));
  await assert.rejects(runOn(mute, 'true', { timeoutMs: 100 }), /ssh took more than 0.1 s/);
  await assert.rejects(handshake(mute, { signal: AbortSignal.timeout(100) }), { name: 'TimeoutError' });

  // A disconnect message, whose text the client prints.
  const counted = (bytes: Uint8Array) => u8aConcat([0, 0, 0, bytes.length], bytes);
  const message = u8aConcat([1, 0, 0, 0, 2], counted(stringToU8a('\ntenure@127.0.0.1: Permission denied (publickey).')), counted(DONE));
  const padding = 16 - ((message.length + 5) % 8);
  const packet = counted(u8aConcat([padding], message, new Uint8Array(padding)));
  const mimic = createServer((socket) => socket.resume().write(u8aConcat('SSH-2.0-mock\r\n', packet)));
  await assert.rejects(handshake(at(await listen(mimic))), /ssh failed: Received disconnect.*Permission denied/);
});
