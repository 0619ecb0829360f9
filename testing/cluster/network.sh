# shellcheck shell=bash disable=SC2034,SC2154 # The parts of scripts/cluster share their variables.
# The cluster's surroundings. The control host routes between four namespaces of `ip netns`, and has no other route.
#
#   node1     10.77.0.11, with pods in 10.244.1.0/24
#   node2     203.0.113.12, with pods in 10.244.2.0/24. A rented server often has a public address.
#   renter    198.51.100.2
#   outside   other people's hosts: a web server at each address, and the registries
#
# The public addresses are those set aside for documentation.

API=10.77.0.1
# The control host's public address. It passes the node ports on to a server that runs, as a load balancer would.
FRONT=203.0.113.1
NODE_PORTS=30000-32767
SERVERS=([1]=10.77.0.11 [2]=203.0.113.12)
PODS=10.244.0.0/16
SERVICES=10.96.0.0/16
NAME_SERVER=10.96.0.10
RENTER=198.51.100.2
PUBLIC=192.0.2.10
NOT_PUBLIC=(10.9.0.10 172.16.77.10 192.168.77.10 100.64.77.10 169.254.77.10)

on_network() { nsenter "--net=/run/netns/$1" "${@:2}"; }

forward_packets() { echo 1 >/proc/sys/net/ipv4/ip_forward; }

# Takes a name and an address. The control host is the first address of the same /24.
add_network() {
  ip -batch - <<END
netns add $1
link add $1 type veth peer eth0 netns $1
address add ${2%.*}.1/24 dev $1
link set $1 up
END
  on_network "$1" ip address add "$2/24" dev eth0
  plug_in "$1" "$2"
}

plug_in() {
  on_network "$1" ip -batch - <<END
link set lo up
link set eth0 up
route replace default via ${2%.*}.1
END
}

make_networks() {
  local n address
  forward_packets
  for n in "${!SERVERS[@]}"; do
    add_network "node$n" "${SERVERS[n]}"
    ip route add "10.244.$n.0/24" via "${SERVERS[n]}"
  done
  add_network renter $RENTER
  add_network outside $PUBLIC
  for address in "${NOT_PUBLIC[@]}"; do
    on_network outside ip address add "$address" dev lo
    ip route add "$address" via $PUBLIC
  done
  nft --file - <<END
table ip front {
  chain balance { }
  chain arriving { type nat hook prerouting priority dstnat; jump balance; }
  chain own { type nat hook output priority -100; jump balance; }
  # A pod that calls a node port here must get its reply by the same way.
  chain leaving { type nat hook postrouting priority srcnat; ct status dnat iifname "node*" masquerade; }
}
END
  balance_to 1
}

balance_to() {
  nft --file - <<END
flush chain ip front balance
add rule ip front balance ip daddr $FRONT meta l4proto { tcp, udp } th dport $NODE_PORTS dnat to ${SERVERS[$1]}
END
}

# For testing/rig/cluster.ts.
list_addresses() {
  printf '%s\n' "api $API" "front $FRONT" "servers ${SERVERS[*]}" "public $PUBLIC" "notPublic ${NOT_PUBLIC[*]}" \
    "privateRegistry $PRIVATE_REGISTRY" "login $LOGIN" >addresses
}

serve_outside() {
  mkdir outside
  echo 'Outside.' >outside/index.html
  daemon outside on_network outside "$busybox" httpd -f -h outside
}
