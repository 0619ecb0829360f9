// Someone with a well-known account, who uses the command line.

import { writeFileSync } from 'node:fs';
import { type Account, ed25519, sr25519 } from '../../../js/src/chain/accounts.ts';
import { leaseById } from '../../../js/src/chain/leases.ts';
import { read } from '../../../js/src/chain/state.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import { Cli, isolated } from './cli.ts';
import { Rental } from './market.ts';
import { RESOURCES } from './payouts.ts';

const SIZE = ['--vcpus', `${RESOURCES.vcpus}`, '--memory', `${RESOURCES.memoryGib}GiB`, '--disk', `${RESOURCES.diskGib}GiB`];

export class User {
  readonly account: Account;
  /** It signs with that account. An ed25519 one needs `--ed25519`. */
  readonly cli: Cli;

  constructor(
    rig: Rig,
    private readonly node: Node,
    secret: string,
    scheme: 'sr25519' | 'ed25519' = 'sr25519',
  ) {
    this.account = { sr25519, ed25519 }[scheme](secret);
    const folder = rig.path(this.account.address);
    writeFileSync(`${folder}.key`, secret, { mode: 0o600 });
    this.cli = new Cli({ ...isolated(folder), TENURE_RPC: node.url, TENURE_KEY_FILE: `${folder}.key` }, rig.folder);
  }

  /** The arguments of `lease create`, for the size that `expectedMoney` knows. */
  static order({ address }: Account, duration: string): string[] {
    return ['lease', 'create', ...SIZE, '--provider', address, '--duration', duration];
  }

  /** Only `cli` can watch the lease, since its folder has the heartbeat key. */
  async rent(provider: Account, duration: string, ...flags: string[]): Promise<Rental> {
    const [api, { lease }] = await Promise.all([this.node.api(), this.cli.json(...User.order(provider, duration), ...flags)]);
    return new Rental(api, lease, (await leaseById(api, lease)).createdAt, '');
  }

  /** How many transactions of that account are on chain. */
  async sent(): Promise<number> {
    return (await read<{ nonce: number }>((await this.node.api()).query.system.account(this.account.address))).nonce;
  }
}
