#!/bin/bash
# A driver that only says that it made a machine, and does as the order's image asks.
# It leaves a file named after the lease in FOLDER for each thing that it has done.
# Usage: machine-driver.sh FOLDER ADDRESS HOST_KEY VERB

folder=$1 address=$2 host_key=$3 verb=$4
input=$(cat)
[[ $input =~ \"lease\":\"(0x[0-9a-f]+)\" ]] || exit 1
mark=$folder/${BASH_REMATCH[1]}

case $verb in
  start)
    touch "$mark.started"
    while [[ $input == *slow* && ! -e $mark.booted ]] && kill -0 $PPID; do sleep 0.2; done
    if [[ $input == *forgetful* && $input != *'"start":null'* ]]; then
      touch "$mark.revived"
    elif [[ $input == *ssh_key* ]]; then
      printf '{"address": "%s", "ssh": {"user": "tenure", "host_key": "%s"}, "ports": {"8080": "%s"}}\n' "$address" "$host_key" "$address"
    fi
    ;;
  # It fails until it is started again, and then names no address.
  health) [[ $input != *forgetful* || -e $mark.revived ]] ;;
esac
