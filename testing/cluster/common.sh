# shellcheck shell=bash disable=SC2154 # scripts/cluster sets the variables.
# What the control host and the servers share.

PATIENCE_SECONDS=180

await() {
  local end=$((SECONDS + PATIENCE_SECONDS))
  until "$@" &>/dev/null; do
    ((SECONDS < end)) || die "Gave up waiting for: $*"
    sleep 0.3
  done
}

# Runs a command in the background, with the log of that name.
daemon() { "${@:2}" &>>"$state/log/$1" & }

# These sysctls belong to the whole machine, whatever the namespace. Only net.* stays writable.
protect_sysctls() {
  local group
  for group in /proc/sys/{vm,kernel,fs}; do mount --bind -o ro "$group" "$group"; done
}

# Covers a file, for this sandbox alone, with one that holds the standard input.
cover() {
  local file
  file=$(mktemp --tmpdir=/run)
  cat >"$file"
  mount --bind "$file" "$1"
}
