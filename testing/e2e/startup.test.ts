// A program that cannot start says how to mend that.

import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { script, tenure } from '../rig/binary.ts';
import type { NodeOptions } from '../rig/node.ts';
import { freePort } from '../rig/ports.ts';
import { suite } from './support/suite.ts';

const { rig, setUp, it } = suite();
let withoutTimekeepers: string;

async function refusal(name: string, options: NodeOptions): Promise<string> {
  const child = (await rig.node(name, options)).launch();
  assert.equal(await child.finish(), 1);
  assert.doesNotMatch(child.output, /panicked/);
  return child.output;
}

setUp(async () => {
  withoutTimekeepers = await rig.spec('local', { sys: { keys: [] } });
});

it('a validator without a network key is told how to make one', async () => {
  const flags = ['--chain', withoutTimekeepers, '--validator', '--base-path', rig.path('keyless')];
  assert.match(await refusal('keyless', { flags, ownIdentity: true }), /key generate-node-key/);
});

it('a keystore file that holds the seed of another key is named, with the fix', async () => {
  const keystore = ['--chain', withoutTimekeepers, '--keystore-path', rig.path('keystore')];
  await tenure('key', 'insert', ...keystore, '--key-type', 'time', '--scheme', 'ed25519', '--suri', '//Alice');
  const [file] = readdirSync(rig.path('keystore'));
  writeFileSync(join(rig.path('keystore'), file), JSON.stringify('//Bob'));

  const output = await refusal('mismatched', { flags: [...keystore, '--timekeeper'] });
  assert.match(output, new RegExp(file));
  assert.match(output, /key insert/);
});

it('a provider refuses a chain without timekeepers, and names the call that sets them', async () => {
  const output = await refusal('provider', { flags: ['--chain', withoutTimekeepers, '--provider', '--dev-key', 'ferdie'] });
  assert.match(output, /sys\.timekeepers/);
  assert.match(output, /setTimekeepers/);
});

it('the demo says so when no chain answers', async () => {
  const url = `ws://127.0.0.1:${await freePort()}`;
  const demo = rig.spawn('demo', [script('demo'), url]);
  assert.equal(await demo.finish(), 1);
  assert.equal(demo.output, `No chain answers at ${url}. Start one with scripts/dev.`);
});
