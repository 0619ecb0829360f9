// `tenure fish`, on one lease.

import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import { decimal } from '../../../js/src/chain/money.ts';
import { binary } from '../../rig/binary.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import type { Rental, Report } from './market.ts';
import { BOND } from './payouts.ts';

/** Runs it until it has spent `bonds`, and gives what it reported for each claim. */
export async function fish(rig: Rig, node: Node, secret: string, { id }: Rental, bonds: bigint): Promise<string[]> {
  const name = `fish-${id.slice(2, 10)}`;
  writeFileSync(rig.path(`${name}.key`), secret, { mode: 0o600 });
  const flags = ['--rpc', node.url, '--key-file', rig.path(`${name}.key`), '--lease', id, '--budget', decimal(bonds * BOND)];
  const reports: Report[] = [];
  const onLine = (line: string) => reports.push(JSON.parse(line) as Report);
  assert.equal(await rig.spawn(name, [binary(), 'fish', '--json', ...flags], { onLine }).finish(), 0);
  return reports.map(({ event, index }) => `${event} ${String(index)}`).sort();
}
