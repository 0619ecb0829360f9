// `tenure agent`, a second watcher beside it, and a clock that is wrong. Each scene has its own renter.

import assert from 'node:assert/strict';
import { existsSync, readdirSync, readFileSync, rmSync, truncateSync, writeFileSync } from 'node:fs';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { decimal } from '../../js/src/chain/money.ts';
import { waitFor } from '../../js/src/wait.ts';
import { binary } from '../rig/binary.ts';
import type { Child } from '../rig/child.ts';
import { fakeClock } from '../rig/fake-clock.ts';
import type { Node } from '../rig/node.ts';
import { isolated } from './support/cli.ts';
import { HeartbeatLog } from './support/heartbeat-log.ts';
import { marketSpec, marketSuite, range, type Rental, type Report, together, UNSCALED, waitForSeller } from './support/market.ts';
import { BOND } from './support/payouts.ts';
import { User } from './support/user.ts';

const [INTERVAL_SECS, EPOCH, CLAIM] = [3, 2, 6];

const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let node: Node;

setUp(async () => {
  const cadence = { intervalSecs: INTERVAL_SECS, epochIntervals: EPOCH, claimEpochs: CLAIM / EPOCH };
  const chain = await marketSpec(rig, { cadence }, { uptimeClaims: { sentinels: [], quorum: 0 } });
  node = await rig.start('dev', '--dev', '--chain', chain, ...UNSCALED);
  await waitForSeller(await node.api(), DEV_PROVIDER);
});

const folderOf = ({ account }: User) => rig.path(account.address);

function script(name: string, body: string): string {
  writeFileSync(rig.path(name), `#!/bin/sh\n${body}\n`, { mode: 0o700 });
  return rig.path(name);
}

/** A command that keeps running, with a folder and no account's secret. */
class Daemon {
  readonly lines: Report[] = [];
  readonly child: Child;

  constructor(name: string, folder: string, words: string[], env: NodeJS.ProcessEnv = {}) {
    const onLine = (line: string) => this.lines.push(JSON.parse(line) as Report);
    this.child = rig.spawn(name, [binary(), ...words, '--json'], { env: { ...env, ...isolated(folder), TENURE_RPC: node.url }, onLine });
  }

  all(event: string, rental?: Rental): Report[] {
    return this.lines.filter((line) => line.event === event && (!rental || line.lease === rental.id));
  }

  /** Its first such line from now on, or since line `from`. */
  next(event: string, from = this.lines.length): Promise<Report> {
    return waitFor(event, () => (this.child.expectRunning(), this.lines.slice(from).find((line) => line.event === event)));
  }
}

alongside('the agent takes up new leases with their own probes, and tells each thing once through restarts', async () => {
  const [renter, down, inbox] = [new User(rig, node, '//Bob'), rig.path('down'), rig.path('inbox')];
  const notices = () => (existsSync(inbox) ? readFileSync(inbox, 'utf8').split('\n').slice(0, -1) : []).map((line) => JSON.parse(line) as Report);
  const told = (event: string) => waitFor(`a notice of ${event}`, () => notices().find((notice) => notice.event === event));
  const watched = () => renter.cli.text('lease', 'list', '--field', 'leases.watched');
  const flags = ['--notify-command', script('notify', `cat >>${inbox}`), '--low-xusd', '1000000000', '--listen', '127.0.0.1:0', '--verbose'];
  const start = () => new Daemon('agent', folderOf(renter), ['agent', ...flags]);

  const probed = await renter.rent(DEV_PROVIDER, '1h', '--probe', script('probe', `test ! -e ${down}`));
  assert.match(renter.cli.runs[0].stderr, /Nothing is watching this lease/);
  assert.match((await renter.cli.run('lease', 'list')).stderr, /Nothing is watching 1 of these/);
  let agent = start();
  const { listen } = await agent.next('ready');
  const plain = await renter.rent(DEV_PROVIDER, '1h');
  assert.match(renter.cli.runs[2].stderr, /Your agent is watching this lease/);
  assert.equal(await watched(), 'true\ntrue\n');
  await renter.cli.refuses(1, /in use by another process/, 'agent');
  await waitFor('a signature for each', () => [probed, plain].every((rental) => agent.all('countersigned', rental).length > 0));

  writeFileSync(down, '');
  assert.equal((await told('probe_failing')).lease, probed.id);
  const get = (route: string) => fetch(`http://${listen as string}${route}`);
  await waitFor('the metrics', async () => /leases 2\n.*failing\{cause="probe"\} 1\n.*funds_low 1\n/s.test(await (await get('/metrics')).text()));
  assert.deepEqual([(await get('/health/live')).status, (await get('/health')).status], [200, 404]);
  await waitFor('readiness', async () => (await get('/health/ready')).ok);
  assert.deepEqual(agent.all('probe_failed', plain), []);

  await agent.child.stop();
  assert.equal(await agent.child.finish(), 0);
  assert.equal(await watched(), 'false\nfalse\n');
  await renter.cli.text('lease', 'end', plain.id);
  agent = start();
  await waitFor('two more failures', () => agent.all('probe_failed').length >= 2);
  rmSync(down);
  await told('probe_recovered');
  const closed = await told('lease_closed');
  await agent.child.stop();

  const refunds = notices().filter(({ event, lease }) => event === 'refund' && lease === plain.id);
  assert.equal(refunds.reduce((sum, { amount }) => sum + BigInt(amount as string), 0n), BigInt((await plain.state()).ledger.refunded));
  assert.equal(closed.lease, plain.id);
  // A crowded machine may add faults of the provider, and their refunds.
  const others = notices().map(({ event }) => event).filter((event) => !/^(provider_|refund)/.test(event));
  assert.deepEqual(others.sort(), ['lease_closed', 'low_funds', 'probe_failing', 'probe_recovered']);

  truncateSync(`${folderOf(renter)}/agent/evidence.redb`, 5_000);
  await renter.cli.refuses(1, /agent\/evidence\.redb is damaged: its 5000 bytes .*no money is lost.*Move that folder away/s, 'agent');
});

