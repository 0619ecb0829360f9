// Compose files that are too large for a fixture, and names that mean something to JavaScript.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { type Options, readCompose } from '../src/compose/read.ts';
import { manifestToJson, MAX_BYTES, parseManifest } from '../src/deployment/manifest.ts';
import { compose, expectRefusal, SECRET, web } from './support/compose-project.ts';

const SERVICE = 'services: {web: {image: a}}\n';
const times = (count: number, make: (index: number) => string) => Array.from({ length: count }, (_, index) => make(index)).join('');

it('reads a file of 1 MiB, and no larger one', () => {
  assert.equal(compose(SERVICE.padEnd(MAX_BYTES, '#')).read().manifest.services.web.image, 'a');
  compose(SERVICE.padEnd(MAX_BYTES + 1, '#')).isRefused('compose.yaml is larger than 1 MiB');
  compose(SERVICE).write('.env', '#'.repeat(MAX_BYTES + 1)).isRefused('.env is larger than 1 MiB');
  expectRefusal(() => compose('').read({ files: ['/dev/zero'] }), '/dev/zero is larger than 1 MiB');
});

it('does not repeat a long text without end', () => {
  const long = 'a'.repeat(MAX_BYTES / 2);
  compose(`x-a: &a ${long}\nx-b: [${'*a,'.repeat(1_000)}]`).isRefused('4 MiB');
  compose(`services:\n  web: {image: ${long}}\n${times(60, (index) => `  s${index}: {extends: web}\n`)}`).isRefused('4 MiB');
  web(`env_file: [${'a.env,'.repeat(1_000)}]`).write('a.env', `A=${long}`).isRefused('16 MiB');
});

it('refuses a flood of values', () => {
  compose(`x-a: [${'a,'.repeat(400_000)}]`).isRefused('100,000 values');
});

it('keeps its stack whole at nesting of any kind', () => {
  for (const opening of ['[', '{a: ', '- ', '? ']) compose(opening.repeat(200_000)).isRefused('compose.yaml: line 1', '64 deep');
  compose(`x-0: &a0 a\n${times(200, (index) => `x-${index + 1}: &a${index + 1} [*a${index}]\n`)}`).isRefused('64 deep');
  web(`user: '${'${A:-'.repeat(100_000)}${'}'.repeat(100_000)}'`).isRefused('64 deep');
  const nested = (depth: number) => compose(`${SERVICE}x-a: ${'['.repeat(depth - 1)}a${']'.repeat(depth - 1)}`);
  assert.deepEqual(nested(64).read().warnings, []);
  nested(65).isRefused('64 deep');
});

it('mounts only small files, and few', () => {
  const folder = web("volumes: ['./site:/site:ro']");
  for (let index = 0; index < 256; index += 1) folder.write(`site/${index}`, '');
  assert.equal(folder.read().sentFiles.length, 256);
  folder.write('site/0', Buffer.alloc(MAX_BYTES + 1)).isRefused('site/0: the mounted files come to over 1 MiB');
  folder.write('site/0', Buffer.alloc(MAX_BYTES * 0.75)).isRefused('the services and their files come to');
  folder.write('site/0', '').write('site/256', '').isRefused('./site has over 256 files');
});

it('cuts the warnings short with a last one', () => {
  const { warnings } = web(`deploy: {${times(5_000, (index) => `k${index}: 1,`)}}`).read();
  assert.equal(warnings.length, 1_001);
  assert.ok(warnings.includes('there are too many warnings to list'));
});

for (const name of ['__proto__', 'constructor', 'toString']) {
  it(`takes ${name} for a name like any other`, () => {
    const folder = compose(`
      x-a: &${name} { ${name}: "\${${name}}" }
      services:
        ${name}: { image: a, environment: { <<: *${name} }, networks: [${name}], volumes: ["${name}:/a", "./site:/b:ro"] }
        web: { image: a, depends_on: [${name}], env_file: .env }
      volumes: { ${name}: }
      networks: { ${name}: }`);
    const { manifest } = folder.write('.env', `${name}=1`).write(`site/${name}`, '').read();
    const [own, other] = [manifest.services[name], manifest.services.web];
    const { source } = own.mounts['/b'];
    assert.ok(source.type === 'folder');
    for (const record of [manifest.volumes, own.environment, own.networks, source.files, other.depends_on, other.environment]) {
      assert.deepEqual(Object.keys(record), [name]);
      assert.equal(Object.getPrototypeOf(record), Object.prototype);
    }
    assert.deepEqual(parseManifest(manifestToJson(manifest)), manifest);

    for (const key of ['depends_on', 'networks', 'secrets']) web(`${key}: [${name}]`).isRefused(key, name);
    web(`${name}: {image: b}`).isRefused(name, 'no such key');
    web(`user: "\${${name}?}"`).isRefused('needs a value');
    for (const change of [{ depends_on: { [name]: 'started' } }, { networks: { [name]: [] } }, { restart: { policy: name } }, { [name]: 1 }]) {
      const changed = { ...web('').read().manifest, services: { web: { ...other, depends_on: {}, ...change } } };
      expectRefusal(() => parseManifest(JSON.stringify(changed)), Object.keys(change)[0]);
    }
  });
}

it('names an option of the wrong kind, and does not show it', () => {
  const wrong = { files: SECRET, envFiles: [1], profiles: null, folder: [SECRET], registryAuth: { password: SECRET }, environment: { A: [SECRET] } };
  for (const [name, value] of Object.entries(wrong)) expectRefusal(() => web('').read({ [name]: value }), name);
  expectRefusal(() => readCompose('compose.yaml' as Options), 'must be an object');
});
