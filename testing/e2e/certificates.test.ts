// A provider's offchain worker, the HTTP routes that show its certificate, and its surprise runs.

import assert from 'node:assert/strict';
import type { ApiPromise } from '@polkadot/api';
import { u8aToHex } from '@polkadot/util';
import type { SignedCertificate } from '../../js/src/certificate.ts';
import { DEV_PROVIDER, ed25519 } from '../../js/src/chain/accounts.ts';
import { certificateByHash, certificateOf, waitForCertificate } from '../../js/src/chain/certificates.ts';
import { waitForEvent } from '../../js/src/chain/events.ts';
import { quote } from '../../js/src/chain/prices.ts';
import { read } from '../../js/src/chain/state.ts';
import { SECOND } from '../rig/attestations.ts';
import { tenure } from '../rig/binary.ts';
import { passMotion } from '../rig/council.ts';
import type { Node } from '../rig/node.ts';
import { PATIENCE_MS, pause, waitFor } from '../../js/src/wait.ts';
import { RESOURCES } from './support/payouts.ts';
import { suite } from './support/suite.ts';

// Renewal begins with a seventh left, which here is past the timekeepers' 30 s rate limit.
const VALIDITY_SECS = 42;
const BENCHMARK = { iterations: 500_000, tableEntries: 1_024, reads: 256 };
const PROVIDER_HEX = u8aToHex(DEV_PROVIDER.publicKey);

interface Status {
  surprises: { speeds: (number | null)[] };
  attention: { subject: string }[];
}

const { rig, setUp, it } = suite();
let node: Node, api: ApiPromise, first: SignedCertificate;

async function get(path: string): Promise<{ status: number; body: Record<string, unknown> }> {
  const response = await fetch(`${node.httpUrl}${path}`);
  assert.match(response.headers.get('content-type') ?? '', /^application\/json/);
  return { status: response.status, body: (await response.json()) as Record<string, unknown> };
}

setUp(async () => {
  const chain = await rig.spec('dev', { certificates: { params: { validitySecs: VALIDITY_SECS, benchmark: BENCHMARK } } });
  node = await rig.start('dev', '--dev', '--chain', chain, '--workload-version', '3');
  api = await node.api();
  first = await waitForCertificate(api, DEV_PROVIDER.address);
});

it('the offchain worker registers the true result of workload 3', async () => {
  const { iterations, tableEntries, reads } = BENCHMARK;
  const run = `--start-median ${BigInt(first.startMedian)} --provider ${PROVIDER_HEX.slice(2)}`;
  const size = `--iterations ${iterations} --table-entries ${tableEntries} --reads ${reads}`;
  const output = await tenure(...`workload run --json --workload-version 3 ${run} ${size}`.split(' '));
  const { seed, work_proof } = JSON.parse(output) as Record<string, string>;

  assert.equal(first.workloadVersion, 3);
  assert.deepEqual([first.seed, first.workProof], [`0x${seed}`, `0x${work_proof}`]);
  assert.equal(BigInt(first.score), (SECOND * SECOND) / (BigInt(first.endMedian) - BigInt(first.startMedian)));
});

it('the certificate is served as the chain has it, by hex, by SS58 and as the provider of the node', async () => {
  const paths = ['/certificate', `/certificate/${PROVIDER_HEX}`, `/certificate/${PROVIDER_HEX.slice(2)}`];
  for (const path of [...paths, `/certificate/${DEV_PROVIDER.address}`]) {
    const body = await waitFor(path, async () => {
      const answer = await get(path);
      return answer.status === 200 && answer.body;
    });
    const bytes = (field: string) => `0x${(body[field] as string).replace(/^0x/, '')}`;
    const stored = await certificateByHash(api, bytes('hash'));
    assert.ok(stored);
    assert.deepEqual(
      ['provider', 'seed', 'work_proof', 'start_attestation_root', 'end_attestation_root', 'signature'].map(bytes),
      [PROVIDER_HEX, stored.seed, stored.workProof, stored.startAttestationRoot, stored.endAttestationRoot, stored.signature],
    );
    assert.deepEqual(
      [body.start_median, body.end_median, body.issued_at, body.expires_at],
      [stored.startMedian, stored.endMedian, stored.issuedAt, stored.expiresAt].map((nanos) => `${BigInt(nanos)}`),
    );
    assert.deepEqual([body.workload_version, Number(body.iterations)], [3, BENCHMARK.iterations]);
    const seconds = Number(BigInt(stored.endMedian) - BigInt(stored.startMedian)) / 1e9;
    assert.ok(Math.abs(Number(body.seconds) - seconds) < 0.001);
    assert.ok(Math.abs(Number(body.score) * seconds - 1) < 0.001);
    assert.match(body.tier as string, /\w/);
  }
});

