// The two-server Kubernetes of `scripts/cluster`, for a process that runs in `scripts/sandbox`.
// That process is then on the control host.

import { execFile, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { PATIENCE_MS } from '../../js/src/wait.ts';
import { script } from './binary.ts';
import type { Rig } from './rig.ts';
import { onNetwork } from './sandbox.ts';

/** Goes before a command, to run it on the renter's network. */
export const AS_RENTER = onNetwork('renter');

export const canHaveCluster = (): boolean => spawnSync('bash', ['-c', 'source "$0" && can_have_cluster', script('lib.sh')]).status === 0;

/** As testing/cluster/network.sh and images.sh describe them. */
type Addresses = Record<'api' | 'front' | 'servers' | 'public' | 'notPublic' | 'privateRegistry' | 'login', string[]>;

/** One call by the provider's account, as the API server logged it. */
export interface Call {
  stage: 'RequestReceived' | 'ResponseStarted' | 'ResponseComplete';
  verb: string;
  requestURI: string;
  objectRef?: { resource: string; namespace?: string; name?: string };
  responseStatus?: { code: number; message?: string };
}

/** The fields that tests read, of whichever kinds have them. */
export interface Item {
  metadata: { name: string; uid: string; resourceVersion: string; labels: Record<string, string> };
  spec: Record<'nodeName' | 'runtimeClassName' | 'storageClassName' | 'clusterIP', string> & {
    hard: Record<string, string>;
    claimRef: { namespace: string };
    rules: { host: string }[];
  };
  status: { podIP: string; phase: string };
}

async function output([program, ...args]: string[], input = ''): Promise<string> {
  const running = promisify(execFile)(program, args, { timeout: PATIENCE_MS, maxBuffer: 2 ** 26 });
  running.child.stdin?.on('error', () => {}).end(input);
  return (await running).stdout;
}

/** The page at an address as the renter gets it, if something serves it. */
export const pageAt = (address: string, path = '/'): Promise<string | undefined> =>
  output([...AS_RENTER, 'curl', '--silent', '--fail', '--noproxy', '*', '--max-time', '5', `http://${address}${path}`]).catch(() => undefined);

export class Cluster {
  readonly addresses: Addresses;

  private constructor(private readonly rig: Rig) {
    const lines = readFileSync(this.path('addresses'), 'utf8').trim().split('\n');
    this.addresses = Object.fromEntries(lines.map((line) => line.split(' ')).map(([name, ...values]) => [name, values])) as Addresses;
  }

  /** It has the provider's account, with the rights of docker/kubernetes/rights.yaml. Each server reports `cpus` processors. */
  static async start(rig: Rig, cpus: number): Promise<Cluster> {
    const serving = rig.spawn('cluster', [script('cluster'), rig.path('cluster'), 'serve'], { env: { ...process.env, CLUSTER_CPUS: `${cpus}` } });
    await serving.waitForLine(/^ready$/);
    const cluster = new Cluster(rig);
    await cluster.tell('provider-account');
    return cluster;
  }

  path(...parts: string[]): string {
    return this.rig.path('cluster', ...parts);
  }

  /** A command of `scripts/cluster`, such as `stop node1`. */
  tell(...words: string[]): Promise<string> {
    return output([script('cluster'), this.path(), ...words]);
  }

  /** As the administrator. */
  kubectl(...args: string[]): Promise<string> {
    return this.tell('run', 'kubectl', ...args);
  }

  /** Creates the objects of a YAML text, as the administrator. */
  async create(objects: string): Promise<void> {
    await output([script('cluster'), this.path(), 'run', 'kubectl', 'create', '--filename', '-'], objects);
  }

  async list(kind: string, ...flags: string[]): Promise<Item[]> {
    return (JSON.parse(await this.kubectl('get', kind, '--output', 'json', ...flags)) as { items: Item[] }).items;
  }

  calls(): Call[] {
    return readFileSync(this.path('log/audit'), 'utf8').split('\n').slice(0, -1).map((line) => JSON.parse(line) as Call);
  }

  /** Writes the file of a provider on the control host, with more lines for `[kubernetes]` and after it, and gives its path. */
  providerFile(httpPort: number, ...lines: string[]): string {
    const [file, [host]] = [this.rig.path('provider.toml'), this.addresses.front];
    const table = ['[kubernetes]', `kubeconfig = "${this.path('provider.conf')}"`, `host = "${host}"`];
    writeFileSync(file, `${[`endpoint = "http://${host}:${httpPort}"`, ...table, ...lines].join('\n')}\n`);
    return file;
  }
}
