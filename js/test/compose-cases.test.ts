// The cases in fixtures/compose, which the Rust reader runs too.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { type Manifest, parseManifest, type Service } from '../src/deployment/manifest.ts';
import { expectRefusal, Folder, SECRET } from './support/compose-project.ts';
import { fixture } from './support/fixture.ts';

interface Case extends Partial<Omit<Manifest, 'services'>> {
  name: string;
  files: Record<string, string>;
  options?: { files?: string[]; env_files?: string[]; profiles?: string[]; registry_auth?: string };
  environment?: Record<string, string>;
  error?: string[];
  services?: Record<string, Partial<Service>>;
  warnings?: string[];
  sent?: string[];
}

for (const { name, files, options = {}, environment = {}, error, services = {}, warnings: fragments = [], ...expected } of fixture<Case[]>('compose/cases.json')) {
  it(`Compose files: ${name}`, () => {
    const { env_files: envFiles, registry_auth: registryAuth, ...others } = options;
    const read = () => new Folder(files).read({ ...others, envFiles, registryAuth, environment });
    if (error) return expectRefusal(read, ...error);

    const { manifest, warnings, sentFiles } = read();
    assert.deepEqual(Object.keys(manifest.services).sort(), Object.keys(services).sort());
    for (const [service, fields] of Object.entries(services)) assert.deepEqual(manifest.services[service], { ...manifest.services[service], ...fields });
    const found = { ...manifest, sent: sentFiles };
    assert.deepEqual(found, { ...found, ...expected });
    assert.deepEqual(fragments.filter((fragment) => !warnings.some((warning) => warning.includes(fragment))), [], warnings.join('\n'));
    assert.deepEqual(warnings.filter((warning) => warning.includes(SECRET) || !fragments.some((fragment) => warning.includes(fragment))), []);
  });
}

interface Manifests {
  service: Service;
  cases: { name: string; web?: object; others?: Record<string, object>; volumes?: object; registries?: object; error?: string[] }[];
}

const { service, cases } = fixture<Manifests>('compose/manifests.json');

for (const { name, web, others, volumes = {}, registries = {}, error } of cases) {
  it(`a manifest: ${name}`, () => {
    const services = Object.fromEntries(Object.entries({ web, ...others }).map(([key, fields]) => [key, { ...service, ...fields }]));
    const manifest = { services, volumes, networks: { default: { internal: false } }, registries };
    const parse = () => parseManifest(JSON.stringify(manifest));
    if (error) expectRefusal(parse, ...error);
    else assert.deepEqual(parse(), manifest);
  });
}
