// Copies to and from a container: with a real `tar`, and with archives that try to land elsewhere.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, linkSync, lstatSync, mkdirSync, readdirSync, readFileSync, statSync, symlinkSync, writeFileSync } from 'node:fs';
import { it } from 'node:test';
import { gzipSync } from 'node:zlib';
import { Header, type HeaderData, Pax } from 'tar';
import { copyInto, copyOutOf, type ServiceCopyOptions } from '../src/deployment/copy.ts';
import { done, errors, failed, MockDeployment, pieces } from './support/mock-deployment.ts';
import { scratchFolder } from './support/scratch.ts';

const path = scratchFolder();
const BLOCK = 512;
const END = Buffer.alloc(2 * BLOCK);
const mock = await MockDeployment.start();

function folder(...parts: string[]): string {
  mkdirSync(path(...parts), { recursive: true });
  return path(...parts);
}

const textAt = (...parts: string[]) => readFileSync(path(...parts), 'utf8');
const treeOf = (...parts: string[]) => readdirSync(path(...parts), { recursive: true }).sort();

function entry(name: string, type: HeaderData['type'] = 'File', more: HeaderData = {}, content = type === 'File' ? 'theirs' : ''): Buffer {
  const block = Buffer.alloc(BLOCK * (1 + Math.ceil(content.length / BLOCK)));
  new Header({ path: name, type, mode: 0o644, size: content.length, ...more }).encode(block);
  block.write(content, BLOCK);
  return block;
}

/** Asks for `/data`, and gets these bytes, in pieces that end within blocks. */
const receive = (parts: Buffer[], destination: string, options: ServiceCopyOptions = {}) =>
  copyOutOf(mock.say(...pieces(Buffer.concat(parts), 700), done()), '/data', destination, { recursive: true, ...options });

it('a folder goes there and back, with long names, modes, and links as what they lead to', async () => {
  const [container, large, long] = [mock.runIn(folder('box')), randomBytes(200_000), `é ${'n'.repeat(150)}`];
  folder('site', 'empty');
  writeFileSync(path('site', long), large);
  writeFileSync(path('site', 'run'), 'true');
  chmodSync(path('site', 'run'), 0o755);
  linkSync(path('site', 'run'), path('site', 'twin'));
  writeFileSync(path('beside'), 'beside');
  symlinkSync('../beside', path('site', 'link'));

  await copyInto(container, path('site'), 'www', { recursive: true });
  assert.deepEqual([treeOf('box', 'www'), textAt('box', 'www', 'link')], [treeOf('site'), 'beside']);
  symlinkSync('run', path('box', 'www', 'alias'));
  execFileSync('mkfifo', [path('box', 'www', 'pipe')]);
  assert.deepEqual(await copyOutOf(container, 'www', path('back'), { recursive: true }), { skipped: ['./www/pipe'] });
  assert.deepEqual(treeOf('back'), ['alias', ...treeOf('site')]);
  assert.ok(readFileSync(path('back', long)).equals(large));
  assert.deepEqual([textAt('back', 'twin'), textAt('back', 'alias'), lstatSync(path('back', 'alias')).isFile()], ['true', 'true', true]);
  assert.ok(statSync(path('back', 'run')).mode & 0o100);
});

it('a destination is a folder to copy into, or else the new name, and no name is taken for an option', async () => {
  const container = mock.runIn(folder('names'));
  folder('names', 'into');
  folder('local');
  for (const name of ['--help', '@a']) writeFileSync(path('local', name), name);
  await copyInto(container, [path('local', '--help'), path('local', '@a')], 'into');
  await copyInto(container, path('local', '@a'), '-C');
  await copyInto(container, `${path('local')}/.`, '.', { recursive: true });
  assert.deepEqual(treeOf('names'), ['--help', '-C', '@a', 'into', 'into/--help', 'into/@a']);

  await copyOutOf(container, ['--help', '-C'], folder('got'));
  await copyOutOf(container, 'into/@a', path('got', 'renamed'));
  await copyOutOf(container, 'into/.', path('got'), { recursive: true });
  assert.deepEqual([treeOf('got'), textAt('got', 'renamed')], [['--help', '-C', '@a', 'renamed'], '@a']);
});

