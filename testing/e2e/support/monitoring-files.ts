// The alerts and the dashboard of `docker/monitoring`.

import { readFileSync } from 'node:fs';
import { parse } from 'yaml';
import { dockerFile } from '../../rig/compose.ts';

export interface Rule {
  alert: string;
  expr: string;
  labels: { severity: string };
  annotations: { summary: string; runbook_url: string };
}

const read = (name: string) => readFileSync(dockerFile('monitoring', name), 'utf8');

export const rulesIn = (yaml: string): Rule[] => (parse(yaml) as { groups: { rules: Rule[] }[] }).groups.flatMap(({ rules }) => rules);

export const RULES = rulesIn(read('alerts.yml'));

const dashboard = JSON.parse(read('dashboard.json')) as { panels: { targets?: { expr: string }[] }[] };

/** Every query of a panel, as Grafana sends it for all processes. */
export const PANEL_QUERIES = dashboard.panels.flatMap(({ targets = [] }) =>
  targets.map(({ expr }) => expr.replaceAll('$instance', '.*').replaceAll('$__rate_interval', '1m')),
);

/** Each of Tenure's metrics that a query names, with its labels. */
export const selectorsIn = (query: string): string[] => query.match(/\btenure_\w+(\{[^}]*\})?/g) ?? [];
