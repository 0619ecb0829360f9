// The packed package, and stock polkadot.js, on one dev chain. Each test spends from accounts of its own.

import assert from 'node:assert/strict';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { ApiPromise, WsProvider } from '@polkadot/api';
import { hexToU8a, stringToHex } from '@polkadot/util';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_PROVIDER, DEV_TIMEKEEPERS } from '../../js/src/chain/accounts.ts';
import { eventsIn, named, waitForEvent } from '../../js/src/chain/events.ts';
import type * as Package from '../../js/src/index.ts';
import { showHostKey } from '../../js/src/machine/keys.ts';
import { listen } from '../../js/test/support/mock-provider.ts';
import { registration } from '../rig/attestations.ts';
import { CHECKOUT, tenure } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { waitFor } from '../../js/src/wait.ts';
import { marketSuite, together, waitForSeller } from './support/market.ts';
import { outageScenes } from './support/package-outages.ts';
import { programIn, Project } from './support/project.ts';
import { sampleOf } from './support/samples.ts';

const PALLETS = ['sys', 'certificates', 'leases', 'uptimeClaims', 'clock', 'validators', 'governance', 'earnings', 'bonds'];
const PAGE = join(CHECKOUT, 'docs/guides/polkadot-js.md');
const EMPTY_VALUE = /"0x0*"|[:,[](0|false)[,\]}]|\[\]/;
const SMALL = { resources: { vcpus: 1, memoryGib: 1, diskGib: 1 }, maxCost: 1_000_000n };

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
const user = new Project(rig, 'user');
let node: Node, api: ApiPromise, files: string[], installed: typeof Package;

setUp(async () => {
  const deaf = `127.0.0.1:${await listen(createServer((socket) => socket.destroy()))}`;
  const driver = ['/bin/bash', join(CHECKOUT, 'testing/e2e/support/machine-driver.sh'), rig.folder, deaf, showHostKey(DEV_PROVIDER.publicKey)];
  writeFileSync(rig.path('provider.toml'), `driver = ${JSON.stringify(driver)}\n[description]\nkinds = ["custom", "machine"]\n`);
  [node, files] = await Promise.all([rig.start('dev', '--dev', '--provider-config', rig.path('provider.toml')), user.installPackage()]);
  installed = (await import(pathToFileURL(user.path('node_modules/tenure/dist/index.js')).href)) as typeof Package;
  api = await node.api();
  await waitForSeller(api, DEV_PROVIDER);
});

it('the tarball has the compiled library with its types, a README and the licence, and no program', () => {
  const compiled = /^dist\/.*\.(js|d\.ts)$/;
  assert.deepEqual(files.filter((file) => !compiled.test(file)).sort(), ['LICENSE', 'README.md', 'package.json']);
  assert.deepEqual(files.filter((file) => /rig\/|demo|narration|local-net|chain-cli|program|prepack/.test(file)), []);
  assert.ok(files.includes('dist/index.d.ts'));
  assert.ok(!readdirSync(user.path('node_modules')).includes('tsx'));
});

alongside("the README's example runs to its payout, with strong heartbeats", async () => {
  const output = await user.node(programIn(user.path('node_modules/tenure/README.md')), node.url);
  const id = /^Lease (0x\w+)$/m.exec(output)?.[1] ?? '';
  const { ledger, createdAt } = await installed.leaseById(api, id);
  const { fields: paid } = await waitForEvent<Package.ClaimPaid>(api, 'leases.ClaimPaid', createdAt, ({ lease }) => lease === id);

  // On a busy machine a countersignature can reach the provider too late to count.
  const [{ strong }, countersigned] = [paid.tally.counts, output.match(/'countersigned'/g) ?? []];
  assert.ok(strong > 0 && strong <= countersigned.length, output);
  assert.ok(ledger.burned > 0n && ledger.minted > 0n && ledger.burned === paid.burned);
  assert.ok(output.endsWith(`Completed: ${installed.decimal(ledger.burned)} XUSD burned, ${installed.decimal(ledger.refunded)} refunded`), output);
  assert.deepEqual(readdirSync(user.path('evidence')), []);
});

