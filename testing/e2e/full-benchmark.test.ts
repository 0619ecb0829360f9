// Workload 5 at the size of a live chain.

import assert from 'node:assert/strict';
import type { SignedCertificate } from '../../js/src/certificate.ts';
import { DEV_PROVIDER } from '../../js/src/chain/accounts.ts';
import { bestNumber } from '../../js/src/chain/blocks.ts';
import { certificateOf, waitForCertificate } from '../../js/src/chain/certificates.ts';
import { type Integer, read } from '../../js/src/chain/state.ts';
import { nowNanos } from '../rig/attestations.ts';
import type { Node } from '../rig/node.ts';
import { suite } from './support/suite.ts';

const FULL_SIZE = { iterations: 375_000_000, tableEntries: 8_388_608, reads: 1_000_000 };
/** A processor without SHA instructions needs minutes. */
const BENCHMARK_TIMEOUT_MS = 900_000;

const { rig, it } = suite();
let node: Node, certificate: SignedCertificate;

it('a provider that is killed in mid-benchmark starts again, and certifies at full size', async () => {
  const chain = await rig.spec('dev', { certificates: { params: { benchmark: FULL_SIZE } } });
  node = await rig.start('dev', '--dev', '--chain', chain);
  await node.process.waitForLine(/Benchmark [1-9]\d?%/);
  assert.equal(await certificateOf(await node.api(), DEV_PROVIDER.address), undefined);
  await node.kill();
  const killedAt = nowNanos();

  await node.start();
  await node.process.waitForLine(/Benchmark started/);
  certificate = await waitForCertificate(await node.api(), DEV_PROVIDER.address, BENCHMARK_TIMEOUT_MS);
  assert.deepEqual([certificate.workloadVersion, certificate.iterations], [5, FULL_SIZE.iterations]);
  assert.ok(BigInt(certificate.startMedian) > killedAt, 'the score must not count the outage');
  assert.equal(node.process.lines.filter((line) => line.includes('Benchmark started')).length, 1);
});

it('blocks keep coming in each half of the benchmark', async () => {
  const api = await node.api();
  const numbers = Array.from({ length: await bestNumber(api) }, (_, index) => index + 1);
  const records = await Promise.all(numbers.map((number) => read<{ time: Integer }>(api.query.clock.history(number))));
  const blocksBetween = (from: bigint, to: bigint) => records.filter(({ time }) => from < BigInt(time) && BigInt(time) < to);

  const [start, end] = [BigInt(certificate.startMedian), BigInt(certificate.endMedian)];
  const middle = (start + end) / 2n;
  assert.ok(blocksBetween(start, middle).length >= 2);
  assert.ok(blocksBetween(middle, end).length >= 2);
});
