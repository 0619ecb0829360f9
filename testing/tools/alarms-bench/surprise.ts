// Surprise runs of an honest provider. It earns its certificate on an idle machine, and must then bear it out while
// tenants spin on every core. Its timekeepers are at the end of a long link.

import { availableParallelism } from 'node:os';
import { DEV_PROVIDER, ed25519 } from '../../../js/src/chain/accounts.ts';
import { waitForCertificate } from '../../../js/src/chain/certificates.ts';
import { read } from '../../../js/src/chain/state.ts';
import { pause } from '../../../js/src/wait.ts';
import { passMotion } from '../../rig/council.ts';
import { Rig } from '../../rig/rig.ts';
import { busy, delayedLink } from './load.ts';

/** A live chain's benchmark and rules, except that a provider is drawn whenever it owes no run. */
const FULL = { iterations: 375_000_000, tableEntries: 8_388_608, reads: 1_000_000 };
const RULES = { enabled: true, everyBlocks: 1, startSecs: 30, oneIn: 2, tolerancePercent: 10 };
const DAY_SECS = 86_400;
const ONE_WAY_MILLIS = 50;
/** No run is waited for that would begin after this. */
const LAST_START_MILLIS = 130_000;

/** `shrink` divides the benchmark, for a quick try. */
export async function measure(shrink = 1): Promise<{ check: string; trials: number; alarms: number; cpuShare: number }[]> {
  const [rig, began] = [new Rig(), performance.now()];
  const stops: (() => unknown)[] = [() => rig.close()];
  try {
    const benchmark = Object.fromEntries(Object.entries(FULL).map(([name, count]) => [name, Math.ceil(count / shrink)]));
    const chain = await rig.spec('dev', { certificates: { params: { benchmark } }, sys: { keys: [ed25519('//Alice').address], threshold: 1 } });
    const keeper = await rig.start('timekeeper', '--chain', chain, '--validator', '--alice', '--timekeeper', '--force-authoring');
    const link = await delayedLink(keeper.ports.p2p, ONE_WAY_MILLIS);
    stops.push(() => link.close());
    const peer = keeper.address.replace(`/tcp/${keeper.ports.p2p}/`, `/tcp/${link.port}/`);
    await rig.start('provider', '--chain', chain, '--provider', '--dev-key', 'ferdie', '--reserved-only', '--reserved-nodes', peer);

    const api = await keeper.api();
    const certified = Number((await waitForCertificate(api, DEV_PROVIDER.address)).score);
    stops.push(busy(availableParallelism()));
    await passMotion(api, api.tx.certificates.setSurpriseRules(RULES));

    const scores: number[] = [];
    const kept = async () => (await read<{ scores: (number | string)[] } | null>(api.query.certificates.surprises(DEV_PROVIDER.address)))?.scores ?? [];
    for (let last = ''; performance.now() - began < LAST_START_MILLIS / Math.min(shrink, 2) || scores.length === 0; await pause(500)) {
      const now = await kept();
      if (now.join() !== last) scores.push(Number(now.at(-1)));
      last = now.join();
    }
    const alarms = scores.filter((score) => 100 * score < (100 - RULES.tolerancePercent) * certified).length;
    const runSecs = scores.filter((score) => score > 0).map((score) => 1e9 / score / RULES.oneIn);
    const cpuShare = runSecs.reduce((sum, secs) => sum + secs, 0) / runSecs.length / DAY_SECS;
    console.error(`Surprise runs scored ${scores.map((score) => (score / certified).toFixed(2)).join(', ')} of the certificate`);
    return [{ check: 'surprise run', trials: scores.length, alarms, cpuShare }];
  } finally {
    for (const stop of stops.reverse()) await stop();
  }
}
