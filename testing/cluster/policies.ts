// Turns NetworkPolicy objects into one server's nftables rules, as a network plugin does. It knows nothing of Tenure.

import type { Labels, Resource } from './api.ts';

interface Selector {
  matchLabels?: Labels;
  matchExpressions?: { key: string; operator: 'In' | 'NotIn' | 'Exists' | 'DoesNotExist'; values?: string[] }[];
}

interface Peer {
  podSelector?: Selector;
  namespaceSelector?: Selector;
  ipBlock?: { cidr: string; except?: string[] };
}

interface Port {
  protocol: string;
  port?: number | string;
  endPort?: number;
}

interface Rule {
  from?: Peer[];
  to?: Peer[];
  ports?: Port[];
}

export interface Policy extends Resource {
  spec: { podSelector: Selector; policyTypes: string[]; ingress?: Rule[]; egress?: Rule[] };
}

export interface Pod extends Resource {
  spec: { hostNetwork?: boolean; containers: { ports?: { name?: string; containerPort: number; protocol: string }[] }[] };
  status: { phase: string; podIP?: string };
}

export interface Objects {
  namespaces: Resource[];
  pods: Pod[];
  policies: Policy[];
}

const DIRECTIONS = {
  egress: { type: 'Egress', peers: 'to', own: 'saddr', other: 'daddr' },
  ingress: { type: 'Ingress', peers: 'from', own: 'daddr', other: 'saddr' },
} as const;
type Direction = keyof typeof DIRECTIONS;

function selects({ matchLabels = {}, matchExpressions = [] }: Selector, { metadata: { labels = {} } }: Resource): boolean {
  const meets = matchExpressions.every(({ key, operator, values = [] }) => {
    const [exists, among] = [key in labels, values.includes(labels[key])];
    return { In: among, NotIn: !among, Exists: exists, DoesNotExist: !exists }[operator];
  });
  return meets && Object.entries(matchLabels).every(([key, value]) => labels[key] === value);
}

/** The conditions on the other end's address, any of which will do. */
function peerMatches({ ipBlock, podSelector = {}, namespaceSelector }: Peer, side: string, policy: Policy, objects: Objects): string[] {
  if (ipBlock) {
    // The pods have no IPv6.
    if (ipBlock.cidr.includes(':')) return [];
    return [[`ip ${side} ${ipBlock.cidr}`, ...(ipBlock.except ?? []).map((range) => `ip ${side} != ${range}`)].join(' ')];
  }
  const chosen = namespaceSelector && objects.namespaces.filter((namespace) => selects(namespaceSelector, namespace));
  const namespaces = chosen?.map(({ metadata }) => metadata.name) ?? [policy.metadata.namespace];
  const pods = objects.pods.filter((pod) => namespaces.includes(pod.metadata.namespace) && selects(podSelector, pod));
  return pods.map((pod) => `ip ${side} ${pod.status.podIP}`);
}

/** The conditions on the port, any of which will do. A name means a port of the pod that is called. */
function portMatches({ protocol, port, endPort }: Port, pods: Pod[]): string[] {
  const kind = protocol.toLowerCase();
  if (port === undefined) return [`meta l4proto ${kind}`];
  if (typeof port === 'number') return [`${kind} dport ${port}${endPort && endPort > port ? `-${endPort}` : ''}`];
  return pods.flatMap(({ spec, status }) => {
    const named = spec.containers.flatMap(({ ports = [] }) => ports).filter((own) => own.name === port && own.protocol === protocol);
    return named.map(({ containerPort }) => `ip daddr ${status.podIP} ${kind} dport ${containerPort}`);
  });
}

/** The conditions under which a pod's packet may pass, any of which will do. */
function allowed(pod: Pod, direction: Direction, objects: Objects): string[] {
  const { type, peers, other } = DIRECTIONS[direction];
  const policies = objects.policies.filter(({ metadata, spec }) => {
    return metadata.namespace === pod.metadata.namespace && spec.policyTypes.includes(type) && selects(spec.podSelector, pod);
  });
  if (policies.length === 0) return [''];
  const byRule = (policy: Policy, rule: Rule) => {
    const addresses = rule[peers]?.length ? rule[peers].flatMap((peer) => peerMatches(peer, other, policy, objects)) : [''];
    const ports = rule.ports?.length ? rule.ports.flatMap((port) => portMatches(port, objects.pods)) : [''];
    return addresses.flatMap((address) => ports.map((port) => `${address} ${port}`));
  };
  // No policy keeps a pod from itself.
  return [`ip ${other} ${pod.status.podIP}`, ...policies.flatMap((policy) => (policy.spec[direction] ?? []).flatMap((rule) => byRule(policy, rule)))];
}

export const NO_RULES = 'table inet policies\ndelete table inet policies\n';

/** The rules of the server whose pods' addresses begin with `prefix`. A pod that the API does not list yet is cut off. */
export function rulesFor(prefix: string, all: Objects): string {
  const live = all.pods.filter(({ spec, status }) => status.podIP && !spec.hostNetwork && ['Pending', 'Running'].includes(status.phase));
  const objects = { ...all, pods: live };
  const own = live.filter(({ status }) => status.podIP?.startsWith(prefix));
  const chain = (direction: Direction) => {
    const rules = own.flatMap((pod) => allowed(pod, direction, objects).map((match) => `ip ${DIRECTIONS[direction].own} ${pod.status.podIP} ${match} return`));
    return `chain ${direction}_rules {\nct state established,related return\n${rules.join('\n')}\ndrop\n}`;
  };
  // A server may always call its own pods, as the kubelet's probes do.
  return `${NO_RULES}table inet policies {
    ${chain('egress')}
    ${chain('ingress')}
    chain to_server {
      type filter hook input priority 0
      iifname "veth*" jump egress_rules
    }
    chain through_server {
      type filter hook forward priority 0
      iifname "veth*" jump egress_rules
      oifname "veth*" jump ingress_rules
    }
  }\n`;
}
