// Links, modes and encodings, which a fixture cannot hold.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdirSync, symlinkSync } from 'node:fs';
import { it } from 'node:test';
import { compose, Folder, SECRET, web } from './support/compose-project.ts';

const SITE = "volumes: ['./site:/site:ro']";

it('follows no link out of the project', () => {
  const key = new Folder({ key: SECRET }).at('key');
  const linked = web(SITE);
  symlinkSync(key, linked.at('site'));
  linked.isRefused('./site is a path of the host');

  const folder = web(SITE).write('site/a', 'a');
  symlinkSync('a', folder.at('site/b'));
  assert.deepEqual(folder.read().sentFiles, ['site/a']);
  symlinkSync(key, folder.at('site/key'));
  folder.isRefused("site/key leads out of the project's folder");
});

it("does not take a folder whose name begins as the project's for a part of it", () => {
  const folder = new Folder({ 'app/compose.yaml': "services: {web: {image: a, volumes: ['../app2/key:/key:ro']}}", 'app2/key': SECRET });
  folder.write('.env', 'COMPOSE_FILE=app/compose.yaml').isRefused('../app2/key is a path of the host');
});

it('ends a circle of links', () => {
  const folder = web(SITE);
  mkdirSync(folder.at('site'));
  symlinkSync('.', folder.at('site/again'));
  folder.isRefused('site/again leads round in a circle');

  const longer = web(SITE).write('site/a', '').write('other/a', '');
  symlinkSync('../other', longer.at('site/there'));
  symlinkSync('../site', longer.at('other/back'));
  longer.isRefused('./site has over 256 files');
});

it('opens only regular files', () => {
  for (const keys of ["volumes: ['./s:/s']", 'env_file: s', 'extends: {file: s, service: a}']) {
    const folder = web(keys);
    execFileSync('mkfifo', [folder.at('s')]);
    folder.isRefused('/s is not a file');
  }
});

it('refuses an empty folder as a place for data', () => {
  const folder = web("volumes: ['./data:/data']");
  mkdirSync(folder.at('data'));
  folder.isRefused('./data is empty (to keep data, use a named volume)');
});

it("keeps a file's bytes, and whether it can be run", () => {
  const folder = web("volumes: ['${PWD}/run:/run:ro']").write('run', Uint8Array.of(0xff, 0, 13));
  for (const [here, mode] of [[0o600, 0o644], [0o4700, 0o755]]) {
    chmodSync(folder.at('run'), here);
    const { manifest } = folder.read({ environment: { PWD: folder.path } });
    assert.deepEqual(manifest.services.web.mounts['/run'].source, { type: 'file', file: { content: '/wAN', mode } });
  }
});

it('reads files that are saved as UTF-16', () => {
  const wide = (text: string) => Buffer.from(`\uFEFF${text}\r\n`, 'utf16le');
  const folder = new Folder({ 'compose.yaml': wide('services:\r\n  web: {image: a, command: $A}'), '.env': wide('A=é') });
  assert.deepEqual(folder.read().manifest.services.web.command, ['é']);
});

it("takes the process's variables unless it is given others", (test) => {
  process.env.TENURE_TEST_TAG = '7';
  test.after(() => delete process.env.TENURE_TEST_TAG);
  const folder = compose('services: {web: {image: "a:${TENURE_TEST_TAG:-1}"}}');
  assert.deepEqual([undefined, {}].map((environment) => folder.read({ environment }).manifest.services.web.image), ['a:7', 'a:1']);
});

it('lets a line between brackets or quotes begin in any column', () => {
  const { web: service } = compose(`
    services:
      web:
        command: [
        a, b
  ]
        image: a`).read().manifest.services;
  assert.deepEqual([service.command, service.image], [['a', 'b'], 'a']);
  assert.deepEqual(compose("services:\n  web:\n    command: 'a\nb\n'\n    image: a").read().manifest.services.web.command, ['a', 'b']);
  compose('services:\n  web:\n    command: "a\n    image: a\n').isRefused('line 3', 'a quote is not closed');
});

it('lets no message steer a terminal', () => {
  for (const keys of ["volumes: [\"./\\e[2J:/a\"]", 'env_file: "\\e[2J"', 'env_file: "\\e[2J\\0"', 'user: "${A?\\e[2J}"']) web(keys).isRefused('\\u{1b}[2J');
  web('"\\e[2J": 1').isRefused('no such key');
});