it('a provider without a certificate is 404, and a malformed one 400, both as JSON', async () => {
  const stranger = ed25519('//Eve');
  const badChecksum = stranger.address.slice(0, -1) + (stranger.address.endsWith('a') ? 'b' : 'a');
  const cases = [
    ...[stranger.address, u8aToHex(stranger.publicKey)].map((provider) => [provider, 404] as const),
    ...['nonsense', PROVIDER_HEX.slice(0, -2), `${PROVIDER_HEX}00`, badChecksum].map((provider) => [provider, 400] as const),
  ];
  for (const [provider, expected] of cases) {
    const { status, body } = await get(`/certificate/${provider}`);
    assert.equal(status, expected, provider);
    assert.match(body.error as string, /\w/);
  }
});

it('the provider renews its certificate in the last seventh of its validity', async () => {
  const isNew = ({ hash }: { hash: string }) => hash !== first.hash;
  const { fields } = await waitForEvent(api, 'certificates.Certified', 1, isNew);
  const second = await certificateByHash(api, fields.hash);
  assert.ok(second);
  const left = BigInt(first.expiresAt) - BigInt(second.issuedAt);
  assert.ok(left > 0n, 'it began after the expiry');
  assert.ok(left <= BigInt(VALIDITY_SECS / 7 + 1) * SECOND, 'it began too early');
});

/** Holds the node still for `millis` in each surprise run, until it is told to stop. Load can only make it miss a run. */
async function throttle(millis: number, stop: AbortSignal): Promise<void> {
  const child = node.process;
  for (let seen = child.lines.length; !stop.aborted; await pause(5)) {
    const news = child.lines.slice(seen);
    seen += news.length;
    if (!news.some((line) => line.includes('Surprise run started'))) continue;
    child.signal('SIGSTOP');
    await pause(millis);
    child.signal('SIGCONT');
  }
}

it('a provider that is fast only for its certificate is found by the surprise runs, and gets a quarter of the price', async () => {
  const { certificates, leases } = api.tx;
  const benchmark = { ...BENCHMARK, iterations: 5_000_000 };
  const params = await read<object>(api.query.certificates.parameters());
  await passMotion(api, certificates.setParams({ ...params, benchmark, acceptedWorkloads: [5], validitySecs: 86_400 }));
  const certificate = await waitFor('a proven certificate', async () => {
    const newest = await certificateOf(api, DEV_PROVIDER.address);
    return newest?.workloadVersion === 5 && newest;
  });

  // Its certificate is to have the greatest scale, whatever this machine's speed.
  const market = await read<{ economy: object }>(api.query.leases.parameters());
  const economy = { ...market.economy, referenceScore: certificate.score / 2n };
  await passMotion(api, leases.setParams({ ...market, economy }));
  const price = () => quote(api, DEV_PROVIDER.address, { resources: RESOURCES, durationSecs: 3_600 });
  const certified = await price();

  const stop = new AbortController();
  const throttling = throttle((5 * Number(BigInt(certificate.endMedian) - BigInt(certificate.startMedian))) / 1e6, stop.signal);
  try {
    await passMotion(api, certificates.setSurpriseRules({ enabled: true, everyBlocks: 1, startSecs: 600, oneIn: 1, tolerancePercent: 10 }));
    await waitFor('the least price', async () => 4n * (await price()) === certified, 3 * PATIENCE_MS);

    const status = ['provider', 'status', '--base-path', node.basePath];
    const { surprises, attention } = JSON.parse(await tenure(...status, '--json')) as Status;
    assert.ok(surprises.speeds.length >= 3 && !surprises.speeds.includes(null), 'the runs were proven, and not missed');
    assert.ok(attention.some(({ subject }) => subject === 'surprises'));
    assert.match(await tenure(...status), /Surprise runs +\d\.\d\d, /);
    await waitFor('the metric', async () => (await node.metric('tenure_provider_surprises_failed')) >= 2);
  } finally {
    stop.abort();
    await throttling;
  }
});
