// How the console's forms turn what was typed into orders, and causes back into their own words.

import assert from 'node:assert/strict';
import { test } from 'node:test';
import { FORMS } from '../../client/console/page/actions/forms.ts';
import { asSentence, faultOf, fitsLink, gapsIn, inWordsOf, orderOf } from '../../client/console/page/actions/order.ts';
import { textOf } from '../../client/console/page/actions/text-file.ts';

test('an order has only what was filled in, with lists split and texts untouched', () => {
  const values = { duration: ' 1h ', memory: ' ', port: '80,  53/udp\n443', 'user-data': ' a: b\n', egress: 'yes', budget: '2', other: 'x' };
  const fields = { duration: '1h', port: ['80', '53/udp', '443'], 'user-data': ' a: b\n', egress: true, budget: '2', renew: true };
  assert.deepEqual(orderOf(FORMS.rent, values, []), { kind: 'rent', fields });
  assert.deepEqual(orderOf(FORMS.renew, { budget: '2' }, []).fields, { budget: '2' });
  assert.deepEqual(orderOf(FORMS.propose, { arguments: 'a, b\r\n\r\n{"c": 1}' }, []).fields, { arguments: ['a, b', '{"c": 1}'] });
  assert.deepEqual(orderOf(FORMS.update, {}, [{ name: ' a/b ', text: 'c' }]), { kind: 'deploy', fields: {}, files: { 'a/b': 'c' } });
});

test('a machine needs a key unless it resumes another, and a transfer one of two sums', () => {
  assert.deepEqual(Object.keys(gapsIn(FORMS.rent, {}, [])), ['duration', 'ssh-key']);
  assert.deepEqual(gapsIn(FORMS.rent, { duration: '1h', resume: '0x12345678' }, []), {});
  assert.deepEqual(gapsIn(FORMS.transfer, { to: 'a' }, []), { xusd: 'Fill in this, or XE.' });
  assert.deepEqual(gapsIn(FORMS.transfer, { to: 'a', xe: '1' }, []), {});
});

test('a link that means to vote against never becomes a vote for, and no file hides another', () => {
  assert.match(gapsIn(FORMS.vote, { motion: 'a', no: 'true' }, []).no ?? '', /The link sets this/);
  const twins = [{ name: 'a', text: '1' }, { name: 'a ', text: '2' }];
  assert.match(gapsIn(FORMS.update, { update: 'a', compose: 'b' }, twins).files ?? '', /same name/);
});

test('no text of a file goes into a link, nor a secret that is pasted into the wrong field', () => {
  const texts = Object.values(FORMS).flatMap(({ inputs }) => inputs.filter((input) => 'type' in input && input.type === 'file'));
  assert.deepEqual([texts.length > 0, texts.filter((input) => fitsLink(input, 'a'))], [true, []]);
  const pasted = ['5FHneW46xGXgs5mUiveU4sbTyGBzmstUspZC92UhjJM694ty', 'word '.repeat(12).trim(), '{"secretSeed": "0x12"}', '-----BEGIN OPENSSH PRIVATE KEY-----', 'a'.repeat(5_000)];
  assert.deepEqual(pasted.map((value) => fitsLink(FORMS.transfer.inputs[0], value)), [true, false, false, false, false]);
});

test("a cause names the form's fields, and leaves a command that it advises as it is", () => {
  assert.equal(inWordsOf(FORMS.rent, 'allow that with --max-cost, or --patience'), 'allow that with “Highest price”, or --patience');
  assert.equal(inWordsOf(FORMS.deploy, 'try `tenure-cli deploy --resume`, or --disk'), 'try `tenure-cli deploy --resume`, or “Disk”');
  assert.deepEqual(faultOf(FORMS.rent, 'port', '--port: at most 64'), { port: 'At most 64.' });
  assert.deepEqual([faultOf(FORMS.transfer, 'port', 'no'), faultOf(FORMS.transfer, null, 'no')], [{}, {}]);
  assert.deepEqual(['compose.yaml:3: bad', 'it is so.', 'mend it:\n  tenure doctor', ''].map(asSentence), ['compose.yaml:3: bad.', 'It is so.', 'Mend it:\n  tenure doctor', '']);
});

test('a file is read as Windows saves it too, and one that is no text or too large is refused by name', async () => {
  const read = (bytes: Buffer) => textOf(new File([new Uint8Array(bytes)], 'a.yaml'));
  const marked = '\ufeffnäme: a';
  for (const bytes of [Buffer.from(marked), Buffer.from(marked, 'utf16le'), Buffer.from(marked, 'utf16le').swap16()]) assert.equal(await read(bytes), 'näme: a');
  for (const bytes of [Buffer.from('näme', 'latin1'), Buffer.from('name', 'utf16le')]) await assert.rejects(read(bytes), /a\.yaml is not text/);
  await assert.rejects(read(Buffer.alloc(2 ** 20 + 1, 'a')), /a\.yaml is larger than 1 MiB/);
});
