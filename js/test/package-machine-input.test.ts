// What the package makes of an order, user data, a description and an address. No node is needed.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { it } from 'node:test';
import { inspect } from 'node:util';
import { stringToHex } from '@polkadot/util';
import { checkWants, misfit, type Occasion } from '../src/chain/fit.ts';
import { type Access, checkUserData, copyTo, type Description, forward, runOn, sshConfig, type Wants } from '../src/index.ts';
import { publicKeyOf, showHostKey } from '../src/machine/keys.ts';
import { formatOrder, orderOf } from '../src/machine/order.ts';
import { portsOf } from '../src/machine/ports.ts';
import { scratchFolder } from './support/scratch.ts';

const SECRET = 'hunter2';
const KEY = showHostKey(new Uint8Array(32).fill(7));
const ACCESS: Access = { lease: `0x${'ab'.repeat(32)}`, address: '127.0.0.1:2200', user: 'tenure', hostKey: KEY, ports: {} };

const scratch = scratchFolder();

function expectRefusal(work: () => unknown, cause: RegExp): void {
  assert.throws(work, (error) => {
    assert.ok(error instanceof TypeError);
    assert.match(error.message, cause);
    assert.ok(!inspect(error).includes(SECRET), error.message);
    return true;
  });
}

it('ports are written one way, sorted and once each', () => {
  assert.deepEqual(portsOf(['53/UDP', 8080, '8080/tcp', ' 443', 53, 65_535]), ['53', '53/udp', '443', '8080', '65535']);
  for (const port of [0, 65_536, -1, 1.5, '', '80/sctp', '80:80', '0x50', null, [80]]) expectRefusal(() => portsOf([port as never]), /^A port must be from 1 to 65535/);
  const many = Array.from({ length: 65 }, (_, place) => place + 1);
  assert.equal(portsOf(many.with(64, 1)).length, 64);
  expectRefusal(() => portsOf(many), /at most 64, not 65/);
  expectRefusal(() => portsOf('8080' as never), /must be a list/);
});

it("a key that ssh-keygen made loses its comment, and nothing else passes for one", () => {
  for (const type of ['ed25519', 'ecdsa', 'rsa']) {
    execFileSync('ssh-keygen', ['-q', '-t', type, '-N', '', '-C', 'me at home', '-f', scratch(type)]);
    const file = readFileSync(scratch(`${type}.pub`));
    const bare = file.toString().replace(' me at home\n', '');
    const [commented, exported] = [`# At home\n\n${bare.replace(' ', '\t')}\n# The end\n`, execFileSync('ssh-keygen', ['-e', '-f', scratch(`${type}.pub`)])];
    for (const form of [file, Buffer.from(`\uFEFF${file.toString()}\r\n`, 'utf16le'), commented, exported]) assert.equal(publicKeyOf('sshKey', form), bare);
  }
  expectRefusal(() => publicKeyOf('sshKey', readFileSync(scratch('ed25519'))), /^sshKey is a private key: give the text of the .pub file.$/);
  expectRefusal(() => publicKeyOf('sshKey', `${KEY}\n${showHostKey(new Uint8Array(32))}`), /has 2 keys, and a machine takes one/);
  const others = [SECRET, '', '# None', `${KEY} me\n${SECRET}`, `command="x" ${KEY}`, KEY.slice(0, -4), `${KEY}AAAA`, KEY.replace('ssh-ed25519', 'ssh-rsa'), showHostKey(new Uint8Array(31))];
  for (const text of others) expectRefusal(() => publicKeyOf('sshKey', text), /one OpenSSH public key/);
});

it('an order has two forms, leaves out what is empty, and is told from other workloads', () => {
  const read = (workload: string) => orderOf({ request: { workload: stringToHex(workload) } });
  assert.equal(formatOrder({ sshKey: KEY, ports: [] }), `{"ssh_key":"${KEY}"}`);
  const full = { kind: 'machine' as const, image: 'tiny', sshKey: KEY, ports: ['53/udp'], private: '0x01', resume: '0x02' };
  assert.equal(formatOrder(full), `{"kind":"machine","image":"tiny","ssh_key":"${KEY}","ports":["53/udp"],"private":"0x01","resume":"0x02"}`);
  assert.deepEqual(read(formatOrder(full)), full);
  assert.equal(read(`{"ssh_key":"${KEY}"}`)?.sshKey, KEY);
  for (const fields of ['"ports":["80"]', '"kind":"container"', '"append":"x"']) assert.equal(read(`{"ssh_key":"${KEY}",${fields}}`), undefined);
  for (const workload of ['', 'null', '{}', 'free text']) assert.equal(read(workload), undefined);
  expectRefusal(() => formatOrder({ sshKey: 'x'.repeat(2_048), ports: [] }), /longer than 2048 bytes/);
});

