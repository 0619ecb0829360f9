// Mistakes that the package names without a node.

import assert from 'node:assert/strict';
import { it } from 'node:test';
import { mnemonicGenerate, randomAsHex } from '@polkadot/util-crypto';
import { decimal, ed25519, sr25519 } from '../src/index.ts';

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
