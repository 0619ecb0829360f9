// A sentinel times two real providers that share a core.
//
// A loaded machine has no second core that is truly another's. So the provider that they rank below has no lease, and is given its timings.

import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import type { ApiPromise } from '@polkadot/api';
import { type Account, DEV_PROVIDER, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { send } from '../../js/src/chain/send.ts';
import { read } from '../../js/src/chain/state.ts';
import { waitFor } from '../../js/src/wait.ts';
import { registration, SECOND } from '../rig/attestations.ts';
import { binary } from '../rig/binary.ts';
import { nanosPerHash } from '../rig/hash-time.ts';
import { bootnodes } from '../rig/network.ts';
import type { Node } from '../rig/node.ts';
import { Cli, isolated } from './support/cli.ts';
import { marketSpec, marketSuite, Rental, UNSCALED, waitForSeller } from './support/market.ts';

const [HONEST, EVE, DAVE] = [DEV_PROVIDER, ed25519('//Eve'), ed25519('//Dave')];
const ITERATIONS = 500_000;
/** Rounds come at random, so a wait for several of them may be long. */
const PATIENCE_MS = 600_000;

interface Listed {
  provider: string;
  speed: { certified: number; measured: number | null; alone: number | null; joint: number | null; flagged: boolean };
}

const { rig, setUp, it } = marketSuite();
let node: Node, api: ApiPromise, cli: Cli;
/** What the benchmark takes on a core of its own. */
let elapsed: bigint;

async function certify(provider: Account, nanos: bigint): Promise<void> {
  await send(api, provider, await registration(api, provider, [ed25519('//Alice'), ed25519('//Bob')], nanos));
}

async function sell(provider: Account, vcpus: number): Promise<void> {
  const resources = { vcpus, memoryGib: 1, diskGib: 1 };
  await (await Rental.create(api, sr25519('//Charlie'), provider, { durationSecs: 3_600, resources })).accepted();
}

/** Waits for timings that are `wanted`, and gives the providers as a renter then sees them, best first. */
async function listedWhen(what: string, wanted: (of: (provider: Account) => Listed['speed']) => boolean): Promise<Listed[]> {
  let seen = '';
  const look = async () => {
    const stored = JSON.stringify(await api.query.speed.timings.entries());
    if (stored === seen) return undefined;
    seen = stored;
    const { providers } = await cli.json<{ providers: Listed[] }>('providers', '--sort', 'rank');
    return wanted((account) => speedOf(providers, account)) && providers;
  };
  return waitFor(what, look, PATIENCE_MS);
}

const speedOf = (providers: Listed[], { address }: Account) => providers.find(({ provider }) => provider === address)!.speed;

setUp(async () => {
  elapsed = BigInt(Math.round(ITERATIONS * (await nanosPerHash())));
  const score = Number((SECOND * SECOND) / elapsed);
  // Few transactions besides the sentinel's, and a certificate of this machine's true speed is the reference.
  const rules = { cadence: { intervalSecs: 30, epochIntervals: 64, claimEpochs: 2 } };
  const chain = await marketSpec(rig, rules, {
    leases: { params: { rules, economy: { minScale: 1_000, referenceScore: score } } },
    uptimeClaims: { sentinels: [sr25519('//Alice').address], quorum: 1 },
    sudo: { key: sr25519('//Bob').address },
    speed: { params: { roundSecs: 20, chainMillis: 80, allowanceMillis: 10 } },
  });
  const core = /^Cpus_allowed_list:\s*(\d+)/m.exec(readFileSync('/proc/self/status', 'utf8'))![1];
  node = await rig.node('sentinel', { flags: ['--dev', '--chain', chain, '--sentinel', ...UNSCALED] });
  const command = ['taskset', '--cpu-list', core, binary()];
  const sharing = (key: string) => rig.node(key, { command, flags: ['--chain', chain, '--provider', '--dev-key', key, ...UNSCALED, ...bootnodes([node])] });
  await Promise.all([node, await sharing('eve'), await sharing('dave')].map((one) => one.start()));
  api = await node.api();
  cli = new Cli({ ...isolated(rig.path('renter')), TENURE_RPC: node.url }, rig.folder);
  // A certificate that was earned under load is slow, and would hide a shared core.
  await Promise.all([HONEST, EVE, DAVE].map((provider) => waitForSeller(api, provider).then(() => certify(provider, elapsed))));
  for (const provider of [EVE, DAVE]) await sell(provider, 1);
  const full = api.createType('(u64, u64, bool, bool)', [score, score, false, false]).toHex();
  await send(api, sr25519('//Bob'), api.tx.sudo.sudo(api.tx.system.setStorage([[api.query.speed.timings.key(HONEST.address), full]])));
});

it('two providers on one core are flagged, and rank below one at full speed', async () => {
  const providers = await listedWhen('both to be flagged', (of) => of(EVE).flagged && of(DAVE).flagged);
  assert.equal(providers[0].provider, HONEST.address);
  for (const provider of [EVE, DAVE]) {
    const { certified, joint } = speedOf(providers, provider);
    assert.ok(joint !== null && joint < 0.75 * certified, `${joint} of ${certified}`);
  }
  assert.match((await cli.run('provider', 'status', EVE.address)).stdout, /slow only when all providers are probed together/);
  assert.ok((await node.metric('tenure_sentinel_timed_probes_total', { outcome: 'timed' })) >= 4);
});

it('four vCPUs on one core, and a certificate of thirty times the truth, each get a low speed', async () => {
  await certify(DAVE, elapsed / 30n);
  await sell(EVE, 3);
  const log = () => readFileSync(rig.path('sentinel.log'), 'utf8');
  const outweighed = async () => {
    const samples = await read<{ round: number }[]>(api.query.speed.samples(EVE.address));
    return samples.filter(({ round }) => log().includes(`round ${round}, 4 chains`)).length >= 2;
  };
  await waitFor('two rounds of four chains to be reported', outweighed, PATIENCE_MS);
  // Load can only make them slower.
  const isBelow = (share: number, { alone, joint, certified }: Listed['speed']) =>
    [alone, joint].every((speed) => speed !== null && speed < share * certified);
  const providers = await listedWhen('both to be slow', (of) => isBelow(0.35, of(EVE)) && isBelow(1 / 20, of(DAVE)));
  assert.ok(speedOf(providers, EVE).measured! < 0.35);
  assert.ok(speedOf(providers, DAVE).measured! < 1.5 && speedOf(providers, DAVE).certified > 29);
  assert.equal(/.*(chains are wrong|answered 403).*/.exec(log())?.[0], undefined);
});
