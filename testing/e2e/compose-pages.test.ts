// What can be checked of the pages on containers without a cluster.

import assert from 'node:assert/strict';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { CHECKOUT } from '../rig/binary.ts';
import { Cli, isolated } from './support/cli.ts';
import { marketSpec, marketSuite, UNSCALED, waitForSeller } from './support/market.ts';
import { blocksOf, blocksUnder, guide, textOf } from './support/pages.ts';
import { Reader } from './support/reader.ts';

const { rig, it } = marketSuite();
const REFERENCE = 'docs/reference/compose.md';
const DRIVER = 'node/drivers/kubernetes/src';

/** Its node's URL is unusable, so it dials none. */
const cli = new Cli(isolated(rig.path('consumer')), rig.folder);

const all = (text: string, pattern: RegExp) => Array.from(text.matchAll(pattern), ([, found]) => found);
const section = (page: string, heading: string) => textOf(page).split(/^#+ /m).find((text) => text.startsWith(`${heading}\n`)) ?? assert.fail(heading);
const quoted = (text: string) => all(text, /`([^`]+)`/g);
/** The words in `code` in one column of a section's table. */
const column = (text: string, place: number) => all(text, /^\| (.*) \|$/gm).flatMap((row) => quoted(row.split(' | ')[place]));

function planWith(keys: string[]): ReturnType<Cli['run']> {
  const service = { image: 'busybox:1', ...Object.fromEntries(keys.map((key) => [key, 'something'])) };
  writeFileSync(rig.path('compose.yaml'), JSON.stringify({ services: { web: service } }));
  return cli.run('deploy', '--duration', '1h', '--dry-run');
}

it("the renter's guide shows its file's plan, gets a price, and shows a refusal", async () => {
  // A dry run goes by the description, and starts no driver.
  const file = rig.path('quoting.toml');
  writeFileSync(file, 'driver = "/bin/false"\ndescription = { kinds = ["compose"], ports = 1 }\n');
  const node = await rig.start('node', '--dev', '--chain', await marketSpec(rig, {}), ...UNSCALED, '--provider-config', file);
  await waitForSeller(await node.api(), DEV_PROVIDER);
  const reader = await Reader.of(rig, guide('containers'), node);
  const [plan, refusal] = blocksUnder(guide('containers'), 'See what it costs', 'text');

  const printed = await reader.readTo('See what it costs');
  assert.ok(printed.includes(plan), printed);
  assert.match(printed, /XUSD.*Nothing was sent/s);
  assert.doesNotMatch(printed, /Warning/);

  reader.write('compose.override.yaml', 'services: { web: { privileged: true } }');
  assert.deepEqual(await reader.cli.run('deploy', '--duration', '1d'), { code: 2, stdout: '', stderr: `${refusal}\n` });
});

it('the reference lists exactly the keys that are refused, and those that are ignored', async () => {
  const [refused, ignored] = [column(section(REFERENCE, 'Refused'), 0), quoted(section(REFERENCE, 'Ignored'))];
  const [refusing, ignoring] = textOf('client/compose/src/service/keys.rs').split('const IGNORED');
  assert.deepEqual([refused.toSorted(), ignored], [all(refusing, /\("(\w+)",/g).sort(), all(ignoring, /"(\w+)"/g)]);
  assert.deepEqual(all((await planWith(refused)).stderr, /(\w+): it is refused/g).sort(), refused.toSorted());
  assert.deepEqual(all((await planWith(ignored)).stderr, /^Warning: service `web`: (\w+): /gm).sort(), ignored);
});

it("the provider's reference lists exactly the keys of [kubernetes]", () => {
  const listed = column(section('docs/reference/provider-file.md', '`[kubernetes]`'), 0).map((key) => key.split('.')[0]);
  const [table] = all(textOf(`${DRIVER}/config.rs`), /struct Table \{(.*?)\}/gs);
  assert.deepEqual(new Set(listed), new Set(all(table, /^ +(\w+):/gm)));
});

it("the provider's guide has files that lack only their kubeconfig", async () => {
  const files = blocksOf(guide('kubernetes')).filter(({ language }) => language === 'toml');
  assert.ok(files.length > 0);
  for (const { text } of files) {
    writeFileSync(rig.path('provider.toml'), text);
    const { code, stderr } = await cli.run('driver', 'check', '--config', 'provider.toml');
    assert.notEqual(code, 0);
    assert.match(stderr, /provider\.conf.*No such file/s);
  }
});

it("the provider's guide quotes the driver's own words", () => {
  const files = readdirSync(join(CHECKOUT, DRIVER), { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.rs'));
  const source = files.map((name) => textOf(`${DRIVER}/${name}`)).join('\n');
  const tables = [column(section(guide('kubernetes'), 'When the cluster is unfit'), 0), column(section(guide('kubernetes'), 'Declines'), 1)];
  for (const words of tables) assert.deepEqual([words.length > 0, words.filter((text) => !source.includes(text))], [true, []]);
});