it('user data is the same however an editor saved it', () => {
  const text = '#cloud-config\nbase: &base {owner: Zoë}\nwrite_files:\n  - <<: *base\n    <<: {append: true}\n    content: !!binary aGk=\nusers: [default]\n';
  const utf16 = (mark: string) => Buffer.from(mark + text, 'utf16le');
  const forms = [text, `\uFEFF${text}`, Buffer.from(`\uFEFF${text}`), text.replaceAll('\n', '\r\n'), `\n \n  ${text}`];
  for (const form of [...forms, utf16('\uFEFF'), utf16(''), utf16('\uFEFF').swap16(), utf16('').swap16()]) assert.equal(checkUserData(form), text);
  for (const empty of ['#Cloud-Config', '#cloud-config \n# nothing\n', '#cloud-config\n---\n']) assert.equal(checkUserData(empty), empty);
  const largest = '#cloud-config\n#'.padEnd(262_144, 'x');
  assert.equal(checkUserData(largest.replace('\n', '\r\n')), largest);
  expectRefusal(() => checkUserData(`${largest.slice(0, -1)}é`), /at most 256 KiB \(262144 bytes\), not 262145/);
});

it('bad user data is refused with its cause and its line, and is never quoted', () => {
  const cases: [string, RegExp][] = [
    [`a: "${SECRET}\\q"`, /line 4: a backslash/],
    [`a: ${SECRET}: b`, /line 4: .* not quoted/],
    [`a:\n\tb: ${SECRET}`, /line 5: it is indented with a tab/],
    [`a: *${SECRET}`, /line 4: a value that begins with "\*"/],
    [`a: !${SECRET}`, /line 4: a value that begins with "!"/],
    [`a: {{ ${SECRET} }}`, /line 4: a key is not plain text/],
    [`a: ${SECRET}\x1b`, /line 4: there is a control character/],
    [`a:\n  ${SECRET}: 1\n  "${SECRET}": 2`, /line 6: a key is given twice/],
    [`a: 1\n---\nb: ${SECRET}`, /line 5: a second YAML document/],
    [`- ${SECRET}`, /line 4: it must be a mapping/],
    [`a: 1\nssh_keys: {ed25519_private: ${SECRET}}`, /line 5: ssh_keys would replace the host key/],
    [`<<: {ssh_keys: ${SECRET}}`, /line 4: ssh_keys would replace the host key/],
    [`<<: ${SECRET}`, /line 4: its aliases or merges/],
    [`a: 1\nusers: {name: ${SECRET}}`, /line 5: users must be a list/],
    [`a: ${'['.repeat(20_000)}${']'.repeat(20_000)}`, /line 4: it is nested too deeply/],
  ];
  for (const [body, cause] of cases) expectRefusal(() => checkUserData(`\n\n#cloud-config\n${body}\n`), cause);
  for (const text of ['', `#!/bin/sh\n${SECRET}`, '#cloud-config-archive\n']) expectRefusal(() => checkUserData(text), /line 1: the first line must be/);
  expectRefusal(() => checkUserData(Buffer.from(`#cloud-config\na: ${SECRET}é`, 'latin1')), /not valid UTF-8/);
  expectRefusal(() => checkUserData({ password: SECRET } as never), /must be text/);
});

