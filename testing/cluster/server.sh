# shellcheck shell=bash disable=SC2154 # scripts/cluster sets the variables.
# One server, in a sandbox of its own: containerd, a kubelet and kube-proxy.

# A kubelet writes these sysctls, which are the whole machine's. It is shown files that hold what it wants.
cover_sysctls() {
  local setting
  for setting in vm/overcommit_memory=1 vm/panic_on_oom=0 kernel/panic=10 kernel/panic_on_oops=1 \
    kernel/keys/root_maxkeys=1000000 kernel/keys/root_maxbytes=25000000; do
    cover "/proc/sys/${setting%=*}" <<<"${setting#*=}"
  done
}

# Makes the kubelet count this many processors, and 2 GiB for each, so that the room is the same on any machine.
cover_size() {
  local system=/sys/devices/system cpu
  [[ ! -d $system/node ]] || mount -t tmpfs nodes $system/node
  mount -t tmpfs cpus $system/cpu
  for ((cpu = 0; cpu < $1; cpu++)); do echo $system/cpu/cpu$cpu; done | xargs mkdir
  echo "0-$(($1 - 1))" >$system/cpu/online
  sed "s/^MemTotal:.*/MemTotal: $(($1 * 2 * 2 ** 20)) kB/" /proc/meminfo | cover /proc/meminfo
}

# Under cgroup v2 alone, the sandbox has only the controllers that its caller's cgroup hands down, which
# may be none. Asking for more would change that cgroup, so containers then run without limits.
can_limit() {
  local file=/sys/fs/cgroup/cgroup.controllers controller
  [[ -f $file ]] || return 0
  for controller in cpu memory pids; do grep -qw $controller $file || return 1; done
}

# Takes the name in an image's reference, and the address that serves it. containerd 1.6 needs both lines to do without TLS.
add_registry() {
  mkdir -p "registries/$1"
  printf 'server = "%s"\n[host."%s"]\n' "http://$2" "http://$2" >"registries/$1/hosts.toml"
}

configure_containerd() {
  mkdir -p cni
  # With `ptp` every packet between pods is routed, so that one chain of the firewall sees it.
  cat >cni/10-pods.conflist <<END
{ "cniVersion": "1.0.0", "name": "pods", "plugins": [
  { "type": "ptp", "ipam": { "type": "host-local", "subnet": "10.244.$1.0/24", "routes": [{ "dst": "0.0.0.0/0" }] } }
] }
END
  add_registry docker.io "$HUB"
  add_registry "$PRIVATE_REGISTRY" "$PRIVATE_REGISTRY"
  cat >containerd.toml <<END
version = 2
[plugins."io.containerd.internal.v1.opt"]
path = "/var/lib/containerd/opt"
[plugins."io.containerd.grpc.v1.cri"]
sandbox_image = "docker.io/library/pause:1"
# Root may lack CAP_SYS_RESOURCE.
restrict_oom_score_adj = true
disable_apparmor = true
$(can_limit || echo 'disable_cgroup = true')
cni = { bin_dir = "$cluster_home/debian/usr/lib/cni", conf_dir = "$PWD/cni" }
registry = { config_path = "$PWD/registries" }
[plugins."io.containerd.grpc.v1.cri".containerd.runtimes]
runc = { runtime_type = "io.containerd.runc.v2" }
END
}

configure_kubelet() {
  cat >kubelet.yaml <<END
apiVersion: kubelet.config.k8s.io/v1beta1
kind: KubeletConfiguration
authentication: { x509: { clientCAFile: "$state/ca.crt" } }
containerRuntimeEndpoint: unix:///run/containerd/containerd.sock
cgroupDriver: cgroupfs
failCgroupV1: false
failSwapOn: false
# Fail rather than write a sysctl.
protectKernelDefaults: true
oomScoreAdj: 0
podPidsLimit: 256
volumePluginDir: /var/lib/kubelet/flex
resolvConf: ""
clusterDNS: [$NAME_SERVER]
clusterDomain: cluster.local
# It reports four times in this time, so that a lost server is soon missed.
nodeLeaseDurationSeconds: 12
# The defaults are shares of a disk that is mostly not ours.
evictionHard: { nodefs.available: 100Mi }
imageGCHighThresholdPercent: 100
END
  can_limit || printf '%s\n' 'cgroupsPerQOS: false' 'enforceNodeAllocatable: []' >>kubelet.yaml
}

# Takes a server and an image.
pull_image() {
  local init
  init=$(pgrep --parent "$(pgrep --parent "$(<"/run/$1.pid")" --exact unshare)")
  nsenter --target "$init" --mount --net --pid \
    ctr --namespace k8s.io images pull --hosts-dir "$state/$1/registries" --user "$LOGIN" "$2" >/dev/null
}

run_server() {
  local n=$1
  mkdir -p "$state/node$n"/{lib,log}
  cd "$state/node$n" || exit
  hostname "node$n"
  protect_sysctls
  cover_sysctls
  cover_size "${CLUSTER_CPUS:-8}"
  forward_packets
  # These paths are compiled in. They must be on a real file system, and their mounts must be shared.
  mount --bind lib /var/lib
  mount --bind log /var/log
  mount --make-rshared /
  configure_containerd "$n"
  configure_kubelet
  daemon "containerd$n" containerd --config containerd.toml
  await ctr version
  daemon "kubelet$n" kubelet --config kubelet.yaml --kubeconfig "$state/node$n.conf" --node-ip "${SERVERS[n]}"
  # The size of the conntrack table is the whole machine's, and 0 leaves it alone.
  daemon "proxy$n" kube-proxy --kubeconfig "$KUBECONFIG" --proxy-mode nftables --cluster-cidr "$PODS" \
    --conntrack-max-per-core 0 --oom-score-adj 0
  wait
  exit 1
}