alongside('a second watcher whose probe wrongly fails contests, challenges and ends nothing that the first signs', async () => {
  const [renter, elsewhere, file] = [new User(rig, node, '//Charlie'), rig.path('elsewhere'), rig.path('export')];
  // The first is slow, so the second sees each heartbeat unsigned. Its one failure keeps it from countersigning the claim.
  const slow = script('slow', `sleep 1; ! grep -q '"sequence":${2 * CLAIM - 1}[,}]'`);
  const first = new Daemon('first', folderOf(renter), ['agent', '--verbose']);
  const rental = await renter.rent(DEV_PROVIDER, `${2 * CLAIM * INTERVAL_SECS}s`, '--probe', slow);
  const log = new HeartbeatLog(node, rental);
  const there = renter.cli.with({ TENURE_DATA_DIR: elsewhere });
  await renter.cli.text('agent', 'export', file, '--keys-only');
  await there.text('agent', 'import', file);
  await there.text('agent', 'set', rental.id, '--probe', '/bin/false', '--contest-failures', '--give-up-after', `${3 * INTERVAL_SECS}s`);
  const second = new Daemon('second', elsewhere, ['agent']);
  await renter.cli.text('lease', 'delegate', rental.id, '--bonds', decimal(BOND));
  await renter.cli.text('transfer', readdirSync(`${elsewhere}/keys`)[0], '--xusd', decimal(10n * BOND));

  assert.equal((await rental.closed()).ending, 'Completed');
  const weak = log.intervals(2 * CLAIM).flatMap(({ tier }, sequence) => (tier === 'weak' ? [Math.floor(sequence / EPOCH)] : []));
  const contested = (await rental.events<{ epoch: number }>('uptimeClaims.Contested')).map(({ epoch }) => epoch);
  assert.deepEqual(contested.filter((epoch) => !weak.includes(epoch)), []);
  assert.ok(contested.includes((2 * CLAIM) / EPOCH - 1), 'what neither has signed is contested');
  assert.deepEqual([second.all('false_claim'), second.all('challenged'), second.all('equivocation')], [[], [], []]);
  assert.match(second.child.output, /another watcher's passes/);
  await Promise.all([first, second].map(({ child }) => child.stop()));
});

alongside('the agent leaves a lease to `lease watch` while that runs, and never signs what it has refused', async () => {
  const renter = new User(rig, node, '//Dave');
  const agent = new Daemon('deputy', folderOf(renter), ['agent', '--verbose']);
  const rental = await renter.rent(DEV_PROVIDER, '1h');
  await agent.next('countersigned');
  const byHand = new Daemon('by-hand', folderOf(renter), ['lease', 'watch', rental.id, '--probe', '/bin/false']);
  await waitFor('four failures', () => byHand.all('probe_failed').length >= 4);
  await byHand.child.kill();
  await agent.next('countersigned');
  // The agent may have signed the first before the other began.
  const refused = byHand.all('probe_failed').slice(1).map(({ sequence }) => sequence);
  const signed = [...agent.all('countersigned'), ...agent.all('confirmed')].map(({ sequence }) => sequence);
  assert.deepEqual(signed.filter((sequence) => refused.includes(sequence)), []);
  await agent.child.stop();
});

alongside('a watcher and a fisherman go on while their clock is wrong, and the watcher says so', async () => {
  const [renter, clock] = [new User(rig, node, '//Eve'), fakeClock(rig.path('clock'), 600)];
  const rental = await renter.rent(DEV_PROVIDER, '1h');
  const watcher = new Daemon('skewed', folderOf(renter), ['lease', 'watch', rental.id], clock.env);
  await watcher.child.waitForLine(/clock is \d+ s ahead of the chain's/);
  const fisherman = ['fish', '--lease', rental.id, '--budget', decimal(BOND), '--dev-key', 'ferdie'];
  await new Daemon('fisherman', folderOf(renter), fisherman, clock.env).next('challenged');
  for (const ahead of [600, -600, 0]) {
    clock.skew(ahead);
    for (const round of range(0, 2)) assert.ok(((await watcher.next('countersigned')).sequence ?? Infinity) < 200, `${ahead}, ${round}`);
  }
  await watcher.child.stop();
});
