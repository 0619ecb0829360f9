// `transfer` and `statement`, on a dev chain that soon discards its states. `runtime/tests/chain/statements` has the sums of disputes.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import type { ApiPromise } from '@polkadot/api';
import { randomAsHex } from '@polkadot/util-crypto';
import { DEV_TIMEKEEPERS, ed25519, sr25519 } from '../../js/src/chain/accounts.ts';
import { waitForBest, waitForFinalized } from '../../js/src/chain/blocks.ts';
import { send } from '../../js/src/chain/send.ts';
import { waitFor } from '../../js/src/wait.ts';
import { registration } from '../rig/attestations.ts';
import { smallBinary } from '../rig/binary.ts';
import type { Node } from '../rig/node.ts';
import { type BalanceJson, Cli, isolated } from './support/cli.ts';
import { marketSpec, marketSuite, Rental, together, UNSCALED } from './support/market.ts';
import { changeIn, micro, rowOf, statementOf, type StatementJson } from './support/statement.ts';

type Sent = Record<'from' | 'to' | 'xusd' | 'xe' | 'fee', string> & { block: number };

const KEPT_STATES = 20;
const { rig, setUp, it } = marketSuite();
const alongside = together(it);
let node: Node, api: ApiPromise, cli: Cli;
/** From the first scene, for those that come after its states are gone. */
let early: { address: string; block: number; statement: StatementJson };

/** A new account, and the command line that signs with it. */
function newcomer(): { address: string; own: Cli } {
  const seed = randomAsHex(32);
  const { address } = sr25519(seed);
  writeFileSync(rig.path(address), seed, { mode: 0o600 });
  return { address, own: cli.with({ TENURE_KEY_FILE: rig.path(address) }) };
}

const hasState = async (block: number) =>
  node.rpc('state_getStorage', '0x', await node.rpc('chain_getBlockHash', block)).then(() => true, () => false);

setUp(async () => {
  node = await rig.start('dev', '--dev', '--chain', await marketSpec(rig, {}), '--state-pruning', `${KEPT_STATES}`, ...UNSCALED);
  cli = new Cli({ ...isolated(rig.path('consumer')), TENURE_RPC: node.url }, rig.folder).of(smallBinary());
  api = await node.api();
  await waitForBest(api, 1);
});

alongside('a transfer arrives, and both statements have it in columns of its own, with the fee', async () => {
  const [payer, payee] = [newcomer(), newcomer()];
  await cli.text('transfer', payer.address, '--xusd', '10', '--xe', '1 XE', '--dev-key', 'bob');
  const sent = await payer.own.json<Sent>('transfer', payee.address, '--xusd', '1.5');
  assert.deepEqual([sent.from, sent.to, sent.xusd, sent.xe], [payer.address, payee.address, '1500000', '0']);
  assert.equal((await payee.own.json<BalanceJson>('balance')).xusd.free, '1500000');

  const [statement, theirs] = [await statementOf(payer.own), await statementOf(cli, payee.address)];
  const [row, arrival] = [statement.rows[2], theirs.rows[0]];
  assert.deepEqual([row.kind, row.counterparty, row.block, row.sent_xusd, row.paid_xusd], ['transfer', payee.address, sent.block, '1.500000', '0.000000']);
  assert.deepEqual([arrival.counterparty, arrival.received_xusd, arrival.fee_xe], [payer.address, '1.500000', '0.000000']);
  assert.deepEqual([changeIn(statement.rows, 'xusd'), changeIn(statement.rows, 'xe')], [8_500_000n, 1_000_000n - BigInt(sent.fee)]);
  early = { address: payer.address, block: sent.block, statement };

  // A period includes its first moment, and not its last.
  const [before, since] = [await statementOf(payer.own, '--to', row.time), await statementOf(payer.own, '--from', row.time)];
  assert.deepEqual([before.rows.length, since.rows, since.opening], [2, [row], before.closing]);
  const day = row.time.slice(0, 10);
  assert.deepEqual((await statementOf(payer.own, '--from', day, '--to', day)).rows.at(-1), row);
  await payer.own.refuses(2, /--to must come after --from/, 'statement', '--from', day, '--to', '2001-01-01');
  assert.match(await payer.own.text('statement'), new RegExp(`transfer +-1.500000 +-0.\\d+ +to ${payee.address}\n +closing +8.500000`));
});

