// `scripts/chain`

import { readFileSync } from 'node:fs';
import { parseArgs } from 'node:util';
import type { ApiPromise } from '@polkadot/api';
import { type Account, sr25519 } from './chain/accounts.ts';
import { connect, DEFAULT_URL } from './chain/connect.ts';
import { approve } from './chain/council.ts';
import { send } from './chain/send.ts';
import { messageOf } from './input.ts';
import { runProgram, unless, UsageError } from './program.ts';

const USAGE = `Usage: scripts/chain query   PALLET.ITEM [KEY...]
       scripts/chain send    PALLET.CALL [ARGUMENT...] --key-file FILE
       scripts/chain approve PALLET.CALL [ARGUMENT...] --key-file FILE [--as-root]

query prints storage as JSON. send makes a call, and waits for its block. approve gives a council
member's aye to a call: the first aye opens the motion, and the deciding one enacts it.

Names are those of polkadot.js. A list or a record is written as JSON.

  --rpc       The node (TENURE_RPC, or else ${DEFAULT_URL}).
  --key-file  Holds an sr25519 account's secret: a phrase, a 0x seed, or a name such as //Alice.
  --as-root   For a call that only root may make: wraps it in governance.enact.`;

function find<T>(pallets: Record<string, Record<string, T> | undefined>, name: string): T {
  const [pallet, item] = name.split('.');
  const found = pallets[pallet]?.[item];
  if (!found) throw new UsageError(`The chain has no ${name}.`);
  return found;
}

/** Numbers stay text, since a balance may not fit a double. */
function argument(text: string): unknown {
  try {
    return /^([[{]|(true|false|null)$)/.test(text) ? JSON.parse(text) : text;
  } catch (cause) {
    throw new UsageError(`An argument that begins with [ or { must be JSON: ${messageOf(cause)}`);
  }
}

function signerIn(file: string | undefined): Account {
  if (!file) throw new UsageError('A call needs --key-file.');
  try {
    return sr25519(readFileSync(file, 'utf8').trim());
  } catch (cause) {
    // The system's message would show the path, which may be a secret given by mistake.
    const { code } = cause as NodeJS.ErrnoException;
    throw new UsageError(code ? `--key-file names no file that can be read (${code}).` : `--key-file: ${messageOf(cause)}`);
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
  const args = positionals.slice(2).map(argument);

  const signer = () => signerIn(values['key-file']);
  const commands: Partial<Record<string, (api: ApiPromise) => Promise<string>>> = {
    query: async (api) => JSON.stringify((await find(api.query, name)(...args)).toJSON()),
    send: async (api) => `Done in block ${(await send(api, signer(), find(api.tx, name)(...args))).block}.`,
    approve: async (api) => {
      const call = find(api.tx, name)(...args);
      const { ayes, threshold, block } = await approve(api, signer(), values['as-root'] ? api.tx.governance.enact(call) : call);
      return ayes < threshold ? `${ayes} of the ${threshold} ayes needed.` : `Enacted in block ${block}.`;
    },
  };
  const run = Object.hasOwn(commands, command) && commands[command];
  if (!run) throw new UsageError(`There is no command ${command}.`);
  // A mistake in the key is named without waiting for a node.
  if (command !== 'query') signer();
  console.log(await unless(interrupted, connect(values.rpc).then(run)));
});
