// `scripts/chain`

import { createReadStream } from 'node:fs';
import { buffer } from 'node:stream/consumers';
import { parseArgs } from 'node:util';
import type { ApiPromise } from '@polkadot/api';
import { type Account, sr25519 } from '../../js/src/chain/accounts.ts';
import { connect, DEFAULT_URL } from '../../js/src/chain/connect.ts';
import { approve } from '../rig/council.ts';
import { send } from '../../js/src/chain/send.ts';
import { messageOf } from '../../js/src/input.ts';
import { runProgram, unless, UsageError } from '../rig/program.ts';

const USAGE = `Usage: scripts/chain query   PALLET.ITEM [KEY...]
       scripts/chain send    PALLET.CALL [ARGUMENT...] --key-file FILE
       scripts/chain approve PALLET.CALL [ARGUMENT...] --key-file FILE [--as-root]

query prints storage as JSON. send makes a call, and waits for its block. approve gives a council
member's aye to a call: the first aye opens the motion, and the deciding one enacts it.

Names are those of polkadot.js. A list or a record is written as JSON. @FILE stands for that file's text.

  --rpc       The node (TENURE_RPC, or else ${DEFAULT_URL}).
  --key-file  Holds an sr25519 account's secret: a phrase, a 0x seed, or a name such as //Alice.
  --as-root   For a call that only root may make: wraps it in governance.enact.`;

/** The most that a node takes in one request. */
const MAX_FILE_BYTES = 15 << 20;

async function readText(file: string, what: string): Promise<string> {
  // The system's message would show the path, which may be a secret given by mistake.
  const bytes = await buffer(createReadStream(file, { end: MAX_FILE_BYTES })).catch(({ code }: NodeJS.ErrnoException) => {
    throw new UsageError(`${what} names no file that can be read (${code}).`);
  });
  if (bytes.length > MAX_FILE_BYTES) throw new UsageError(`${what} names a file of more than 15 MiB.`);
  const encoding = { fffe: 'utf-16le', feff: 'utf-16be' }[bytes.toString('hex', 0, 2)];
  return new TextDecoder(encoding).decode(bytes).trim();
}

function find<T>(pallets: Record<string, Record<string, T> | undefined>, name: string): T {
  const [pallet, item] = name.split('.');
  const found = pallets[pallet]?.[item];
  if (!found) throw new UsageError(`The chain has no ${name}.`);
  return found;
}

/** Numbers stay text, since a balance may not fit a double. */
async function argument(given: string): Promise<unknown> {
  const text = given.startsWith('@') ? await readText(given.slice(1), 'An argument that begins with @') : given;
  try {
    return /^([[{]|(true|false|null)$)/.test(text) ? JSON.parse(text) : text;
  } catch (cause) {
    throw new UsageError(`An argument that begins with [ or { must be JSON: ${messageOf(cause)}`);
  }
}

async function signerIn(file: string | undefined): Promise<Account> {
  if (!file) throw new UsageError('A call needs --key-file.');
  const secret = await readText(file, '--key-file');
  try {
    return sr25519(secret);
  } catch (cause) {
    throw new UsageError(`--key-file: ${messageOf(cause)}`);
  }
}

await runProgram(USAGE, async (interrupted) => {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      rpc: { type: 'string', default: process.env.TENURE_RPC ?? DEFAULT_URL },
      'key-file': { type: 'string' },
      'as-root': { type: 'boolean', default: false },
    },
  });
  if (positionals.length < 2) throw new UsageError('Name a command, and an item or a call.');
  const [command, name] = positionals;
  const args = await Promise.all(positionals.slice(2).map(argument));

  // Once, since the file may be a pipe.
  let account: Promise<Account> | undefined;
  const signer = () => (account ??= signerIn(values['key-file']));
  const commands: Partial<Record<string, (api: ApiPromise) => Promise<string>>> = {
    query: async (api) => JSON.stringify((await find(api.query, name)(...args)).toJSON()),
    send: async (api) => `Done in block ${(await send(api, await signer(), find(api.tx, name)(...args))).block}.`,
    approve: async (api) => {
      const call = find(api.tx, name)(...args);
      const { ayes, threshold, block } = await approve(api, await signer(), values['as-root'] ? api.tx.governance.enact(call) : call);
      return ayes < threshold ? `${ayes} of the ${threshold} ayes needed.` : `Enacted in block ${block}.`;
    },
  };
  const run = Object.hasOwn(commands, command) && commands[command];
  if (!run) throw new UsageError(`There is no command ${command}.`);
  // A mistake in the key is named without waiting for a node.
  if (command !== 'query') await signer();
  console.log(await unless(interrupted, connect(values.rpc).then(run)));
});