it('a description fits only what it states', () => {
  const rich: Description = { kinds: ['machine'], images: ['a', 'b'], ports: 2, egress: true, emulated: false, region: 'EU-west', keepDiskSecs: 60, userData: true, keptGib: 0 };
  const all: Wants = { kind: 'machine', image: 'a', ports: 2, egress: true, noEmulation: true, region: 'eu', keepDiskSecs: 60, userData: true };
  assert.equal(misfit(rich, all, { order: 'new' }), undefined);
  const lacks: [Partial<Description>, RegExp][] = [
    [{ kinds: ['custom'] }, /kind "machine". It has: custom/],
    [{ images: ['b', 'c'] }, /no image "a". It has: b, c/],
    [{ ports: 1 }, /at most 1 ports/],
    [{ egress: false }, /no egress/],
    [{ emulated: true }, /emulated/],
    [{ region: 'europe' }, /not in the region/],
    [{ region: null }, /not in the region/],
    [{ keepDiskSecs: 59 }, /at most 59 s/],
    [{ userData: false }, /no user data/],
  ];
  for (const [lack, cause] of lacks) assert.match(misfit({ ...rich, ...lack }, all) ?? '', cause);
  assert.equal(misfit(rich, { region: 'eu-WEST' }), undefined);

  const anyImage = { kind: 'machine' };
  assert.match(misfit(rich, anyImage, { order: 'new' }) ?? '', /Choose one: a, b/);
  assert.deepEqual([misfit(rich, anyImage), misfit(rich, { image: 'gone' }, { order: 'resume' }), misfit(rich, anyImage, { order: 'resume' }), misfit({ ...rich, images: ['a'] }, anyImage, { order: 'new' })].filter(Boolean), []);
  for (const wants of [{ ports: 65 }, { region: '' }, { image: 'a\n' }, { kind: 'x'.repeat(65) }, { egress: 'yes' }, { keepDiskSecs: '1d' }]) {
    expectRefusal(() => checkWants(wants as Wants), new RegExp(`^${Object.keys(wants)[0]} must be`));
  }
});

it('a provider with no description fits when nothing is wanted, and a plain machine only on trust', () => {
  const fits = (wants: Wants, occasion?: Occasion) => misfit(null, wants, occasion) === undefined;
  const [plain, trusted] = [{ kind: 'machine', image: 'a', ports: 0 }, { order: 'new', onTrust: true } as const];
  assert.deepEqual([fits({}), fits({ kind: 'custom' }), fits(plain, trusted)], [true, true, true]);
  assert.deepEqual([fits(plain), fits({ image: 'a' }), fits({ kind: 'container' }, trusted), fits(plain, { ...trusted, order: 'resume' })], [false, false, false, false]);
  for (const more of [{ ports: 1 }, { egress: true }, { noEmulation: true }, { region: 'eu' }, { keepDiskSecs: 1 }, { userData: true }]) {
    assert.equal(fits({ ...plain, ...more }, trusted), false, JSON.stringify(more));
  }
});

it('ssh reads the pinned key, the address and an awkward path from the configuration', () => {
  const identity = scratch('my 100% key');
  writeFileSync(identity, '');
  writeFileSync(scratch('config'), sshConfig({ ...ACCESS, address: '[::1]:2200' }, { identity }));
  const settings = execFileSync('ssh', ['-G', '-T', '-F', scratch('config'), 'lease-abababababab'], { encoding: 'utf8' }).split('\n');
  const wanted = ['hostname ::1', 'port 2200', 'user tenure', `knownhostscommand /bin/echo lease ${KEY}`, 'stricthostkeychecking true', 'userknownhostsfile /dev/null'];
  assert.deepEqual([...wanted, `identityfile ${identity.replace('%', '%%')}`].filter((line) => !settings.includes(line)), []);
  assert.match(sshConfig(ACCESS, { name: 'web' }), /^Host web\n/);
});

it('nothing that could be an option or another setting reaches ssh', async () => {
  for (const address of ['-oProxyCommand=x:22', 'a b:22', 'a\nProxyCommand x:22', '$(x):22', '[fe80::1%h]:22', 'host', 'host:0', 'host:65536', ':22']) {
    assert.throws(() => sshConfig({ ...ACCESS, address }), /not a host and a port/, address);
  }
  for (const user of ['-l', 'a b', 'a\n', '%u']) assert.throws(() => sshConfig({ ...ACCESS, user }), /not a plain word/, user);
  assert.throws(() => sshConfig({ ...ACCESS, user: null, hostKey: null }), /no SSH/);
  expectRefusal(() => sshConfig({ ...ACCESS, hostKey: `${KEY}\nProxyCommand x` }), /one OpenSSH public key/);
  expectRefusal(() => sshConfig(ACCESS, { name: '*' }), /^name must be/);
  expectRefusal(() => sshConfig(ACCESS, { identity: SECRET }), /^identity must be the path/);
  writeFileSync(scratch('a"b'), '');
  expectRefusal(() => sshConfig(ACCESS, { identity: scratch('a"b') }), /without a double quote/);

  // These are refused before the address is dialled.
  const nowhere = { ...ACCESS, address: '' };
  for (const port of [0, '0.0.0.0:80:80', '80:', '53/udp']) await assert.rejects(forward(nowhere, [port]), /A port must be/);
  await assert.rejects(copyTo(nowhere, [], '/'), /sources must be a list of 1/);
  await assert.rejects(runOn(nowhere, `${SECRET}\0`), { message: 'command must be text that is not empty, without NUL.' });
});