alongside('a transfer that cannot work costs no fee, a terminal is asked, and all XUSD can go', async () => {
  const [{ address, own }, { address: to }] = [newcomer(), newcomer()];
  // A result that cannot be printed must not pass for a transfer that failed.
  await cli.refuses(1, /A transaction was carried out/, 'transfer', address, '--xusd', '2', '--xe', '1', '--dev-key', 'charlie', '--field', 'blok');
  await own.refuses(2, /--xusd.*--xe/, 'transfer', to);
  await own.refuses(2, /more than 0/, 'transfer', to, '--xusd', '0');
  await own.refuses(2, /not a number/, 'transfer', to, '--xe', '-1');
  await own.refuses(2, /the account which would pay/, 'transfer', address, '--xe', '0.5');
  await own.refuses(1, /only 2.000000 is free/, 'transfer', to, '--xusd', '2.000001');
  await own.refuses(1, /at most 1.990000 XUSD can go/, 'transfer', to, '--xusd', '1.995');
  await own.refuses(1, /at most 0.98\d+ XE can go/, 'transfer', to, '--xusd', '1', '--xe', '0.99');
  await own.refuses(1, /has no XE yet, and needs at least 0.010000/, 'transfer', to, '--xe', '0.001');
  const denied = await own.onTerminal('n\n', 'transfer', to, '--xusd', '2');
  assert.match(denied.stdout, new RegExp(`2.000000 XUSD.*${to}, which holds nothing yet.*about 0.\\d+ XE.*\\[y/N\\].*nothing was sent`, 's'));
  assert.deepEqual([denied.code, await node.rpc('system_accountNextIndex', address)], [1, 0]);

  assert.equal((await own.onTerminal('y\n', 'transfer', to, '--xusd', '2')).code, 0);
  assert.equal((await statementOf(own)).closing.xusd.total, '0.000000');
});

alongside("a provider's reason to decline stays text in a spreadsheet and on a terminal", async () => {
  const [provider, renter] = [ed25519('//Dave'), sr25519('//Dave')];
  const offer = { capacity: { vcpus: 100, memoryGib: 100, diskGib: 100 }, multiplier: 1_000, minDurationSecs: 60, maxDurationSecs: 60, endpoint: node.httpUrl };
  const register = await registration(api, provider, [DEV_TIMEKEEPERS[0], DEV_TIMEKEEPERS[1]]);
  await send(api, provider, api.tx.utility.batchAll([register, api.tx.leases.offer(offer)]));
  const { id } = await Rental.create(api, renter, provider, { durationSecs: 60 });
  await waitForFinalized(api, (await send(api, provider, api.tx.leases.decline(id, '=SUM(1,-2);@x\r\n"\x1b[2J'))).block);

  const row = rowOf(await statementOf(cli, renter.address), id);
  assert.deepEqual([row.ending, row.paid_xusd, micro(row.lease_refunded_xusd) > 0n], ['Declined', '0.000000', true]);
  const [names, opening, line, closing, ...rest] = (await cli.text('statement', renter.address, '--csv')).split('\r\n');
  const cell = (text: string, name: string) => text.split(',')[names.split(',').indexOf(name)];
  assert.ok(line.endsWith(String.raw`,"'=SUM(1,'-2);'@x\r\n""\u{1b}[2J"`), line);
  assert.deepEqual([cell(line, 'lease'), cell(line, 'change_xe'), rest], [id, `-${row.fee_xe}`, ['']]);
  assert.equal(micro(cell(opening, 'balance_xe')) - micro(cell(closing, 'balance_xe')), micro(row.fee_xe));
  assert.ok(!(await cli.text('statement', renter.address)).includes('\x1b'));
});

it('the statement outlasts the states that it came from, and a restart', async () => {
  await waitFor('the states to go', async () => !(await hasState(early.block)));
  await node.restart();
  const { rows, unseen, opening } = await statementOf(cli, early.address);
  assert.deepEqual([rows, unseen, opening], [early.statement.rows, null, early.statement.opening]);
});

it('a node that keeps no history says which period it cannot see', async () => {
  node.flags.push('--blocks-pruning', '64');
  await node.restart();
  await waitFor('the history to fall behind the states', async () => {
    const { last } = await node.rpc<{ last: { block: number } }>('history_changes', early.address, 0);
    return !(await hasState(last.block));
  });
  const { stdout, stderr, code } = await cli.run('statement', early.address, '--json');
  const { from, unseen, rows, opening } = JSON.parse(stdout) as StatementJson;
  assert.deepEqual([code, unseen, rows, opening], [0, { from: null, to: from }, [], early.statement.closing]);
  assert.ok(stderr.includes(`cannot see from the chain's beginning until ${from}`), stderr);
  assert.match(await cli.text('statement', early.address, '--csv'), /\r\n,,unseen,.*cannot see/);
  await cli.refuses(1, /cannot see from the chain's beginning until/, 'statement', early.address, '--to', early.statement.to);
});
