// `tenure-cli`: it is the same as `tenure` to a user, and rents under the released runtime and today's.

import assert from 'node:assert/strict';
import { u8aToHex } from '@polkadot/util';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { leasesOf } from '../../js/src/chain/leases.ts';
import { providers } from '../../js/src/chain/providers.ts';
import { smallBinary } from '../rig/binary.ts';
import { AS_RELEASED, RELEASED, storedRuntime } from './stored/fixture.ts';
import { type BalanceJson, Cli, isolated, type TimekeepersJson } from './support/cli.ts';
import { marketSpec, marketSuite, together, UNSCALED, waitForSeller } from './support/market.ts';

const { rig, it } = marketSuite();
const alongside = together(it);
const large = new Cli(isolated(rig.path('consumer')), rig.folder);
const small = large.of(smallBinary());

const commandsIn = (help: string) => Array.from((/^Commands:\n(.*?)(\n\n|$(?!\n))/ms.exec(help)?.[1] ?? '').matchAll(/^ {2}(?!help )([a-z-]+) /gm), ([, name]) => name);

async function expectSameHelp(...command: string[]): Promise<number> {
  const [own, other] = await Promise.all([small, large].map((cli) => cli.text(...command, '--help')));
  assert.equal(own.replaceAll('tenure-cli', 'tenure'), other.replaceAll('tenure-cli', 'tenure'));
  let count = 1;
  for (const name of commandsIn(own)) count += await expectSameHelp(...command, name);
  return count;
}

alongside("it has every command of a renter, a council member and a fisherman, with `tenure`'s flags", async () => {
  const names = commandsIn(await small.text('--help'));
  const shared = ['providers', 'lease', 'deploy', 'agent', 'console', 'certificate', 'timekeepers', 'council', 'session', 'chain', 'balance', 'transfer', 'statement', 'fund', 'earnings', 'redeem', 'bond', 'doctor', 'files', 'uptime', 'fish', 'attestation'];
  assert.deepEqual(names, [...shared, 'key', 'completions']);
  let compared = 0;
  for (const name of shared) compared += await expectSameHelp(name);
  assert.ok(compared > 30, `only ${compared} commands were compared`);
});

alongside('bash completes its commands', async () => {
  const complete = 'source <("$0" completions bash); COMP_WORDS=(tenure-cli lease create --max); COMP_CWORD=3; _tenure__cli tenure-cli --max create; echo "${COMPREPLY[@]}"';
  assert.equal((await small.of('bash').text('-c', complete, smallBinary())).trim(), '--max-cost');
});

alongside('its keys are printed as `tenure` prints them', async () => {
  const made = await small.text('key', 'generate', '--scheme', 'ed25519', '--output-type', 'json');
  const { secretPhrase } = JSON.parse(made) as Record<string, string>;
  assert.equal(await large.text('key', 'inspect', secretPhrase, '--scheme', 'ed25519', '--output-type', 'json'), made);
});

async function rentAndVote(name: string, runtime?: Buffer): Promise<void> {
  const node = await rig.start(name, '--dev', '--chain', await marketSpec(rig, {}, runtime ? AS_RELEASED : {}, runtime), ...UNSCALED);
  const cli = small.with({ TENURE_RPC: node.url, TENURE_DATA_DIR: rig.path(`${name}-consumer`) });
  const { specVersion } = await node.rpc<{ specVersion: number }>('state_getRuntimeVersion');
  assert.equal(specVersion === RELEASED, runtime !== undefined);
  await waitForSeller(await node.api(), DEV_PROVIDER);

  async function rent(): Promise<void> {
    assert.match(await cli.text('lease', 'create', '--duration', '10s', '--dev-key', 'ferdie', '--watch'), /The lease closed \(Completed\)/);
    const [lease] = await cli.leases('--dev-key', 'ferdie');
    assert.ok(BigInt(lease.ledger.minted) > 0n, JSON.stringify(lease));
    assert.deepEqual(await large.json('lease', 'show', lease.lease, '--rpc', node.url), lease);
    // Only today's runtime has an index by consumer.
    assert.deepEqual([...(await leasesOf(await node.api(), { consumer: lease.consumer })).keys()], [lease.lease]);
    await cli.refuses(1, /^error: .*\. \(\w+\)$/m, 'lease', 'cancel', lease.lease, '--dev-key', 'ferdie');
  }
  async function vote(): Promise<void> {
    const { keys } = await cli.json<TimekeepersJson>('timekeepers', 'show');
    const { motion } = await cli.json<{ motion: string }>('timekeepers', 'propose', ...keys, '--threshold', '3', '--dev-key', 'bob');
    await cli.text('timekeepers', 'vote', motion, '--dev-key', 'charlie');
    assert.deepEqual(await cli.json('timekeepers', 'show'), { keys, threshold: 3, motions: [] });
  }
  async function fund(): Promise<void> {
    const { xe, xusd } = await cli.json<BalanceJson>('fund', u8aToHex(new Uint8Array(32).fill(7)), '--xe', '2', '--xusd', '3');
    assert.deepEqual([xe.free, xusd.free], ['2000000', '3000000']);
  }
  async function earn(): Promise<void> {
    const command = ['earnings', '--dev-key', 'eve'];
    if (runtime) await cli.refuses(1, /needs a runtime upgrade that this chain has not had/, ...command);
    else assert.equal((await cli.json<{ credit: string }>(...command)).credit, '0');
  }
  async function demandSpeed(): Promise<void> {
    assert.match(await cli.text('providers'), /\(unproven\) +not measured/);
    const [[listed], shown] = [(await providers(await node.api(), { sort: 'rank' })).values(), await cli.json<{ providers: Record<string, unknown>[] }>('providers')];
    assert.deepEqual([listed.speed, `${listed.hourlyPrice}`], [shown.providers[0].speed, shown.providers[0].hourly_price], 'the package lists it alike');
    const cause = runtime ? /least speed needs a runtime upgrade/ : /no speed is on offer/;
    await cli.refuses(1, cause, 'lease', 'create', '--duration', '10s', '--min-speed', '1', '--dev-key', 'dave');
  }
  await Promise.all([rent(), vote(), fund(), earn(), demandSpeed()]);
}

// The tests of `client/chain` have a third runtime, with a pallet and an event that are new.
alongside('it rents, votes and pays under the released runtime', () => rentAndVote('released', storedRuntime(RELEASED)));
alongside("it does so under today's", () => rentAndVote('today'));
