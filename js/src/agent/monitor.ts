// The metrics and health routes of `tenure agent --listen`, so that the same alerts and dashboard serve.

import { once } from 'node:events';
import { createServer, type Server } from 'node:http';
import type { NodeState } from '../chain/connect.ts';
import type { Pulse } from '../consumer/events.ts';
import { badInput, messageOf } from '../input.ts';

const CALLERS = { most: 64, limitMs: 5_000 };
/** The main loop turns every second. */
const HUNG_MS = 60_000;

export interface Listen {
  /** 127.0.0.1 by default. */
  host?: string;
  port: number;
}

/** The leases that run, and the account's money in whole units. */
export type Census = Record<'running' | 'unwatched' | 'probesFailing' | 'providersFailing' | 'tooSlow' | 'nearEnd' | 'nearBudget' | 'fundsLow' | 'xusd' | 'xe', number>;

const NO_CENSUS: Census = { running: 0, unwatched: 0, probesFailing: 0, providersFailing: 0, tooSlow: 0, nearEnd: 0, nearBudget: 0, fundsLow: 0, xusd: NaN, xe: NaN };

const isGood = ({ condition }: NodeState) => condition === 'current' || condition === 'finalityStalled';

function family(name: string, help: string, series: number | [label: string, values: Record<string, number>]): string {
  const lines = typeof series === 'number' ? [` ${series}`] : Object.entries(series[1]).map(([which, value]) => `{${series[0]}="${which}"} ${value}`);
  const head = `# HELP tenure_${name} ${help}\n# TYPE tenure_${name} ${name.endsWith('_total') ? 'counter' : 'gauge'}\n`;
  return head + lines.map((line) => `tenure_${name}${line}\n`).join('');
}

export class Monitor {
  census?: Census;
  faults = 0;
  readonly intervals = { countersigned: 0, withheld: 0, missed: 0 };
  readonly checks = { passed: 0, failed: 0, unchecked: 0 };
  readonly transactions = { done: 0, failed: 0 };
  readonly deliveries = { delivered: 0, failed: 0 };
  turnedAt = performance.now();
  blockAt = performance.now();

  constructor(private readonly nodes: () => NodeState[]) {}

  feel(pulse: Pulse): void {
    if (pulse.of === 'probe' && (pulse.cause !== undefined || pulse.isSlow)) this.intervals.withheld++;
    if (pulse.of === 'interval' && !pulse.served) this.intervals.missed++;
    if (pulse.of === 'transaction') this.transactions[pulse.done ? 'done' : 'failed']++;
  }

  /** Serves until the server that it gives is closed. */
  async serve(listen: Listen): Promise<Server> {
    const { host = '127.0.0.1', port } = listen ?? {};
    if (typeof host !== 'string' || host === '' || !Number.isInteger(port) || port < 1 || port > 65_535) throw badInput('listen', 'an address such as { port: 9616 }', listen);
    const server = createServer(({ method = '', url = '' }, response) => {
      const [status, body] = this.answer(method, url.split('?')[0]);
      response.writeHead(status, { 'content-type': typeof body === 'string' ? 'text/plain; version=0.0.4' : 'application/json', connection: 'close' });
      response.end(typeof body === 'string' ? body : JSON.stringify(body));
    });
    server.maxConnections = CALLERS.most;
    server.on('connection', (socket) => setTimeout(() => socket.destroy(), CALLERS.limitMs).unref());
    await once(server.listen(port, host), 'listening').catch((cause: unknown) => {
      throw new Error(`Cannot listen on port ${port}: ${messageOf(cause)}`, { cause });
    });
    return server;
  }

  private answer(method: string, path: string): [status: number, body: string | object] {
    const health = (reasons: string[]): [number, object] => [reasons.length === 0 ? 200 : 503, { ok: reasons.length === 0, reasons }];
    if (!['GET', 'HEAD'].includes(method)) return [405, { error: 'only GET is served' }];
    if (path === '/metrics') return [200, this.metrics()];
    if (path === '/health/live') return health(performance.now() - this.turnedAt > HUNG_MS ? ["the agent's main loop has hung"] : []);
    if (path === '/health/ready') return health(this.unready());
    return [404, { error: 'the routes are /metrics, /health/live and /health/ready' }];
  }

  private unready(): string[] {
    return [...(this.census ? [] : ['the agent has not yet listed its leases']), ...(this.nodes().some(isGood) ? [] : ['no RPC endpoint answers with a current chain'])];
  }

  private metrics(): string {
    const [census, judged] = [this.census ?? NO_CENSUS, this.nodes().filter(({ condition }) => condition !== null)];
    const good = judged.filter(isGood).length;
    return [
      family('role', 'What this process does.', ['role', { agent: 1 }]),
      family('ready', 'Whether /health/ready succeeds.', Number(this.unready().length === 0)),
      family('agent_leases', 'Running leases.', census.running),
      family('agent_leases_unwatched', 'Running leases that it cannot watch.', census.unwatched),
      family('agent_leases_failing', 'Leases whose last interval went wrong.', ['cause', { probe: census.probesFailing, provider: census.providersFailing, speed: census.tooSlow }]),
      family('agent_leases_ending', 'Leases near their end or their budget.', ['cause', { end: census.nearEnd, budget: census.nearBudget }]),
      family('agent_funds_low', 'Whether an account is low on funds.', census.fundsLow),
      family('agent_balance', "The accounts' free funds.", ['token', { xusd: census.xusd, xe: census.xe }]),
      family('agent_intervals_total', 'Intervals that it has watched.', ['outcome', this.intervals]),
      family('agent_speed_checks_total', 'Speed checks in workloads.', ['outcome', this.checks]),
      family('agent_provider_faults_total', 'Faults of providers that it has told.', this.faults),
      family('agent_transactions_total', 'Transactions of heartbeat keys.', ['outcome', this.transactions]),
      family('agent_notices_total', 'Attempts to deliver a notice.', ['outcome', this.deliveries]),
      family('agent_endpoints', 'RPC endpoints.', ['state', { good, bad: judged.length - good }]),
      family('agent_chain_age_seconds', 'The time since it saw a new block.', (performance.now() - this.blockAt) / 1_000),
    ].join('');
  }
}
