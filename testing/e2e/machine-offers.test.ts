// How `lease create` chooses among providers that describe themselves, and what it refuses to send.
// No machine boots here: two providers have a driver that only says that it made one.

import assert from 'node:assert/strict';
import { appendFileSync, writeFileSync } from 'node:fs';
import type { ApiPromise } from '@polkadot/api';
import { type Account, DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { leaseById } from '../../js/src/chain/leases.ts';
import { xeOf, xusdOf } from '../../js/src/chain/money.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import { fromPage, printed, Tenant } from './support/machine-tenant.ts';
import { marketSpec, marketSuite, range, together, UNSCALED, waitForSeller } from './support/market.ts';

const [CHEAP, DEAR] = ['//Dave', '//Eve'].map(ed25519);
const KEY = ['--ssh-key', 'machine-key.pub', '--disk', '1GiB', '--duration', '1h'];
/** What that costs at the usual price, which the placeholder asks. */
const COST = 31_000;
const HOST_KEY = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAINdamAGCsQq31Uv+08lkBzoO4XLz2qYjJa8CGmj3B1Ea';

/** The cheap provider's fails with two of its images, and neither's publishes a port. */
const DRIVER = `#!/bin/sh
input=$(cat)
[ "$2" = start ] || exit 0
case $1$input in
  cheap*broken*) echo 'the image is broken' >&2 && exit 1 ;;
  cheap*stuck*) while kill -0 $PPID; do sleep 1; done ;;
esac
echo '{"address": "machine.invalid:22", "ssh": {"user": "tenure", "host_key": "${HOST_KEY}"}}'
`;
const IMAGES = ['broken', 'stuck', 'tiny'];
const STATED = {
  cheap: `kinds = ["machine"]\nimages = ${JSON.stringify(IMAGES)}\nregion = "eu-west"`,
  dear: `kinds = ["machine", "custom"]\nimages = ${JSON.stringify([...IMAGES, 'rare'])}\nports = 8\negress = true\nregion = "europa"\nkeep_disk = "2h"\nuser_data = true`,
};

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let author: Node, cheap: Node, dear: Node, api: ApiPromise, bob: Tenant;

type Speed = Record<string, number | boolean | null>;

interface Listed {
  provider: string;
  description: Record<string, unknown> | null;
  speed: Speed;
  unit_price: string | null;
}

const addresses = (accounts: Account[]) => accounts.map(({ address }) => address);

/** To whom each request of the latest order went, and how it stands. */
function fates({ requests }: Tenant): Promise<[string, string][]> {
  return Promise.all(requests.map(async (id) => {
    const { request, ending, status } = await leaseById(api, id);
    return [request.provider, ending ?? status];
  }));
}

setUp(async () => {
  const rules = { cadence: { intervalSecs: 30, epochIntervals: 16, claimEpochs: 16 }, acceptBlocks: 600 };
  // Only the dear provider proves its score, which must not move its price.
  const chain = await marketSpec(rig, rules, { leases: { params: { rules, economy: { minScale: 1_000, maxScale: 1_000 } } } });
  writeFileSync(rig.path('driver'), DRIVER, { mode: 0o755 });
  author = await rig.node('author', { flags: ['--dev', '--chain', chain, ...UNSCALED] });
  const provider = (name: keyof typeof STATED, key: string, multiplier: number, ...flags: string[]) => {
    const file = rig.path(`${name}.toml`);
    writeFileSync(file, `driver = ["driver", "${name}"]\noffer.multiplier = ${multiplier}\n\n[description]\n${STATED[name]}\n`);
    return rig.start(name, '--chain', chain, '--provider', '--provider-config', file, '--dev-key', key, ...flags, ...bootnodes([author]));
  };
  [cheap, dear] = await Promise.all([provider('cheap', 'dave', 2, ...UNSCALED), provider('dear', 'eve', 3), author.start()]);
  api = await author.api();
  await Promise.all([CHEAP, DEAR, DEV_PROVIDER].map((seller) => waitForSeller(api, seller)));
  for (const { address } of [CHEAP, DEAR]) await waitFor('a description', async () => !(await api.query.leases.descriptions(address)).isEmpty);
});

alongside("providers shows what each operator's file states, and it and quote filter by that", async () => {
  const tenant = await Tenant.create(rig, author, 'Alice');
  const listed = async (...filter: string[]) => (await tenant.cli.json<{ providers: Listed[] }>('providers', ...filter)).providers;
  assert.deepEqual((await listed()).map(({ description }) => description), [
    null,
    { kinds: ['machine'], images: IMAGES, ports: 0, egress: false, emulated: false, region: 'eu-west', keep_disk_secs: 0, user_data: false, kept_gib: 0 },
    { kinds: ['machine', 'custom'], images: [...IMAGES, 'rare'], ports: 8, egress: true, emulated: false, region: 'europa', keep_disk_secs: 7_200, user_data: true, kept_gib: 0 },
  ]);
  const text = await printed(tenant.run(fromPage('tenure providers')));
  assert.ok(text.includes(DEAR.address) && text.includes('europa') && !text.includes(CHEAP.address), text);

  const filters: [string, Account[]][] = [
    ['--kind machine', [CHEAP, DEAR]],
    ['--kind custom', [DEV_PROVIDER, DEAR]],
    ['--image rare', [DEAR]],
    ['--ports 8', [DEAR]],
    ['--ports 9', []],
    ['--egress', [DEAR]],
    ['--no-emulation', [CHEAP, DEAR]],
    ['--min-speed 0.001', [DEAR]],
    ['--min-speed 1000', []],
    ['--sort unit', [DEAR, DEV_PROVIDER, CHEAP]],
    ['--region EU', [CHEAP]],
    ['--keep-disk 2h', [DEAR]],
    ['--keep-disk 121m', []],
    ['--region eu --egress', []],
  ];
  for (const [filter, fitting] of filters) {
    assert.deepEqual((await listed(...filter.split(' '))).map(({ provider }) => provider), addresses(fitting), filter);
  }
  const { quotes } = await tenant.cli.json<{ quotes: Listed[] }>('lease', 'quote', '--duration', '1h', '--kind', 'machine');
  assert.deepEqual(quotes.map(({ provider }) => provider), addresses([CHEAP, DEAR]));
});

alongside('an order goes to the cheapest provider that fits it', async () => {
  const tenant = (bob = await Tenant.create(rig, author, 'Bob'));
  const orders: [string[], Account][] = [
    [[...KEY, '--image', 'tiny'], CHEAP],
    [[...KEY, '--image', 'tiny', '--egress'], DEAR],
    [['--duration', '1h'], DEV_PROVIDER],
  ];
  for (const [flags, provider] of orders) {
    await printed(tenant.order(...flags));
    assert.deepEqual(await fates(tenant), [[provider.address, 'Active']]);
  }
});

alongside('after a decline it goes on to the next provider, but not beyond the agreed price', async () => {
  const tenant = await Tenant.create(rig, author, 'Charlie');
  for (const ceiling of [[], ['--max-cost', `${(3 * COST - 1) / 1e6}`]]) {
    const { code, output } = await tenant.order(...KEY, '--image', 'broken', ...ceiling);
    assert.match(output, /the image is broken/);
    assert.deepEqual([code, await fates(tenant)], [1, [[CHEAP.address, 'Declined']]]);
  }
  await printed(tenant.order(...KEY, '--image', 'broken', '--max-cost', `${(3 * COST) / 1e6}`));
  assert.deepEqual(await fates(tenant), [[CHEAP.address, 'Declined'], [DEAR.address, 'Active']]);
});

alongside('after a silence it cancels, and goes on to the next', async () => {
  const tenant = await Tenant.create(rig, author, 'Dave');
  const before = await xusdOf(api, sr25519('//Dave').address);
  await printed(tenant.order(...KEY, '--image', 'stuck', '--max-cost', '1', '--patience', '30s'));
  assert.deepEqual(await fates(tenant), [[CHEAP.address, 'Cancelled'], [DEAR.address, 'Active']]);
  assert.equal(before.free - (await xusdOf(api, sr25519('//Dave').address)).free, BigInt(3 * COST));
});

alongside('a machine from the placeholder, or one without the ports that were ordered, costs no XUSD', async () => {
  const tenant = await Tenant.create(rig, author, 'Eve');
  const before = await xusdOf(api, sr25519('//Eve').address);
  const named = await tenant.order(...KEY, '--provider', DEV_PROVIDER.address);
  assert.match(named.output, /this provider makes no machines/);
  const portless = await tenant.order(...KEY, '--image', 'tiny', '--port', '8080');
  assert.match(portless.output, /declined.*8080/);
  assert.deepEqual([named.code, portless.code, await xusdOf(api, sr25519('//Eve').address)], [1, 1, before]);
});

alongside('a bad port, an unknown image and bad user data are refused, with the cause, and nothing is sent', async () => {
  const tenant = await Tenant.create(rig, author, 'Ferdie');
  const { address } = sr25519('//Ferdie');
  const money = async () => [await xeOf(api, address), await xusdOf(api, address)];
  const before = await money();
  const refuses = (code: 1 | 2, cause: RegExp, ...flags: string[]) => tenant.cli.refuses(code, cause, 'lease', 'create', ...KEY, ...flags);

  for (const port of ['0', '65536', 'http', '53/sctp', '80:8080']) await refuses(2, /--port/, '--image', 'tiny', '--port', port);
  await refuses(2, /64/, '--image', 'tiny', '--port', range(1, 66).join());
  await refuses(1, /no provider can supply.*tiny/s, '--image', 'tinny');
  await refuses(1, /no provider can supply.*tiny/s);
  await refuses(1, /no provider can supply/, '--provider', DEV_PROVIDER.address, '--port', '8080');

  const files: [RegExp, string][] = [
    [/#cloud-config/, '#!/bin/sh\necho hunter2\n'],
    [/line 3/, '#cloud-config\npassword: hunter2\n  runcmd: [\n'],
    [/ssh_keys/, '#cloud-config\nssh_keys:\n  ed25519_private: hunter2\n'],
    [/256 KiB/, '#cloud-config\n# hunter2'.padEnd(2 ** 18, '.') + '\n'],
  ];
  for (const [cause, text] of files) {
    writeFileSync(tenant.path('user-data'), text);
    const { code, stderr } = await tenant.cli.run('lease', 'create', ...KEY, '--image', 'tiny', '--user-data', 'user-data');
    assert.match(stderr, cause);
    assert.deepEqual([code, stderr.includes('hunter2')], [2, false]);
  }
  assert.deepEqual(await money(), before);
});

const agreedSpeed = async ({ cli, lease }: Tenant) => (await cli.json<{ speed: Speed }>('lease', 'show', lease)).speed;

it('a least speed passes over a cheaper provider, and its refusal names the best on offer', async () => {
  const [{ speed, unit_price }] = (await bob.cli.json<{ providers: Listed[] }>('providers', '--egress')).providers;
  const certified = speed.certified as number;
  assert.deepEqual([speed.measured, speed.assured, speed.proven], [null, certified, true]);
  assert.equal(Number(unit_price), Math.ceil((3 * COST * 1_000) / Math.round(certified * 1_000)));
  assert.match(await bob.cli.text('providers', '--egress'), new RegExp(`CERTIFIED +MEASURED.* ${certified.toFixed(3)} +not measured`, 's'));

  const order = [...KEY, '--image', 'tiny', '--min-speed'];
  const best = new RegExp(`the best speed on offer is ${certified.toFixed(3)}, from ${DEAR.address}`);
  await bob.cli.refuses(1, best, 'lease', 'create', ...order, (certified + 0.001).toFixed(3));
  await bob.cli.refuses(1, /no speed is on offer/, 'lease', 'create', ...order, '0.001', '--provider', CHEAP.address);
  await bob.cli.refuses(2, /from 0.001 to 1000/, 'lease', 'create', ...order, '0');
  await printed(bob.order(...order, `${certified}`));
  assert.deepEqual(await fates(bob), [[DEAR.address, 'Active']]);
  assert.deepEqual(await agreedSpeed(bob), { held_to: certified, least: certified, emulated: false });
});

it('a provider whose endpoint is dead is skipped, and gets no request', async () => {
  await cheap.stop();
  const tenant = await Tenant.create(rig, author, 'Bob//stash');
  const { output } = await tenant.order(...KEY, '--image', 'tiny');
  assert.deepEqual(await fates(tenant), [[DEAR.address, 'Active']], output);
  assert.ok(output.includes(CHEAP.address), output);
});

it('a provider that emulates is tried last, and held to no speed', async () => {
  appendFileSync(rig.path('cheap.toml'), 'emulated = true\n');
  await cheap.start();
  const listed = async (...flags: string[]) => (await bob.cli.json<{ providers: Listed[] }>('providers', ...flags)).providers.map(({ provider }) => provider);
  await waitFor('the new description', async () => (await listed('--no-emulation')).join() === DEAR.address);
  assert.deepEqual(await listed('--sort', 'rank'), addresses([DEV_PROVIDER, DEAR, CHEAP]));
  await printed(bob.order(...KEY, '--image', 'tiny'));
  assert.deepEqual(await fates(bob), [[DEAR.address, 'Active']]);
  await printed(bob.order(...KEY, '--image', 'tiny', '--region', 'eu'));
  assert.deepEqual([await fates(bob), await agreedSpeed(bob)], [[[CHEAP.address, 'Active']], { held_to: null, least: null, emulated: true }]);
});

it('with only the placeholder left, an order for a machine is not even sent', async () => {
  await Promise.all([cheap.stop(), dear.stop()]);
  const tenant = await Tenant.create(rig, author, 'Alice//stash');
  const { address } = sr25519('//Alice//stash');
  const before = [await xeOf(api, address), await xusdOf(api, address)];
  await tenant.cli.refuses(1, /no provider can supply/, 'lease', 'create', ...KEY, '--image', 'tiny');
  assert.deepEqual([await xeOf(api, address), await xusdOf(api, address)], before);
});
