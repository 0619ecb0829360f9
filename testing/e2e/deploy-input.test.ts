// What `deploy` makes of its files and flags before anything is rented. No cluster is needed.

import assert from 'node:assert/strict';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { smallBinary } from '../rig/binary.ts';
import { freePort } from '../rig/ports.ts';
import { Cli, isolated } from './support/cli.ts';
import { marketSpec, marketSuite, UNSCALED, waitForSeller } from './support/market.ts';

const { rig, it } = marketSuite();
const SECRET = 'correct-horse-battery';
const RENT = ['deploy', '--duration', '1h'];
const LEASE = 'ab'.repeat(32);

const SHOP = {
  'compose.yaml': `
services:
  web:
    image: nginx:\${TAG}
    ports: ["8080:80"]
    deploy: { replicas: 3 }
    logging: { driver: syslog }
  db:
    image: postgres:17
    command: [postgres, --password, ${SECRET}]
    environment: { PASSWORD: ${SECRET} }
    secrets: [token]
    volumes: ["data:/var/lib/data"]
volumes: { data: {} }
secrets: { token: { file: ./token.txt } }
`,
  '.env': 'TAG=1.27\n',
  'token.txt': SECRET,
};

let projects = 0;

/** The command line in a folder with these files. Its node's URL is unusable, so no node is dialled. */
function project(files: Record<string, string>): Cli {
  const folder = rig.path(`project-${String(projects++)}`);
  mkdirSync(folder);
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return new Cli(isolated(rig.path('consumer')), folder).of(smallBinary());
}

it('what no provider can give is refused with its service and its key', async () => {
  const settings = {
    privileged: 'image: nginx, privileged: true',
    network_mode: 'image: nginx, network_mode: host',
    cap_add: 'image: nginx, cap_add: [NET_ADMIN]',
    pid: 'image: nginx, pid: host',
    devices: 'image: nginx, devices: ["/dev/kvm:/dev/kvm"]',
    '/etc': 'image: nginx, volumes: ["/etc:/host"]',
    build: 'build: .',
  };
  for (const [key, text] of Object.entries(settings)) {
    await project({ 'compose.yaml': `services: { shop: { ${text} } }` }).refuses(2, new RegExp(`error: .*shop.*${key}`, 's'), ...RENT);
  }
});

it('a missing or oversized file is refused', async () => {
  await project({}).refuses(2, /error: .*compose\.yaml/, ...RENT);
  await project({}).refuses(2, /error: .*other\.yaml/, ...RENT, '-f', 'other.yaml');
  await project({ 'compose.yaml': `# ${'x'.repeat(2 ** 20)}\nservices: { a: { image: nginx } }` }).refuses(2, /1 MiB/, ...RENT);
  const many = Array.from({ length: 65 }, (_, index) => `  s${String(index)}: { image: nginx }\n`);
  await project({ 'compose.yaml': `services:\n${many.join('')}` }).refuses(2, /services.* 64|64 services/, ...RENT);
});

it('flags that make no sense are refused', async () => {
  const cli = project(SHOP);
  await cli.refuses(2, /required.*--duration/s, 'deploy');
  await cli.refuses(2, /need 2 vCPUs, and the lease has 1/, ...RENT, '--vcpus', '1');
  for (const flag of [['--duration', '1h'], ['--memory', '8G'], ['--resume', LEASE], ['--max-cost', '1'], ['--watch'], ['--region', 'eu']]) {
    await cli.refuses(2, new RegExp(`--update.*cannot be used with.*${flag[0]}`, 's'), 'deploy', '--update', LEASE, ...flag);
  }
  await cli.refuses(2, /error: --rpc/, 'deploy', '--update', LEASE, '--no-wait');
});

it('a dry run shows the plan and its warnings before it dials, and no secret', async () => {
  const port = await freePort();
  const { code, stdout, stderr } = await project(SHOP).run(...RENT, '--dry-run', '--rpc', `ws://127.0.0.1:${String(port)}`);
  assert.equal(code, 1, stderr);
  assert.match(stdout, /^web +nginx:1\.27 +3 +0\.5 +512 MiB +1 GiB +8080 to 80$/m);
  assert.match(stdout, /^Volumes: data \(5 GiB\)$/m);
  assert.match(stdout, /go to the provider:\n.*token\.txt.*The provider can read/s);
  assert.match(stderr, /^Warning: .*web.*logging/m);
  assert.doesNotMatch(stdout, /Warning/);
  assert.doesNotMatch(stdout + stderr, new RegExp(SECRET));
});

it('a provider that runs no containers is not asked, and its lease takes no commands for them', async () => {
  const node = await rig.start('node', '--dev', '--chain', await marketSpec(rig, {}, {}), ...UNSCALED);
  await waitForSeller(await node.api(), DEV_PROVIDER);
  const cli = project(SHOP).with({ TENURE_RPC: node.url });
  await cli.refuses(1, /no provider can supply 2 vCPU, 2 GiB, 9 GiB disk for 1h/, ...RENT, '--dry-run');
  const bob = ['--dev-key', 'bob'];
  const { lease } = await cli.json('lease', 'create', '--duration', '1m', '--no-wait', ...bob);
  await cli.refuses(1, /runs no containers to update/, 'deploy', '--update', lease, ...bob);
  await cli.refuses(2, /has no services/, 'lease', 'logs', lease, 'web', ...bob);
  assert.match((await cli.run('lease', 'exec', lease, ...bob, '--', 'true')).stderr, /use `tenure-cli lease ssh/);
  assert.ok(!('services' in (await cli.json('lease', 'show', lease))));
});
