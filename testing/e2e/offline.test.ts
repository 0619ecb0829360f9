// What the programs do without a chain.

import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { randomAsHex } from '@polkadot/util-crypto';
import { decodeExhibit, formatProofFile } from '../../js/src/index.ts';
import { fixture } from '../../js/test/support/fixture.ts';
import { script, tenure } from '../rig/binary.ts';
import { suite } from './support/suite.ts';

const { rig, it } = suite();

it("`tenure uptime verify` accepts the package's file of each known exhibit", async () => {
  const { exhibits, claim_root: root } = fixture<{ exhibits: string[]; claim_root: string }>('uptime.json');
  for (const exhibit of exhibits) {
    writeFileSync(rig.path('proof.json'), formatProofFile(decodeExhibit(exhibit)));
    assert.deepEqual(JSON.parse(await tenure('uptime', 'verify', rig.path('proof.json'), '--root', root, '--json')), { valid: true });
  }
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
    const { status, stderr } = spawnSync(script('chain'), args, { encoding: 'utf8' });
    assert.equal(status, 2, stderr);
    assert.match(stderr, message);
    assert.ok(!stderr.includes(secret) && !stderr.includes('hunter2'));
  }
});