it('a copy that cannot be made names the cause', async () => {
  const [container, file] = [mock.runIn(folder('faults')), path('faults', 'file')];
  writeFileSync(file, '');
  await assert.rejects(copyInto(container, path('faults'), '.'), /is a folder, so give recursive/);
  await assert.rejects(copyInto(container, path('missing'), '.'), { code: 'ENOENT' });
  await assert.rejects(copyInto(container, [file, file], 'nowhere'), /container has no folder nowhere/);
  await assert.rejects(copyInto(container, file, 'no/where'), /tar failed in the container: .*No such file/);
  folder('broken');
  symlinkSync('missing', path('broken', 'link'));
  await assert.rejects(copyInto(container, path('broken'), '.', { recursive: true }), { code: 'ENOENT' });
  await assert.rejects(copyOutOf(container, 'missing', path('faults')), /tar failed in the container: .*No such file/);
  await assert.rejects(copyOutOf(container, '.', path('copy')), /give recursive/);
  await assert.rejects(copyOutOf(container, ['a', 'b'], path('copy')), /There is no folder/);
  await assert.rejects(copyOutOf(container, [], path('copy')), TypeError);
  await assert.rejects(copyOutOf(mock.say(done(127)), 'a', path('copy')), /image of web has no tar/);
  await assert.rejects(copyInto(mock.say(failed('exec: executable file not found')), file, '.'), /image of web has no test/);
  await assert.rejects(copyOutOf(mock.say(errors('\x1b[2J'), done(1)), 'a', path('copy')), /container: \?\[2J$/);
});

it('an archive writes nothing but what was asked for, and never through a link', async () => {
  const [home, outside] = [folder('home'), folder('outside')];
  writeFileSync(path('outside', 'mine'), 'mine');
  folder('home', 'data');
  writeFileSync(path('home', 'data', 'old'), 'old');
  symlinkSync(outside, path('home', 'data', 'door'));
  const attacks: [Buffer[], RegExp][] = [
    [[entry('other')], /other, which was not asked for/],
    [[entry('database')], /not asked for/],
    [[entry('data/../../outside/mine')], /not asked for/],
    [[entry(path('outside', 'mine'))], /not asked for/],
    [[new Pax({ path: '../outside/mine' }).encode(), entry('data/a')], /not asked for/],
    [[entry('data/door/mine')], /door is a link or a file/],
    [[entry('data/door', 'Directory')], /door is a link or a file/],
    [[entry('data', 'SymbolicLink', { linkpath: outside })], /neither a file nor a folder/],
    [[entry('data')], /data is a folder/],
    [[entry('data/hard', 'Link', { linkpath: '../outside/mine' })], /not asked for/],
    [[entry('data/hard', 'Link', { linkpath: 'data/door/mine' })], /door is a link or a file/],
    [[entry('data/hard', 'Link', { linkpath: 'data/old' })], /a file that was not sent/],
    [[entry('\x1b[2J')], /it has \?\[2J,/],
  ];
  for (const [entries, cause] of attacks) await assert.rejects(receive([...entries, END], home), cause);
  assert.deepEqual([readdirSync(home), readdirSync(path('home', 'data')).sort()], [['data'], ['door', 'old']]);

  symlinkSync(path('outside', 'mine'), path('home', 'data', 'soft'));
  linkSync(path('outside', 'mine'), path('home', 'data', 'hard'));
  const odd = [entry('data/out', 'SymbolicLink', { linkpath: outside }), entry('data/disk', 'BlockDevice'), entry('data/out/mine')];
  const { skipped } = await receive([...odd, entry('data/soft'), entry('data/hard', 'File', { mode: 0o6755 }), END], home);
  assert.deepEqual([skipped, textAt('home', 'data', 'soft'), textAt('home', 'data', 'out', 'mine')], [['data/out', 'data/disk'], 'theirs', 'theirs']);
  assert.equal(statSync(path('home', 'data', 'hard')).mode & 0o7000, 0);
  assert.deepEqual([treeOf('outside'), textAt('outside', 'mine')], [['mine'], 'mine']);
});

it('an archive is bounded, whole and not compressed', async () => {
  const [home, whole] = [folder('bounds'), [entry('data/a'), END]];
  await assert.rejects(receive(whole, home, { maxBytes: 2_047 }), /more than 2047 bytes/);
  await assert.rejects(receive(whole, home, { maxBytes: -1 }), /^TypeError: maxBytes/);
  await assert.rejects(receive(whole, home, { recursive: false }), /give recursive/);
  await assert.rejects(receive([gzipSync(Buffer.concat(whole))], home), /it is compressed/);
  await assert.rejects(receive([Buffer.alloc(BLOCK, 'a'), END], home), /Cannot unpack/);
  await assert.rejects(receive([new Pax({ path: `data${'/a'.repeat(128)}` }).encode(), ...whole], home), /128 folders deep/);
  await assert.rejects(receive([...Array<Buffer>(10_001).fill(entry('data/pipe', 'FIFO')), END], home), /more than 10000 of its entries/);
  for (const cut of [[], [END], [entry('data/a')], [entry('data/a', 'File', { size: 9_999 }), END]]) await assert.rejects(receive(cut, home), /empty or cut short/);
  assert.deepEqual(await receive([...whole, entry('other')], home, { maxBytes: 3_072 }), { skipped: [] });
  assert.deepEqual(treeOf('bounds'), ['data', 'data/a']);
});
