// What the cluster's owner does and sees: the shipped manifests, the provider's rights, and what is not the provider's.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { bestNumber } from '../../../js/src/chain/blocks.ts';
import { binary, CHECKOUT } from '../../rig/binary.ts';
import type { Cluster } from '../../rig/cluster.ts';
import { SCENE_MS, type Stage } from './cluster-stage.ts';
import { range } from './market.ts';
import { encodingsOf } from './service-probes.ts';

/** Somebody else's namespace, named as a lease's would be. No policy fences its pod in. */
export const BYSTANDER = `tenure-${'ab'.repeat(20)}`;

const BYSTANDERS_OBJECTS = `
{ apiVersion: v1, kind: Namespace, metadata: { name: ${BYSTANDER} } }
---
{ apiVersion: v1, kind: ServiceAccount, metadata: { name: own, namespace: ${BYSTANDER} } }
---
{ apiVersion: v1, kind: Secret, metadata: { name: own, namespace: ${BYSTANDER} } }
---
apiVersion: v1
kind: Pod
metadata: { name: own, namespace: ${BYSTANDER} }
spec:
  serviceAccountName: own
  containers: [{ name: own, image: "busybox:1", command: [httpd, -f] }]
`;

async function bystandersState(cluster: Cluster): Promise<string[]> {
  const [namespace] = await cluster.list('namespaces', '--field-selector', `metadata.name=${BYSTANDER}`);
  const objects = await cluster.list('pods,secrets,rolebindings,networkpolicies,resourcequotas', '--namespace', BYSTANDER);
  return [namespace.metadata.resourceVersion, ...objects.map(({ metadata }) => metadata.uid)];
}

/** Gives a function that checks that the provider has not touched it, and could not. */
export async function addBystander(cluster: Cluster): Promise<() => Promise<void>> {
  await cluster.create(BYSTANDERS_OBJECTS);
  const before = await bystandersState(cluster);
  return async () => {
    assert.deepEqual(await bystandersState(cluster), before);
    const calls = cluster.calls();
    const writes = calls.filter(({ verb, objectRef }) => objectRef && !['get', 'list', 'watch'].includes(verb));
    const touched = new Set(writes.map(({ objectRef }) => objectRef?.namespace ?? objectRef?.name));
    assert.ok(touched.has('tenure-fence'));
    assert.deepEqual([...touched].filter((name) => name === BYSTANDER || !(name ?? 'tenure-').startsWith('tenure-')), []);

    const asProvider = (...args: string[]) => cluster.kubectl('--kubeconfig', cluster.path('provider.conf'), ...args);
    await asProvider('get', 'namespace', BYSTANDER);
    await assert.rejects(asProvider('get', 'secrets', '--namespace', BYSTANDER), /Forbidden/);
    await assert.rejects(asProvider('delete', 'namespace', BYSTANDER, '--dry-run=server'), /only the namespaces that it made/);
  };
}

export async function shippedProvider({ cluster }: Stage): Promise<void> {
  // Pod Security only warns of a workload whose pods it would refuse.
  const flags = ['--dry-run=server', '--validate=strict', '--warnings-as-errors', '--output', 'name'];
  assert.match(await cluster.kubectl('apply', '--filename', join(CHECKOUT, 'docker/kubernetes/provider.yaml'), ...flags), /\.apps\//);
}

export async function conformance({ rig }: Stage): Promise<void> {
  const checks: { check: string; passed: boolean }[] = [];
  const command = [binary(), 'driver', 'check', '--config', rig.path('provider.toml'), '--json'];
  const trial = rig.spawn('conformance', command, { onLine: (line) => checks.push(JSON.parse(line) as (typeof checks)[0]) });
  assert.equal(await trial.finish(SCENE_MS), 0, trial.output);
  assert.deepEqual(checks.filter(({ passed }) => !passed), []);
  for (const subject of [/update/, /session/, /resumes/]) assert.ok(checks.some(({ check }) => subject.test(check)), `${subject}`);
}

async function chainBytes({ author, api }: Stage): Promise<Buffer> {
  const blocks: Buffer[] = [];
  for (const number of range(1, (await bestNumber(api)) + 1)) {
    const { block } = await author.rpc<{ block: { extrinsics: string[] } }>('chain_getBlock', await author.rpc('chain_getBlockHash', number));
    blocks.push(...block.extrinsics.map((hex) => Buffer.from(hex.slice(2), 'hex')));
  }
  return Buffer.concat(blocks);
}

export async function noSecretShows(stage: Stage): Promise<void> {
  const { rig, cluster, renters, secrets } = stage;
  const logs = [
    ...readdirSync(rig.folder).filter((name) => name.endsWith('.log')).map((name) => rig.path(name)),
    ...readdirSync(cluster.path('log')).map((name) => cluster.path('log', name)),
  ];
  const places = new Map<string, Buffer>([
    ['the chain', await chainBytes(stage)],
    ['the commands', Buffer.from(JSON.stringify(renters.map(({ cli }) => cli.runs)))],
    ...logs.map((file) => [file, readFileSync(file)] as const),
  ]);
  const holding = (text: string) => [...places].filter(([, bytes]) => encodingsOf(text, bytes).length > 0).map(([name]) => name);
  // The reason for a decline is no secret, and is found.
  for (const place of ['the chain', 'the commands', rig.path('provider.log')]) assert.ok(holding('fits on no single server').includes(place), place);
  assert.notDeepEqual(secrets, []);
  assert.deepEqual(secrets.flatMap(holding), []);
}
