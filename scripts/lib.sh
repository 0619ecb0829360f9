# shellcheck shell=bash
# What the scripts share. Source it; do not run it.

set -euo pipefail

checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
data_home=${XDG_DATA_HOME:-$HOME/.local/share}
# Where scripts/setup puts Node.js if the system has none that will do.
node_home=$data_home/tenure/node
# And where it puts cargo-deny.
tools_home=$data_home/tenure/tools
# And Prometheus, for the tests of the alerts. testing/rig/prometheus.ts looks there too.
prometheus_home=$data_home/tenure/prometheus
# And the programs of scripts/cluster.
# shellcheck disable=SC2034 # Other scripts read it.
cluster_home=$data_home/tenure/cluster

# Outside the checkout, so that clones share the half hour that the SDK takes to build.
CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/tenure/target}
[[ $CARGO_TARGET_DIR == /* ]] || CARGO_TARGET_DIR=$PWD/$CARGO_TARGET_DIR
export CARGO_TARGET_DIR
export WASM_BUILD_WORKSPACE_HINT=$checkout
export PATH=$node_home/bin:$PATH:${CARGO_HOME:-$HOME/.cargo}/bin:$tools_home/bin:$prometheus_home/usr/bin

# Messages go to standard error: standard output is for results.
say() { echo "$*" >&2; }

die() {
  say "$*"
  exit 1
}

has() { command -v "$1" >/dev/null; }

can_have_cluster() { ((EUID == 0)) && has micromamba && has apt-get; }

apt_install() {
  has apt-get || die "This system has no apt. Install its equivalents of these, and try again: $*"
  local as_root=()
  if ((EUID != 0)); then
    has sudo || die "Install these packages as root, and try again: $*"
    as_root=(sudo)
  fi
  say "Installing with apt: $*"
  "${as_root[@]}" apt-get update -qq >&2
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@" >&2
}

# Runs cargo on this checkout. Cargo trusts modification times, so it would take what another clone
# left in the shared folder for a build of these sources, unless they are made newer.
run_cargo() {
  local stamp=$CARGO_TARGET_DIR/last-checkout
  if [[ ! -f $stamp || $(<"$stamp") != "$checkout" ]]; then
    find "$checkout" -mindepth 1 \( -name .git -o -name node_modules -o -name target -o -path "$CARGO_TARGET_DIR" \) \
      -prune -o -name '*.rs' -exec touch {} +
    mkdir -p "$CARGO_TARGET_DIR"
    echo "$checkout" >"$stamp"
  fi
  (cd "$checkout" && cargo "$@")
}

# Builds the runtime with its FRAME benchmarks, and prints the Wasm's path.
benchmarks_wasm() {
  run_cargo check --workspace --lib --locked --features tenure-runtime/runtime-benchmarks >&2 &&
    echo "$CARGO_TARGET_DIR/debug/wbuild/tenure-runtime/benchmarks.rs.wasm"
}

# Becomes a program in testing/, without leaving the caller's folder.
exec_js() {
  "$checkout/scripts/setup" js
  exec node --import "$checkout/testing/loader.js" "$checkout/testing/$1" "${@:2}"
}
