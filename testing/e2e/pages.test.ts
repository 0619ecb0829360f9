// What can be checked of the manual without a chain.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { test } from 'node:test';
import type { Lease } from '../../js/src/chain/leases.ts';
import { decimal } from '../../js/src/chain/money.ts';
import { binary, CHECKOUT, script, tenure } from '../rig/binary.ts';
import { anchorOf, blocksIn, guide, headingsIn, proseIn, textOf } from './support/pages.ts';
import { expectedMoney, type Fate } from './support/payouts.ts';

const files = execFileSync('git', ['ls-files', '--cached', '--others', '--exclude-standard'], { cwd: CHECKOUT, encoding: 'utf8' }).split('\n');
const pages = files.filter((file) => file.endsWith('.md'));
const plain = (micro: bigint) => `${Number(decimal(micro))}`;
const exists = (path: string) => existsSync(join(CHECKOUT, path));

function brokenLinks(page: string, markdown: string): string[] {
  const links = Array.from(proseIn(markdown).matchAll(/\]\(([^)\s]+)|^\[[^\]]+\]: (\S+)/gm), ([, inline, named]) => inline || named);
  return links.filter((link) => {
    if (/^\w+:/.test(link)) return false;
    const [file, anchor] = link.split('#');
    const target = file ? join(dirname(page), file) : page;
    return !exists(target) || (link.includes('#') && !headingsIn(file ? textOf(target) : markdown).map(anchorOf).includes(anchor));
  });
}

/** Words that begin with one of the repository's folders, in blocks as well as in prose. */
const pathsIn = (markdown: string): string[] =>
  markdown.match(/(?<![\w/.-])(\.ci|client|docker|docs|fixtures|js|node|pallets|primitives|runtime|scripts|testing)\/[\w./-]*/g) ?? [];

const missingPaths = (markdown: string) => pathsIn(markdown).filter((path) => !exists(path.replace(/\.$/, '')));

/** What a reader with only the installed programs lacks. The sections on building the node, or a driver in Rust, may use the clone. */
function beyondThePrograms(markdown: string): string[] {
  const text = markdown.replace(/^## (Install the node|In Rust)\n.*?(?=^## )/gms, '');
  const tools = text.match(/\b(jq|npm|npx|cargo|git clone|Node\.js)\b|\bnode \S+\.[cm]?[jt]s\b/g) ?? [];
  // Also a path that begins with `./` or a clone's folder.
  return [...pathsIn(text), ...(text.match(/\/scripts\/[\w-]+/g) ?? []), ...tools];
}

test('a block is found however it is fenced, with its file, and its comments are not headings', () => {
  assert.deepEqual(blocksIn('# One\nSave this\nas `x`:\n```sh\n# two\n```\n- Item\n  ~~~\n  three\n  ~~~\n'), [
    { heading: 'One', language: 'sh', text: '# two', file: 'x' },
    { heading: 'One', language: '', text: '  three' },
  ]);
});

test('a missing file, anchor or path is noticed', () => {
  const links = '# Is it `--so`?\n[a](#is-it---so) [b](#no) [c](../README.md#limits) [d](../README.md#no) [e](no.md)\n\n[f]: nor.md';
  assert.deepEqual(brokenLinks('docs/overview.md', links), ['#no', '../README.md#no', 'no.md', 'nor.md']);
  assert.deepEqual(missingPaths('`runtime/src/lib.rs` and `runtime/src/no.rs`'), ['runtime/src/no.rs']);
});

test('a script of the clone, Node.js or jq is noticed, but not where the node is built', () => {
  const page = '## Install the node\ncargo, `scripts/setup`\n## Use it\n`scripts/dev`\n```sh\n./scripts/demo | jq .a\nnode a.mjs\n```\nThe node runs.';
  assert.deepEqual(beyondThePrograms(page), ['scripts/dev', '/scripts/demo', 'jq', 'node a.mjs']);
});

test('no guide needs a clone, and only the one about polkadot.js needs Node.js', () => {
  const guides = pages.filter((page) => page.startsWith('docs/guides/'));
  assert.ok(guides.includes(guide('hosting')));
  const isAllowed = (page: string, need: string) => page === guide('polkadot-js') && /^(npm|node |Node)/.test(need);
  const needs = guides.flatMap((page) => beyondThePrograms(textOf(page)).filter((need) => !isAllowed(page, need)).map((need) => `${page}: ${need}`));
  assert.deepEqual(needs, []);
});

test('every relative link leads to a file and a heading', () => {
  assert.ok(pages.includes('README.md'));
  assert.deepEqual(pages.flatMap((page) => brokenLinks(page, textOf(page)).map((link) => `${page}: ${link}`)), []);
});

test('every path that a page names exists', () => {
  assert.deepEqual(pages.flatMap((page) => missingPaths(textOf(page)).map((path) => `${page}: ${path}`)), []);
});

test("the README leads to every page, and the contributors' page names every script", () => {
  assert.deepEqual(pages.filter((page) => page !== 'README.md' && !textOf('README.md').includes(`](${page}`)), []);
  const scripts = files.filter((file) => /^scripts\/[\w-]+$/.test(file));
  assert.deepEqual(scripts.filter((name) => !textOf('CONTRIBUTING.md').includes(`\`${name}\``)), []);
});

test('the command reference is what the binary says', () => {
  const written = execFileSync(script('command-reference'), ['--print'], { encoding: 'utf8', env: { ...process.env, TENURE_BIN: binary() } });
  assert.equal(textOf('docs/reference/commands.md'), written, 'It is stale: run scripts/command-reference.');
});

// The tests of the market hold real chains to `expectedMoney`.
test("the overview's lease has the binary's price, and the payout that the rules give", async () => {
  const page = textOf('docs/overview.md');
  const size = /rents (\d+) vCPUs, (\d+) GiB of memory and (\d+) GiB of disk for a day/.exec(page) ?? assert.fail('no lease');
  const price = await tenure('lease', 'price', '--vcpus', size[1], '--memory', `${size[2]}GiB`, '--disk', `${size[3]}GiB`, '--duration', '1d', '--json');
  const cost = BigInt((JSON.parse(price) as { cost: string }).cost);
  const spec = JSON.parse(await tenure('build-spec', '--chain', 'live', '--disable-default-bootnode')) as { genesis: { runtimeGenesis: { patch: { leases: { params: Lease } } } } };
  const lease = { request: { durationSecs: 86_400 }, rules: spec.genesis.runtimeGenesis.patch.leases.params.rules } as Lease;

  const rows = Array.from(page.matchAll(/^\| ([\d,]+) \| (\w+) \|/gm));
  const fates = rows.flatMap(([, count, tier]) => Array<Fate>(Number(count.replace(',', ''))).fill(tier.toLowerCase() as Fate));
  assert.equal(fates.length * lease.rules.cadence.intervalSecs, 86_400);
  const { refunded, burned, minted, forfeited } = expectedMoney(lease, fates, { cost });
  const stake = expectedMoney(lease, fates.map(() => 'missed'), { cost }).forfeited;
  const stated = Array.from(page.matchAll(/\*\*([\d.]+) X(?:USD|E)\*\*/g), ([, amount]) => amount);
  assert.deepEqual(stated, [cost, stake, refunded, burned, minted, forfeited].map(plain));

  const best = expectedMoney(lease, fates.map(() => 'strong'), { cost }).minted;
  assert.match(textOf(guide('provide')), new RegExp(`${plain(cost)} XUSD\\sa\\sday,\\searns\\sup\\sto\\s${plain(best)} XE`));
});
