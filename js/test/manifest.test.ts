// A manifest's size, names and JSON.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { checkFit, label, manifestToJson, MAX_BYTES, parseManifest, publishedPorts, roundedUp, sizeOf } from '../src/deployment/manifest.ts';
import { compose, expectRefusal, SECRET, web } from './support/compose-project.ts';

const { manifest } = compose(`
  services:
    web: { image: a, scale: 3, ports: ["443:443", "53:53/udp"] }
    db: { image: a, cpus: 0.6, mem_limit: 1g, volumes: ["data:/data"], ports: ["53:53"] }
  volumes: { data: }`).read();

it('adds up replicas and volumes, and rounds up to a lease', () => {
  assert.deepEqual(sizeOf(manifest), { cpuMillis: 2_100, memoryMib: 2_560, diskMib: 9_216 });
  assert.deepEqual(roundedUp(sizeOf(manifest)), { vcpus: 3, memoryGib: 3, diskGib: 9 });
  assert.deepEqual(roundedUp(sizeOf(web('scale: 0').read().manifest)), { vcpus: 1, memoryGib: 1, diskGib: 1 });
});

it('says how a lease does not fit', () => {
  const [leased, ports] = [{ vcpus: 3, memoryGib: 3, diskGib: 9 }, ['53', '53/udp', '443']];
  assert.deepEqual(publishedPorts(manifest), ports);
  checkFit(manifest, leased, ports);
  expectRefusal(() => checkFit(manifest, { ...leased, memoryGib: 2 }, ports), 'need 3 GiB of memory, and the lease has 2');
  expectRefusal(() => checkFit(manifest, leased, [...ports, '80']), 'the lease publishes port 80');
  expectRefusal(() => checkFit(manifest, leased, ['53', '443']), 'port 53/udp is not one');
});

it('makes a host name of any name', () => {
  assert.deepEqual(['My_db', '3proxy', '_a.b_', `${'a'.repeat(62)}_b`].map(label), ['my-db', 'x3proxy', 'a-b', 'a'.repeat(62)]);
});

it('writes names in the order of their bytes, whatever order an object keeps', () => {
  const json = manifestToJson(web('environment: {b: x, 9: x, 10: x, B: x}').read().manifest);
  assert.ok(json.includes('"environment":{"10":"x","9":"x","B":"x","b":"x"}'), json);
});

it('refuses JSON that is too large or broken, without quoting it', () => {
  expectRefusal(() => parseManifest(manifestToJson(manifest).padEnd(MAX_BYTES + 1)), 'the most is 1 MiB');
  expectRefusal(() => parseManifest(`{"services": ${SECRET}}`), 'not a manifest');
});