alongside('a lease is renewed, ended, proven and followed, and stays weak while its probe fails', async () => {
  const [consumer, key] = [installed.sr25519('//Dave'), installed.ed25519(randomAsHex(32))];
  const request = { ...SMALL, provider: DEV_PROVIDER.address, durationSecs: 120, heartbeatKey: key.publicKey };
  const { id, block } = await installed.createLease(api, consumer, request);
  const reports: Package.ConsumerEvent[] = [];
  const options = { lease: id, key, store: installed.memoryStore(), probe: () => false };
  await assert.rejects(installed.countersign(api, { ...options, key: DEV_PROVIDER }), /heartbeat key is 0x/);
  await assert.rejects(installed.countersign(api, { ...options, key: consumer }), /must be an ed25519 key pair/);
  await assert.rejects(installed.countersign(api, { ...options, signal: AbortSignal.timeout(100) }), { name: 'TimeoutError' });

  const steer = async () => {
    const accepted = await installed.waitForAcceptance(api, id);
    assert.ok(accepted.start > accepted.attestedStart && typeof accepted.start === 'bigint');
    assert.equal((await installed.renewLease(api, consumer, id, { durationSecs: 8, maxCost: SMALL.maxCost })).intervals, 64);
    await waitFor('the first probe', () => reports.length > 0);
    await installed.endLease(api, consumer, id);
  };
  const prove = async () => {
    const isOurs = ({ lease }: { lease: string }) => lease === id;
    await waitForEvent(api, 'uptimeClaims.Claimed', block, isOurs);
    const exhibit = await installed.fetchExhibit(api, id, 0);
    assert.deepEqual(installed.parseProofFile(await tenure('uptime', 'prove', id, '--interval', '0', '--rpc', node.url)), exhibit);
    const forged = { ...exhibit, parties: { ...exhibit.parties, heartbeatKey: DEV_PROVIDER.publicKey } };
    await assert.rejects(installed.verifyExhibitOnChain(api, forged), { name: 'InvalidProof', message: /not the lease's/ });
    return exhibit;
  };
  const follow = async () => {
    const events = [];
    for await (const event of installed.followLease(api, id, { from: block })) events.push(event);
    return events;
  };
  const signing = installed.countersign(api, { ...options, onEvent: (event) => reports.push(event) });
  const [closed, events, exhibit] = await Promise.all([signing, follow(), prove(), steer()]);

  const steps = ['Created', 'Accepted', 'Renewed', 'Shortened', 'Claimed', 'ClaimPaid', 'Closed'];
  assert.match(events.map(({ name }) => name).join(), new RegExp(steps.join('.*')));
  assert.deepEqual([closed.ending, events.at(-1)?.fields.ledger], ['EndedEarly', closed.ledger]);
  const [{ tally }] = named<Package.ClaimPaid>(events, 'leases.ClaimPaid');
  assert.ok(tally.counts.weak > 0);
  assert.deepEqual([tally.counts.strong, tally.counts.medium], [0, 0]);
  assert.deepEqual([...new Set(reports.map(({ event }) => event))].filter((event) => event !== 'warning'), ['probeFailed']);
  await assert.rejects(installed.verifyExhibitOnChain(api, exhibit), /no such claim in its dispute window/);
});

alongside('the cheapest provider that fits is picked, and a request to it is cancelled', async () => {
  // No daemon answers for these two, and they take no lease as short as the other tests'.
  const [cheap, dear] = ['//Dave', '//Eve'].map(installed.ed25519);
  const needs = { resources: { vcpus: 100, memoryGib: 1, diskGib: 1 }, durationSecs: 3_600 };
  const open = async (provider: Package.Account, multiplier: number) => {
    const offer = { capacity: needs.resources, multiplier, minDurationSecs: 3_600, maxDurationSecs: 3_600, endpoint: stringToHex(node.httpUrl) };
    const register = await registration(api, provider, [DEV_TIMEKEEPERS[0], DEV_TIMEKEEPERS[1]]);
    await installed.send(api, provider, api.tx.utility.batchAll([register, api.tx.leases.offer(offer)]));
  };
  await Promise.all([open(cheap, 500), open(dear, 2_000)]);
  // Neither score is proven, which halves the listed prices.
  assert.equal(await installed.quote(api, dear.address, needs), 2_011_000n);
  assert.deepEqual(await installed.cheapestProvider(api, needs), { provider: cheap.address, cost: 502_750n });
  await assert.rejects(installed.cheapestProvider(api, { ...needs, maxCost: 502_749n }), /No provider fits.*above maxCost/);
  await assert.rejects(installed.cheapestProvider(api, { ...needs, provenCertificate: true }), /No provider fits.*not for workload 4/);
  const full = { name: 'Refusal', code: 'leases.NoCapacity', message: 'The provider does not have that much free capacity.' };
  await assert.rejects(installed.quote(api, DEV_PROVIDER.address, needs), full);

  const consumer = installed.sr25519('//Eve');
  const request = { ...needs, provider: cheap.address, maxCost: 502_750n, heartbeatKey: cheap.publicKey };
  const create = (changes: object) => installed.createLease(api, consumer, { ...request, ...changes });
  for (const changes of [{ maxCost: 5 }, { provider: 'nobody' }, { durationSecs: 1.5 }, { heartbeatKey: '0x00' }, { workload: 'x'.repeat(2_049) }]) {
    await assert.rejects(create(changes), { name: 'TypeError', message: new RegExp(`^${Object.keys(changes)[0]} must be`) });
  }
  await assert.rejects(create({ maxCost: 1n }), { code: 'leases.CostAboveCeiling', message: "The cost is above the consumer's ceiling." });
  const { id, cost } = await create({});
  const { block } = await installed.cancelLease(api, consumer, id);
  assert.equal(named<{ ledger: Package.Ledger }>(await eventsIn(api, block), 'leases.Closed')[0].ledger.refunded, cost);
  await assert.rejects(installed.waitForAcceptance(api, id), /without being accepted: Cancelled/);
  await assert.rejects(installed.waitForPayout(api, randomAsHex(32)), /has no lease/);

  await installed.send(api, cheap, api.tx.leases.withdrawOffer());
  assert.ok(!(await installed.offers(api)).has(cheap.address));
});

alongside("speeds and prices are the command line's, and a lease that demands a speed goes unsigned while that cannot be checked", async () => {
  const [consumer, key, provider] = [installed.sr25519('//Ferdie'), installed.ed25519(randomAsHex(32)), DEV_PROVIDER.address];
  const { speed, hourlyPrice, unitPrice } = (await installed.providers(api, { minSpeed: 0.001, sort: 'rank' })).get(provider) ?? assert.fail();
  const { providers } = JSON.parse(await tenure('providers', '--json', '--rpc', node.url)) as { providers: Record<string, unknown>[] };
  const shown = providers.find((one) => one.provider === provider);
  assert.deepEqual([speed, `${hourlyPrice}`, `${unitPrice}`], [shown?.speed, shown?.hourly_price, shown?.unit_price]);
  const [minSpeed, needs] = [speed.assured ?? assert.fail(), { resources: SMALL.resources, durationSecs: 3_600 }];
  assert.deepEqual(await installed.quotes(api, { ...needs, minSpeed }), [{ provider, cost: hourlyPrice, speed, unitCost: unitPrice }]);

  // This provider's driver only says that it runs a machine, whose address hangs up.
  const request = { ...SMALL, ...needs, provider, heartbeatKey: key.publicKey, workload: JSON.stringify({ ssh_key: showHostKey(key.publicKey) }) };
  await assert.rejects(installed.createLease(api, consumer, { ...request, minSpeed: minSpeed + 0.001 }), new RegExp(`the provider has a speed of ${minSpeed}`));
  const { id } = await installed.createLease(api, consumer, { ...request, minSpeed });
  await installed.waitForAcceptance(api, id);
  assert.deepEqual(await installed.leaseSpeedOf(api, id), { heldTo: speed.certified, least: minSpeed, emulated: false });

  const events: Package.ConsumerEvent[] = [];
  let slowFrom = Infinity;
  const probe: Package.Probe = ({ sequence }) => {
    if (events.some(({ event }) => event === 'tooSlow')) slowFrom = Math.min(slowFrom, sequence);
    return true;
  };
  const end = () => waitFor('a probe after the third check', () => slowFrom < Infinity).then(() => installed.endLease(api, consumer, id));
  const [closed] = await Promise.all([installed.countersign(api, { lease: id, key, store: installed.memoryStore(), probe, speedCheckSecs: 1, onEvent: (event) => events.push(event) }), end()]);
  const signed = (from: number) => events.slice(from).flatMap((event) => (event.event === 'countersigned' || event.event === 'confirmed' ? event.sequence : []));
  const late = signed(events.findIndex(({ event }) => event === 'tooSlow'));
  assert.ok(signed(0).length > 0 && late.every((sequence) => sequence < slowFrom) && closed.intervals > slowFrom, JSON.stringify(events));
  assert.match(JSON.stringify(events), /"verdict":"unchecked".*"tooSlow","cause":"Its program did not start: ssh failed/);
});

alongside("a gathered quorum and the provider's certificate verify", async () => {
  const identifier = randomAsHex(32);
  const { attestations, lower, upper } = await installed.gather(api, hexToU8a(identifier));
  assert.ok(attestations.length >= 2 && lower <= upper);
  const set = await installed.timekeepers(api);
  assert.throws(() => installed.verifyQuorum(randomAsHex(32), attestations, set), installed.InvalidProof);

  const served = installed.certificateFromJson(await (await fetch(`${node.httpUrl}/certificate`)).json());
  assert.deepEqual(served, await installed.certificateOf(api, DEV_PROVIDER.address));
  assert.throws(() => installed.verifyCertificate({ ...served, score: served.score + 1n }), /fields do not give its hash/);
  assert.throws(() => installed.verifyCertificate({ ...served, signature: randomAsHex(64) }), /signature does not hold/);
});

alongside('the program on the polkadot.js page runs with @polkadot/api alone', async () => {
  const stock = new Project(rig, 'stock');
  stock.link('@polkadot/api');
  const output = await stock.node(programIn(PAGE), node.url);
  const steps = [
    'Quote: [1-9]',
    'Attestations: [23], of which 2',
    'Ended early: [1-9]',
    'Refused: The lease is no longer waiting to be accepted',
    "Refused: The provider's grace period has not passed",
    'Offered, and withdrawn',
    'Motion: enacted',
    'Fee of leases.renewByOrder: [1-9]',
    'Fee of leases.settle: [1-9]',
  ];
  assert.match(output, new RegExp(steps.join('.*'), 's'));
});

alongside('stock polkadot.js encodes every Tenure call so that the runtime decodes it, and the page names each', async () => {
  const stock = await ApiPromise.create({ provider: new WsProvider(node.url), noInitWarn: true });
  const page = readFileSync(PAGE, 'utf8');
  try {
    for (const pallet of PALLETS) {
      assert.ok(Object.keys(stock.tx[pallet]).length > 0);
      for (const [name, build] of Object.entries(stock.tx[pallet])) {
        const call = build(...build.meta.fields.map(({ type }) => sampleOf(stock, type)));
        const decoded = stock.createType('Call', call.method.toU8a());
        assert.deepEqual(decoded.toJSON(), call.method.toJSON());
        assert.doesNotMatch(JSON.stringify([name, ...decoded.args]), EMPTY_VALUE, `a field of ${pallet}.${name} was dropped`);
        assert.ok((await call.paymentInfo(DEV_PROVIDER.address)).weight.refTime.toBigInt() > 0n, `${pallet}.${name}`);
        assert.match(page, new RegExp(`\\b${pallet}\\.${name}\\b`), `the page lacks ${pallet}.${name}`);
      }
    }
  } finally {
    await stock.disconnect();
  }
});

outageScenes(() => ({ node, api, tenure: installed }), alongside, it);
