# shellcheck shell=bash disable=SC2154 # scripts/cluster sets the variables.
# The control host: Kubernetes' own programs, and the stand-ins for what a real cluster adds to them.

# Takes a name and a token.
write_kubeconfig() {
  cat >"$state/$1.conf" <<END
apiVersion: v1
kind: Config
current-context: test
contexts: [{ name: test, context: { cluster: test, user: test } }]
clusters: [{ name: test, cluster: { server: "https://$API:6443", certificate-authority: "$state/ca.crt" } }]
users: [{ name: test, user: { token: "$2" } }]
END
}

# Takes the kubeconfig's name, the user's and the group's.
add_user() {
  openssl rand -hex 16 >"$1.token"
  echo "$(<"$1.token"),$2,$2,$3" >>tokens.csv
  write_kubeconfig "$1" "$(<"$1.token")"
}

make_credentials() {
  local certify=(openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 30) n
  "${certify[@]}" -subj /CN=ca -keyout ca.key -out ca.crt 2>/dev/null
  "${certify[@]}" -subj /O=system:masters/CN=api -CA ca.crt -CAkey ca.key -keyout api.key -out api.crt \
    -addext basicConstraints=CA:FALSE -addext "subjectAltName=IP:$API,IP:${SERVICES%.*}.1" 2>/dev/null
  add_user admin admin system:masters
  for n in "${!SERVERS[@]}"; do add_user "node$n" "system:node:node$n" system:nodes; done
}

make_provider_account() {
  kubectl apply --filename "$checkout/docker/kubernetes/rights.yaml" >&2
  write_kubeconfig provider "$(kubectl create token provider --namespace tenure --duration 24h)"
}

# Like `daemon`, but `stop_part` and `start_part` can end the command and run it again.
part() {
  while :; do
    daemon "$@"
    echo $! >"/run/$1.pid"
    wait $! || true
    rm "/run/$1.pid"
    until rm "/run/$1.start" 2>/dev/null; do sleep 0.3; done
  done &
}

other_server() { if [[ $1 == node1 ]]; then echo 2; else echo 1; fi; }

# As a power cut would.
stop_part() {
  [[ -f /run/$1.pid ]] || die "$1 is not running."
  if [[ $1 == api ]]; then
    kill -KILL "$(</run/api.pid)"
  else
    on_network "$1" ip link set eth0 down
    balance_to "$(other_server "$1")"
    # The sandbox ends with its first program, and then removes its cgroups.
    kill -TERM "$(<"/run/$1.pid")"
  fi
  await test ! -f "/run/$1.pid"
}

start_part() {
  [[ ! -f /run/$1.pid ]] || die "$1 is running already."
  [[ $1 == api ]] || plug_in "$1" "${SERVERS[${1#node}]}"
  touch "/run/$1.start"
  await_part "$1"
  [[ $1 == api || -f /run/node$(other_server "$1").pid ]] || balance_to "${1#node}"
}

await_part() {
  if [[ $1 == api ]]; then
    await curl --fail --cacert "$state/ca.crt" "https://$API:6443/readyz"
  else
    await on_network "$1" curl --fail http://127.0.0.1:10248/healthz
    await kubectl wait --for condition=Ready --timeout 10s "node/$1"
  fi
}

switch_policies() {
  echo "$1" >"$state/policies/wanted"
  await grep -qx "$1" "$state/policies/applied"
}

start_api() {
  # On the sandbox's tmpfs, other programs' writes cannot stall it.
  daemon etcd etcd --data-dir /run/etcd --listen-peer-urls http://127.0.0.1:2380 \
    --listen-client-urls http://127.0.0.1:2379 --advertise-client-urls http://127.0.0.1:2379
  # With no default route it cannot guess its address, and the servers have no names in DNS.
  part api kube-apiserver --etcd-servers http://127.0.0.1:2379 --advertise-address "$API" --bind-address "$API" \
    --tls-cert-file api.crt --tls-private-key-file api.key --client-ca-file ca.crt --token-auth-file tokens.csv \
    --authorization-mode Node,RBAC --enable-admission-plugins NodeRestriction --service-cluster-ip-range "$SERVICES" \
    --service-account-issuer "https://$API:6443" --service-account-key-file api.crt --service-account-signing-key-file api.key \
    --kubelet-client-certificate api.crt --kubelet-client-key api.key --kubelet-preferred-address-types InternalIP \
    --audit-policy-file "$checkout/testing/cluster/audit.yaml" --audit-log-path log/audit
}

start_controllers() {
  local alone=(--kubeconfig admin.conf --leader-elect=false --secure-port 0)
  # The default folder for plugins would be made in the machine's /usr/libexec.
  daemon controllers kube-controller-manager "${alone[@]}" --root-ca-file ca.crt --service-account-private-key-file api.key \
    --flex-volume-plugin-dir "$state/flex" --kube-api-qps 200 --kube-api-burst 400 \
    --node-monitor-period 2s --node-monitor-grace-period 20s
  daemon scheduler kube-scheduler "${alone[@]}"
  mkdir policies volumes
  echo on >policies/wanted
  daemon stand-ins env --chdir "$checkout" NODE_EXTRA_CA_CERTS="$state/ca.crt" \
    node --import tsx testing/cluster/main.ts "$state" "https://$API:6443" "${!SERVERS[@]}"
}

add_objects() {
  mkdir dns
  # With no `forward`, other names are asked of nobody.
  cat >dns/Corefile <<END
cluster.local {
  kubernetes {
    kubeconfig $state/admin.conf test
  }
}
. {
  hosts {
    $PUBLIC public.test
  }
}
END
  sed "s|STATE|$state|; s|NAME_SERVER|$NAME_SERVER|; s|PROGRAMS|$cluster_home/conda/bin|" "$checkout/testing/cluster/objects.yaml" | kubectl create --filename -
}

# The servers go first, so that their sandboxes can remove their cgroups.
stop_serving() {
  local n
  for n in "${!SERVERS[@]}"; do [[ ! -f /run/node$n.pid ]] || stop_part "node$n"; done
  kill -KILL -- -$$
}

serve() {
  [[ -z $(ip route show) && $(</proc/1/comm) == tini ]] ||
    die "This host has a network already. Use \`up\`, or run this in scripts/sandbox."
  local n images
  # In a process group of its own, it can end all that it started and nothing else.
  (($(ps -o pgid= $$) == $$)) || exec setsid "$self" "$state" serve
  trap stop_serving EXIT
  umask 022
  mkdir -p "$state/log"
  cd "$state" || exit
  echo "$state" >/run/cluster
  protect_sysctls
  make_networks
  list_addresses
  make_credentials
  start_api
  serve_outside
  serve_images &
  images=$!
  await_part api
  start_controllers
  for n in "${!SERVERS[@]}"; do
    part "node$n" "$checkout/scripts/sandbox" --network "node$n" "$self" "$state" --server "$n"
  done
  wait $images
  add_objects
  for n in "${!SERVERS[@]}"; do await_part "node$n"; done
  await kubectl wait --namespace kube-system --for "jsonpath={.status.numberReady}=${#SERVERS[@]}" --timeout 10s daemonset/dns
  touch ready
  echo ready
  wait
}
