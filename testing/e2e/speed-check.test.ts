// An agent's speed checks, from the chain's record of the lease to its payout. The program is the real one, behind a
// stand-in for ssh. machines.test.ts and cluster.test.ts reach it in a real guest and in real pods.

import assert from 'node:assert/strict';
import { rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { leaseById } from '../../js/src/chain/leases.ts';
import { waitFor } from '../../js/src/wait.ts';
import { CHECKOUT } from '../rig/binary.ts';
import { printed, Tenant } from './support/machine-tenant.ts';
import { marketSpec, marketSuite, Rental, type Report, UNSCALED, waitForSeller } from './support/market.ts';

const HOST_KEY = 'ssh-ed25519 AAAAC3NzaC1lZDI1NTE5AAAAINdamAGCsQq31Uv+08lkBzoO4XLz2qYjJa8CGmj3B1Ea';
const PROGRAM = join(CHECKOUT, 'client/speed-check/program', process.arch === 'x64' ? 'x86_64' : 'aarch64');

/** While the file `slow` is there, the workload gets no processor for two seconds after a challenge. */
const SSH = `#!/bin/bash
[[ \${!#} == tenure-speed-check ]] || exit 0
[[ ! -e barred ]] || { echo 'Permission denied (publickey).' >&2 && exit 255; }
rm -f .speed-check-turn
{ head -c 44; head -c 36 >challenge; [[ ! -e slow ]] || sleep 2; cat challenge; } | '${PROGRAM}' . .
`;

const { rig, it } = marketSuite();

it('a slow workload is told of and paid as weak, and one that cannot be checked is only told of', async () => {
  const chain = await marketSpec(rig, { disputeBlocks: 4 });
  const driver = ['/bin/bash', fileURLToPath(new URL('support/machine-driver.sh', import.meta.url)), rig.folder, '127.0.0.1:1', HOST_KEY];
  writeFileSync(rig.path('provider.toml'), `driver = ${JSON.stringify(driver)}\n\n[description]\nkinds = ["machine"]\nimages = ["tiny"]\n`);
  const node = await rig.start('dev', '--dev', '--chain', chain, '--provider-config', rig.path('provider.toml'), ...UNSCALED);
  const api = await node.api();
  const [bob] = await Promise.all([Tenant.create(rig, node, 'Bob'), waitForSeller(api, DEV_PROVIDER)]);
  writeFileSync(bob.path('bin/ssh'), SSH, { mode: 0o755 });
  writeFileSync(bob.path('barred'), '');
  await printed(bob.order('--ssh-key', 'machine-key.pub', '--disk', '1GiB', '--duration', '1h', '--speed-check-every', '1s'));

  const agent = bob.launch(['tenure', 'agent', '--json', '--verbose', '--listen', '127.0.0.1:0']);
  const lines = () => agent.lines.filter((line) => line.startsWith('{')).map((line) => JSON.parse(line) as Report);
  /** Only a notice has an id. */
  const notice = (name: string, from = 0) => waitFor(`the notice ${name}`, () => lines().slice(from).find(({ event, id }) => event === name && id));
  const signed = (from: number) => lines().slice(from).filter(({ event }) => event === 'countersigned');
  const metrics = async () => (await fetch(`http://${String(lines().find(({ event }) => event === 'ready')?.listen)}/metrics`)).text();

  assert.match(String((await notice('speed_unchecked')).cause), /Permission denied/);
  const unchecked = lines().length;
  await waitFor('the signing to go on', () => signed(unchecked).length > 0);

  writeFileSync(bob.path('slow'), '');
  rmSync(bob.path('barred'));
  assert.match(String((await notice('too_slow')).cause), /a certified second of work took \d+ ms, and 1500 are allowed/);
  await waitFor('the gauge', async () => (await metrics()).includes('tenure_agent_leases_failing{cause="speed"} 1'));
  assert.match(await metrics(), /tenure_agent_speed_checks_total\{outcome="failed"\} [1-9]/);
  const stopped = lines().length;
  const { code, stdout } = await bob.run(['bash', '-c', 'mkdir own && cd own && touch slow && exec tenure lease speed "$LEASE" --json']);
  const { verdict, held } = JSON.parse(stdout) as Report;
  assert.deepEqual([code, verdict, held], [1, 'failed', true]);
  assert.deepEqual(signed(stopped), []);

  rmSync(bob.path('slow'));
  await notice('speed_recovered');
  const { sequence: resumed = 0 } = await waitFor('a signature', () => signed(stopped).at(0));
  const gap = resumed - 1 - Math.max(...signed(0).map(({ sequence = 0 }) => sequence).filter((sequence) => sequence < resumed));
  await bob.send('end');
  const rental = new Rental(api, bob.lease, (await leaseById(api, bob.lease)).createdAt, '');
  await rental.closed();
  const paid = await rental.paidFates();
  const count = (...fates: string[]) => paid.filter((fate) => fates.includes(fate)).length;
  // A busy machine may have made the provider miss some of them.
  assert.ok(gap >= 2 && count('strong') > 0 && count('weak') > 0 && count('weak', 'missed') >= gap, `${gap} of ${paid.join()}`);
});
