// Mistakes that the package and scripts/chain name without a node.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { mnemonicGenerate, randomAsHex } from '@polkadot/util-crypto';
import { decimal, ed25519, sr25519 } from '../src/index.ts';
import { CHECKOUT } from '../src/rig/binary.ts';
import { suite } from './support/suite.ts';

const { rig, it } = suite();

it('text that is not a whole secret makes no key, and is not shown', () => {
  const [seed, phrase] = [randomAsHex(32), mnemonicGenerate()];
  for (const pair of [sr25519, ed25519]) {
    for (const secret of [seed, `${seed}//1`, phrase, `${phrase}//1`, mnemonicGenerate(24), '//Alice//stash']) pair(secret);
    for (const text of ['', 'hunter2', 'hunter2//1', '0x1234', seed.slice(0, 32), seed.slice(2), undefined]) {
      assert.throws(() => pair(text as string), { name: 'TypeError', message: /^A secret must be a phrase, .* \/\/Alice\.$/ });
    }
  }
});

it('a difference of balances keeps its sign', () => {
  assert.deepEqual([517n, 0n, -5n, -1_500_000n].map(decimal), ['0.000517', '0.000000', '-0.000005', '-1.500000']);
});

it('scripts/chain exits with 2 at a bad argument, and does not show a secret given for a file', () => {
  const [secret, file] = [randomAsHex(32), rig.path('bad.key')];
  writeFileSync(file, 'hunter2');
  const cases: [string[], RegExp][] = [
    [['send', 'system.remark', '--key-file', secret], /names no file/],
    [['approve', 'system.remark', '--key-file', file], /A secret must be/],
    [['send', 'system.remark'], /needs --key-file/],
    [['query', 'system.account', '{oops'], /must be JSON/],
    [['query', 'system.account', '@/dev/zero'], /more than 15 MiB/],
    [['toString', 'system.account'], /no command toString/],
  ];
  for (const [args, message] of cases) {
    const { status, stderr } = spawnSync(process.execPath, ['--import', 'tsx', 'src/chain-cli.ts', ...args], { cwd: join(CHECKOUT, 'js'), encoding: 'utf8' });
    assert.equal(status, 2, stderr);
    assert.match(stderr, message);
    assert.ok(!stderr.includes(secret) && !stderr.includes('hunter2'));
  }
});
