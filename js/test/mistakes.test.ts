// Mistakes that the package names without a node.

import assert from 'node:assert/strict';
import { statSync, writeFileSync } from 'node:fs';
import { it } from 'node:test';
import { inspect } from 'node:util';
import { u8aToHex } from '@polkadot/util';
import { mnemonicGenerate, randomAsHex } from '@polkadot/util-crypto';
import { checkUserData, createLease, decimal, ed25519, generateKey, keyFolder, leaseById, parseProofFile, readKey, sr25519, transfer } from '../src/index.ts';
import { scratchFolder } from './support/scratch.ts';

const scratch = scratchFolder();

it('text that is not a whole secret makes no key, and is not shown', () => {
  const [seed, phrase] = [randomAsHex(32), mnemonicGenerate()];
  for (const pair of [sr25519, ed25519]) {
    for (const secret of [seed, `${seed}//1`, phrase, `${phrase}//1`, mnemonicGenerate(24), '//Alice//stash', '///hunter2']) pair(secret);
    for (const text of ['', 'hunter2', 'hunter2//1', '0x1234', seed.slice(0, 32), seed.slice(2), undefined, '//', '///', '/hunter2', 'a '.repeat(13).trim(), `${phrase} zoo`, `${phrase}//hunter2/`]) {
      assert.throws(() => pair(text as string), { name: 'TypeError', message: /^A secret must be a phrase, .* \/\/Alice\.$/ });
    }
  }
});

it('a phrase is taken as people paste it', () => {
  const phrase = mnemonicGenerate();
  for (const text of [`${phrase}\r\n`, `\uFEFF ${phrase}`, phrase.replaceAll(' ', '\n').toUpperCase()]) assert.equal(sr25519(text).address, sr25519(phrase).address);
});

it('a key is read from a file as people save it, and a file with none gives no key that everybody knows', async () => {
  const read = (content: string | Buffer, options?: object) => (writeFileSync(scratch('key'), content), readKey(scratch('key'), options));
  const made = generateKey({ scheme: 'ed25519' });
  const { secretPhrase, secretSeed, ss58Address } = made;
  for (const saved of [JSON.stringify(made), Buffer.from(`\uFEFF${JSON.stringify(made, null, 2)}\r\n`, 'utf16le')]) assert.equal((await read(saved)).address, ss58Address);
  for (const saved of [`\uFEFF${secretPhrase}\r\n`, `# Mine\n\n${secretSeed.slice(2)}\n`, JSON.stringify(secretPhrase)]) assert.equal((await read(saved, { scheme: 'ed25519' })).address, ss58Address);
  const locked = generateKey({ words: 24, password: 'pw' });
  assert.equal((await read(locked.secretPhrase, { password: 'pw' })).address, locked.ss58Address);
  for (const saved of ['', '\n', '""', '# Mine\n', '///pw', '// my key', `"${secretPhrase}`, JSON.stringify({ ...made, publicKey: secretSeed })]) {
    for (const options of [{}, { password: 'pw' }]) await assert.rejects(read(saved, options), { message: `${scratch('key')} holds no 32-byte seed in hex, secret phrase, //Name or output of key generate.` });
  }
});

it('a heartbeat key is saved for its owner alone, and found by its public half', async () => {
  const keys = keyFolder(scratch('home', 'keys'));
  const [key, other] = [await keys.create(), ed25519('//Other')];
  const fileOf = ({ publicKey }: typeof key) => scratch('home', 'keys', u8aToHex(publicKey));
  assert.deepEqual([(await keys.find(key.publicKey))?.address, await keys.find(other.publicKey), statSync(fileOf(key)).mode & 0o777], [key.address, undefined, 0o600]);
  writeFileSync(fileOf(other), randomAsHex(32));
  await assert.rejects(keys.find(other.publicKey), /holds another key than/);
});

it('a secret in the wrong place is in no error', async () => {
  const made = generateKey();
  const [account, none] = [sr25519(made.secretPhrase), undefined as never];
  const request = { provider: account.address, resources: { vcpus: 1, memoryGib: 1, diskGib: 1 }, durationSecs: 60, maxCost: 1n, heartbeatKey: account.publicKey };
  const leaks = new RegExp([made.secretPhrase.split(' ', 2).join(' '), made.secretSeed.slice(4, 12), 'hunter2', '222'].join('|'));
  for (const secret of [made.secretPhrase, made.secretSeed.slice(0, -1), `${made.secretSeed}//1`, JSON.stringify(made), '//Me///hunter2', made, [made], new Uint8Array(64).fill(222)] as never[]) {
    const mistakes = [
      () => leaseById(none, secret),
      () => transfer(none, account, secret, { xe: 1n }),
      () => transfer(none, secret, account.address, { xe: 1n }),
      () => createLease(none, account, { ...request, heartbeatKey: secret }),
      () => readKey(secret),
      () => parseProofFile(secret),
    ];
    for (const mistake of mistakes) await assert.rejects(async () => mistake(), (error) => !leaks.test(inspect(error).replace(/^ +at .*$/gm, '')));
  }
});

it('each file has a limit that fits it, and what an error quotes is short and harmless', async () => {
  await assert.rejects(readKey('/dev/zero'), { message: '/dev/zero is larger than 64 KiB.' });
  assert.throws(() => parseProofFile(Buffer.alloc(2 ** 18 + 1)), { message: 'A proof file is larger than 256 KiB.' });
  assert.throws(() => checkUserData(Buffer.alloc(2 ** 22)), { message: 'userData is larger than 2048 KiB.' });
  await assert.rejects(leaseById(undefined as never, '\x1b[2J\u202e'.repeat(1e6)), ({ message }: Error) => message.length < 300 && !/\p{C}/u.test(message));
});

it('a difference of balances keeps its sign', () => {
  assert.deepEqual([517n, 0n, -5n, -1_500_000n].map(decimal), ['0.000517', '0.000000', '-0.000005', '-1.500000']);
});
