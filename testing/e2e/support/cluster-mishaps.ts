// What seldom happens to a lease, and what the provider's account and its cluster must not allow.

import assert from 'node:assert/strict';
import { readFileSync, writeFileSync } from 'node:fs';
import { waitFor } from '../../../js/src/wait.ts';
import { binary } from '../../rig/binary.ts';
import { type Deployment, QUICK_STOP, type Renter } from './cluster-renter.ts';
import type { Stage } from './cluster-stage.ts';

const COMPOSE = `
x-small: &small
  image: busybox:1
  deploy: { resources: { limits: { cpus: "0.25", memory: 64M } } }
  ${QUICK_STOP}

services:
  my_db:
    <<: *small
    command: [sh, -c, 'chmod 700 /data && exec httpd -f']
    user: "999"
    volumes: ["data:/data"]
  polite:
    <<: *small
    command: [sh, -c, 'trap "exit 0" TERM; sleep 1d & wait']
  retried:
    <<: *small
    command: "false"
    restart: on-failure:1

volumes:
  data:
`;
/** More than all the buffers on the way hold. */
const PIPED_BYTES = 32 * 2 ** 20;

async function largePipe({ rig }: Stage, { renter, lease }: Deployment): Promise<void> {
  const line = `head -c ${PIPED_BYTES} /dev/zero | ./tenure lease exec ${lease} polite -- cat | wc -c`;
  const pipe = rig.spawn('pipe', ['sh', '-c', line], { cwd: renter.path(''), env: renter.env });
  assert.equal(await pipe.finish(), 0, pipe.output);
  assert.deepEqual(pipe.lines, [`${PIPED_BYTES}`]);
}

/** As when a server is drained. The service ends with 0, which Kubernetes takes for its completion. */
async function eviction({ cluster }: Stage, deployment: Deployment): Promise<void> {
  const { name } = (await deployment.pod('polite')).metadata;
  const file = deployment.renter.path('eviction.json');
  writeFileSync(file, JSON.stringify({ apiVersion: 'policy/v1', kind: 'Eviction', metadata: { name } }));
  await cluster.kubectl('create', '--raw', `/api/v1/namespaces/${deployment.namespace}/pods/${name}/eviction`, '--filename', file);
  await waitFor('another pod', () => deployment.pod('polite').then(({ metadata }) => metadata.name !== name, () => false));
}

/** Leaves the namespace as a provider would that was killed long ago, in the middle of an update. */
async function cutOffUpdate({ cluster }: Stage, deployment: Deployment): Promise<void> {
  await cluster.kubectl('delete', 'service', 'my-db', '--namespace', deployment.namespace);
  await cluster.kubectl('annotate', 'namespace', deployment.namespace, 'tenure/changing=0');
  await waitFor('the name to be back', async () => (await deployment.list('services')).some(({ metadata }) => metadata.name === 'my-db'));
}

export async function oddities(stage: Stage, renter: Renter): Promise<void> {
  renter.write({ 'odd.yaml': COMPOSE });
  const deployment = await renter.deploy('-f', 'odd.yaml', '--duration', '1h', '--no-wait');
  await deployment.rental.accepted();
  await deployment.shows({ my_db: 'running', polite: 'running' });
  await waitFor('both names', async () => (await deployment.reached('polite', ['my-db 80', 'my_db 80'])).length === 2);
  await largePipe(stage, deployment);
  await cutOffUpdate(stage, deployment);
  await eviction(stage, deployment);
  const { retried } = await deployment.shows({ retried: 'failed', polite: 'running' });
  assert.deepEqual([retried.restarts, retried.reason], [1, 'it exited with code 1']);
  await deployment.end('--delete');
}

export async function retainingStorage({ rig, cluster }: Stage): Promise<void> {
  await cluster.create('{ apiVersion: storage.k8s.io/v1, kind: StorageClass, metadata: { name: keeps }, provisioner: none, reclaimPolicy: Retain }');
  const file = rig.path('retaining.toml');
  writeFileSync(file, readFileSync(rig.path('provider.toml'), 'utf8').replace(/^storage_class = .*/m, 'storage_class = "keeps"'));
  const check = rig.spawn('retaining', [binary(), 'driver', 'check', '--config', file]);
  assert.notEqual(await check.finish(), 0);
  assert.match(check.output, /FAIL +`start` succeeds: the storage class would keep tenants' data/);
}

export async function rightsEnd({ cluster, rig }: Stage): Promise<void> {
  const own = { name: 'a', namespace: 'tenure-fence' };
  const rbac = 'rbac.authorization.k8s.io';
  const binding = (metadata: object, user: string) => ({
    apiVersion: `${rbac}/v1`,
    kind: 'RoleBinding',
    metadata,
    roleRef: { apiGroup: rbac, kind: 'ClusterRole', name: 'tenure-lease' },
    subjects: [{ apiGroup: rbac, kind: 'User', name: user }],
  });
  const inOwn = (kind: string, spec: object, apiVersion = 'v1') => ({ apiVersion, kind, metadata: own, spec });
  const claim = { accessModes: ['ReadWriteOnce'], resources: { requests: { storage: '1' } }, volumeName: 'a' };
  const refusals: [object, RegExp][] = [
    [{ apiVersion: 'v1', kind: 'Namespace', metadata: { name: 'tenure-a', labels: { 'app.kubernetes.io/managed-by': 'tenure' } } }, /enforce Pod Security/],
    [binding({ name: 'a', namespace: 'default' }, 'system:serviceaccount:tenure:provider'), /only the namespaces that it made/],
    [binding(own, 'somebody'), /rights to nobody else/],
    [inOwn('Service', { ports: [{ port: 80 }], externalIPs: cluster.addresses.public }), /claim no address/],
    [inOwn('Ingress', { rules: [{ host: 'www.apps.test' }] }, 'networking.k8s.io/v1'), /of its own making/],
    [inOwn('PersistentVolumeClaim', claim), /volumes are new/],
    [inOwn('Pod', { containers: [{ name: 'a', image: 'a' }], priorityClassName: 'system-node-critical' }), /push no others out/],
  ];
  const file = rig.path('refused.json');
  for (const [object, refusal] of refusals) {
    writeFileSync(file, JSON.stringify(object));
    await assert.rejects(cluster.kubectl('--kubeconfig', cluster.path('provider.conf'), 'create', '--dry-run=server', '--validate=false', '--filename', file), refusal);
  }
}
