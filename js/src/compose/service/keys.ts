// The keys of a service that a provider does not carry out.

import { demand } from '../../manifest/messages.ts';
import type { Table } from '../field.ts';

const RIGHTS = 'a provider gives a container no further rights';
const HOST = 'a container shares nothing with its host or with another';
export const DEVICES = 'a provider gives a container no devices';
const DOCKER = 'only Docker itself can give this';

/** A service that asks for one of these would not work without it. */
const REFUSED = {
  privileged: RIGHTS,
  cap_add: RIGHTS,
  network_mode: "a service is on the project's networks, and publishes its `ports`",
  pid: HOST,
  ipc: HOST,
  uts: HOST,
  cgroup: HOST,
  userns_mode: HOST,
  volumes_from: 'mount the same named volume in both services',
  devices: DEVICES,
  device_cgroup_rules: DEVICES,
  gpus: DEVICES,
  use_api_socket: DOCKER,
  credential_spec: DOCKER,
  provider: DOCKER,
  models: DOCKER,
};

/** Each gets a warning. */
export const IGNORED = `
  annotations attach blkio_config build cap_drop cgroup_parent cpu_count cpu_percent cpu_period cpu_quota cpu_rt_period cpu_rt_runtime
  cpu_shares cpuset develop dns dns_opt dns_search domainname external_links extra_hosts group_add init isolation label_file labels
  logging mac_address mem_swappiness memswap_limit oom_kill_disable oom_score_adj pids_limit platform post_start pre_start pre_stop
  pull_policy pull_refresh_after runtime security_opt stdin_open stop_signal sysctls tty ulimits
`.trim().split(/\s+/);

/** Names all that are refused, so that one run shows what must change. */
export function refuseKeys(service: Table): void {
  const asked = Object.entries(REFUSED).filter(([key]) => service.at(key).isSet());
  demand(asked.length === 0, asked.map(([key, why]) => service.at(key).says(`it is refused: ${why}`)).join('\n'));
}
