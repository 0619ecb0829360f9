// What a deployment asks for, and what it shows of that. No node is needed.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { it } from 'node:test';
import type { ApiPromise } from '@polkadot/api';
import { stringToHex } from '@polkadot/util';
import type { Bid } from '../src/chain/quotes.ts';
import { planOf, sizeFor } from '../src/deployment/plan.ts';
import { summaryOf } from '../src/deployment/summary.ts';
import { deploy, type DeployOptions, type DeployRequest, readCompose, resumeDeployment, sr25519, updateDeployment } from '../src/index.ts';
import { deploymentOrderOf } from '../src/machine/order.ts';
import { scratchFolder } from './support/scratch.ts';

const path = scratchFolder();
const HASH = `0x${'ab'.repeat(32)}`;
/** Any use of it throws. */
const NO_CHAIN = new Proxy({}, { get: () => assert.fail('The chain was asked.') }) as ApiPromise;

writeFileSync(
  path('compose.yaml'),
  `services:
  web: { image: nginx, ports: ['8080:80', '53:53/udp'], deploy: { replicas: 2 } }
  db: { image: postgres, command: [run, hunter2], environment: { PASSWORD: hunter2 }, volumes: ['data:/data'] }
volumes: { data: {} }
`,
);
const { manifest } = readCompose({ folder: path(), environment: {} });

it('a lease is as large as its services, unless it is given more or resumes a larger one', () => {
  assert.deepEqual(sizeFor(manifest), { vcpus: 2, memoryGib: 2, diskGib: 8 });
  assert.deepEqual(sizeFor(manifest, { memoryGib: 4 }), { vcpus: 2, memoryGib: 4, diskGib: 8 });
  assert.throws(() => sizeFor(manifest, { vcpus: 1 }), /^TypeError: .*need 2 vCPUs, and the lease has 1\.$/);
  assert.throws(() => sizeFor(manifest, { vcpus: 2.5 }), /resources.vcpus must be/);

  const kept = { vcpus: 1, memoryGib: 3, diskGib: 9 };
  assert.deepEqual(sizeFor(manifest, {}, kept), { vcpus: 2, memoryGib: 3, diskGib: 9 });
  assert.equal(sizeFor(manifest, { diskGib: 10 }, kept).diskGib, 10);
  assert.equal(sizeFor(manifest, {}, { ...kept, diskGib: 7 }).diskGib, 8);
  assert.throws(() => sizeFor(manifest, { diskGib: 8 }, kept), /must be at least 9, the size of the kept disk/);
});

it('the order has only the ports and the hash, and the summary no secret', async () => {
  const { goods } = await planOf(NO_CHAIN, { manifest, durationSecs: 60 });
  const workload = goods.workload({} as Bid, HASH);
  assert.deepEqual(JSON.parse(workload), { kind: 'compose', ports: ['53/udp', '8080'], private: HASH });
  assert.deepEqual(deploymentOrderOf({ request: { workload: stringToHex(workload) } })?.ports, ['53/udp', '8080']);
  assert.deepEqual(JSON.parse(goods.secret!.text), manifest);

  const { services, ...rest } = summaryOf(manifest);
  assert.deepEqual(services[0], { name: 'db', image: 'postgres', replicas: 1, cpuMillis: 500, memoryMib: 512, scratchMib: 1_024, ports: [], volumes: ['data'] });
  assert.deepEqual(rest, { volumes: [{ name: 'data', sizeMib: 5_120 }], registries: [] });
});

it('malformed input is refused before the chain is asked', async () => {
  const [account, request] = [sr25519('//Bob'), { manifest, durationSecs: 60, heartbeatKey: HASH }];
  const mistakes: [Partial<Record<keyof DeployRequest, unknown>>, Partial<Record<keyof DeployOptions, unknown>>, RegExp][] = [
    [{ manifest: { ...manifest, services: {} } }, {}, /there is no service/],
    [{ manifest: undefined }, {}, /^TypeError/],
    [{ resources: 4 }, {}, /resources must be an object/],
    [{ durationSecs: '1d' }, {}, /durationSecs must be/],
    [{ heartbeatKey: undefined }, {}, /heartbeatKey must be/],
    [{}, { rolloutSecs: -1 }, /rolloutSecs must be/],
    [{}, { onProgress: true }, /onProgress must be/],
  ];
  for (const [change, options, cause] of mistakes) await assert.rejects(deploy(NO_CHAIN, account, { ...request, ...change } as DeployRequest, options as DeployOptions), cause);
  await assert.rejects(resumeDeployment(NO_CHAIN, account, undefined as never, request), /lease must be/);
  await assert.rejects(updateDeployment(NO_CHAIN, account, HASH, { ...manifest, services: {} }), /there is no service/);
});
