// A real Prometheus on loopback, with the shipped alert rules.

import { writeFileSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { stringify } from 'yaml';
import { waitFor } from '../../js/src/wait.ts';
import type { Child } from './child.ts';
import { dockerFile } from './compose.ts';
import { freePort } from './ports.ts';
import type { Rig } from './rig.ts';

/** Where `scripts/setup` unpacks it. */
const UNPACKED = join(process.env.XDG_DATA_HOME || join(homedir(), '.local/share'), 'tenure/prometheus/usr/bin');

/** A search path that has `prometheus` and `promtool`. */
export const PROMETHEUS_PATH = `${process.env.PATH}:${UNPACKED}`;

export interface Sample {
  labels: Record<string, string>;
  value: number;
}

/** The loopback ports that serve metrics. */
export interface Targets {
  nodes?: number[];
  agents?: number[];
}

export class Prometheus {
  constructor(
    private readonly process: Child,
    readonly port: number,
    private readonly targets: number,
  ) {}

  /** The data of an answer from its HTTP API. */
  async get<T>(route: string, parameters: Record<string, string> = {}): Promise<T> {
    this.process.expectRunning();
    const response = await fetch(`http://127.0.0.1:${this.port}/api/v1/${route}?${new URLSearchParams(parameters).toString()}`);
    const { data, error } = (await response.json()) as { data: T; error?: string };
    if (error) throw new Error(`Prometheus refuses ${JSON.stringify(parameters)}: ${error}`);
    return data;
  }

  async query(query: string): Promise<Sample[]> {
    const { result } = await this.get<{ result: { metric: Sample['labels']; value: [number, string] }[] }>('query', { query });
    return result.map(({ metric, value: [, text] }) => ({ labels: metric, value: Number(text.replace('Inf', 'Infinity')) }));
  }

  /** Waits until it knows the roles of every target. */
  async scraped(): Promise<void> {
    await waitFor('Prometheus to scrape every target', async () => (await this.query('count by (instance) (tenure_role)')).length === this.targets);
  }

  /** The names of the alerts that fire now. */
  async firing(): Promise<string[]> {
    const alerts = await this.query('count by (alertname) (ALERTS{alertstate="firing"})');
    return alerts.map(({ labels }) => labels.alertname).sort();
  }

  async untilFiring(alert: string): Promise<void> {
    await waitFor(`${alert} to fire`, async () => (await this.firing()).includes(alert));
  }

  /** Waits until it answers queries. */
  async ready(): Promise<this> {
    await waitFor('Prometheus to start', () => {
      this.process.expectRunning();
      return fetch(`http://127.0.0.1:${this.port}/-/ready`).then(({ ok }) => ok, () => false);
    });
    return this;
  }
}

/** It scrapes and evaluates every second, and ends with the rig. */
export async function startPrometheus(rig: Rig, { nodes = [], agents = [] }: Targets): Promise<Prometheus> {
  const port = await freePort();
  const name = `prometheus-${port}`;
  const job = (kind: string, ports: number[]) => ({ job_name: `tenure-${kind}`, static_configs: [{ targets: ports.map((target) => `127.0.0.1:${target}`) }] });
  const settings = {
    global: { scrape_interval: '1s', evaluation_interval: '1s' },
    rule_files: [dockerFile('monitoring', 'alerts.yml')],
    scrape_configs: [job('node', nodes), job('agent', agents)],
  };
  writeFileSync(rig.path(`${name}.yml`), stringify(settings));
  const flags = [`--config.file=${rig.path(`${name}.yml`)}`, `--storage.tsdb.path=${rig.path(name)}`, `--web.listen-address=127.0.0.1:${port}`];
  const child = rig.spawn(name, ['prometheus', ...flags], { env: { ...process.env, PATH: PROMETHEUS_PATH } });
  return new Prometheus(child, port, nodes.length + agents.length).ready();
}
