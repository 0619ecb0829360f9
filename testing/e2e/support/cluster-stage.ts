// What the scenes of cluster.test.ts share: the cluster, a chain, the provider, and its renters.

import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import type { ApiPromise } from '@polkadot/api';
import { ed25519 } from '../../../js/src/chain/accounts.ts';
import { hasOffer } from '../../../js/src/chain/leases.ts';
import { waitFor } from '../../../js/src/wait.ts';
import { script } from '../../rig/binary.ts';
import { canHaveCluster, Cluster } from '../../rig/cluster.ts';
import { bootnodes } from '../../rig/network.ts';
import type { Node } from '../../rig/node.ts';
import type { Rig } from '../../rig/rig.ts';
import { Renter } from './cluster-renter.ts';
import { marketSpec, UNSCALED } from './market.ts';
import { sandboxSuite, skippedSuite } from './sandbox-suite.ts';
import type { Suite } from './suite.ts';

export const PROVIDER = ed25519('//Eve');
export const SERVER_CPUS = 8;
/** Longer than the driver takes to miss a server. */
export const INTERVAL_SECS = 10;
/** For a program that plays a whole scene, each of whose steps may be slow. */
export const SCENE_MS = 600_000;
/** Long enough to resume a lease on a busy machine. */
const KEEP_SECS = 40;

export async function clusterSuite(): Promise<Suite> {
  if (!canHaveCluster()) return skippedSuite('the test cluster needs root, apt and micromamba');
  return sandboxSuite(() => {
    execFileSync(script('setup'), ['cluster'], { stdio: 'inherit' });
    return {};
  });
}

export class Stage {
  /** All that must stay private. */
  readonly secrets: string[] = [];
  readonly renters: Renter[] = [];

  private constructor(
    readonly rig: Rig,
    readonly cluster: Cluster,
    /** It makes the blocks, so the chain goes on while the provider is down. */
    readonly author: Node,
    readonly provider: Node,
    readonly api: ApiPromise,
  ) {}

  /** The provider is not started yet. */
  static async create(rig: Rig): Promise<Stage> {
    const cadence = { intervalSecs: INTERVAL_SECS, epochIntervals: 16, claimEpochs: 16 };
    const startAuthor = async () => {
      const chain = await marketSpec(rig, { cadence, acceptBlocks: 600, disputeBlocks: 4 });
      const flags = ['--dev', '--chain', chain, ...UNSCALED, '--unsafe-rpc-external', '--rpc-no-limits', '--state-pruning', 'archive'];
      return { chain, author: await rig.start('author', ...flags) };
    };
    const [cluster, { chain, author }] = await Promise.all([Cluster.start(rig, SERVER_CPUS), startAuthor()]);
    const provider = await rig.node('provider', { flags: ['--chain', chain, '--provider', '--dev-key', 'eve', ...UNSCALED, ...bootnodes([author])] });
    const table = ['check_every = "30s"', 'storage_class = "second"', 'runtime_class = "other"', 'ingress = { domain = "apps.test" }'];
    const file = cluster.providerFile(provider.ports.http, ...table, '[description]', `keep_disk = "${KEEP_SECS}s"`);
    provider.flags.push('--provider-config', file, '--http-address', '0.0.0.0');
    return new Stage(rig, cluster, author, provider, await author.api());
  }

  /** The chain, as a renter dials it. */
  get url(): string {
    return `ws://${this.cluster.addresses.front[0]}:${this.author.ports.rpc}`;
  }

  /** `account` is a well-known name. Scenes that run side by side each need their own. */
  renter(account: string, program?: string): Renter {
    const renter = new Renter(this, account, program);
    this.renters.push(renter);
    return renter;
  }

  newSecret(): string {
    const secret = `secret-${randomBytes(16).toString('hex')}`;
    this.secrets.push(secret);
    return secret;
  }

  async offering(wanted: boolean): Promise<void> {
    await waitFor(wanted ? 'an offer' : 'the offer to go', async () => {
      this.provider.process.expectRunning();
      return (await hasOffer(this.api, PROVIDER.address)) === wanted;
    });
  }

  /** Checks that a renter with a good file finds nobody. */
  async expectNoOffer(renter: Renter): Promise<void> {
    assert.equal(await hasOffer(this.api, PROVIDER.address), false);
    renter.write({ 'plain.yaml': 'services: { web: { image: "busybox:1" } }' });
    await renter.cli.refuses(1, /no provider/, 'deploy', '-f', 'plain.yaml', '--duration', '1h');
  }
}
