// The stand-ins for a network plugin and a storage provisioner. Its arguments are the cluster's folder,
// the API's URL and the servers' numbers.

import { execFileSync } from 'node:child_process';
import { readFileSync, watch, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Api, whenAsked } from './api.ts';
import { NO_RULES, type Pod, type Policy, rulesFor } from './policies.ts';
import { provisionVolumes } from './volumes.ts';

const [state, url, ...servers] = process.argv.slice(2);
const read = (file: string) => readFileSync(join(state, file), 'utf8').trim();
const api = new Api(url, read('admin.token'));

const loaded = new Map<string, string>();
const changed = whenAsked(() => {
  const wanted = read('policies/wanted');
  for (const server of servers) {
    const rules = wanted === 'off' ? NO_RULES : rulesFor(`10.244.${server}.`, { namespaces: namespaces(), pods: pods(), policies: policies() });
    if (rules === loaded.get(server)) continue;
    const file = join(state, `policies/node${server}.nft`);
    writeFileSync(file, rules);
    execFileSync('nsenter', [`--net=/run/netns/node${server}`, 'nft', '--file', file]);
    loaded.set(server, rules);
  }
  writeFileSync(join(state, 'policies/applied'), wanted);
});
const namespaces = api.follow('/api/v1/namespaces', changed);
const pods = api.follow<Pod>('/api/v1/pods', changed);
const policies = api.follow<Policy>('/apis/networking.k8s.io/v1/networkpolicies', changed);
watch(join(state, 'policies/wanted'), changed);

provisionVolumes(api, join(state, 'volumes'));
