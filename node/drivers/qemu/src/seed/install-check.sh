# shellcheck shell=sh
# Lets the lease's heartbeat key run the speed check, and nothing else. The guest runs this from its
# seed at every boot, as root. The driver sets `user` and `key` above these lines.
set -eu
program=/usr/local/sbin/tenure-speed-check
memory=/run/tenure-speed-check
disk=/var/lib/tenure-speed-check
mkdir -p "${program%/*}" "$memory" "$disk"
cp "${0%/*}/check" "$program"
chmod 755 "$program"

keys=$(awk -F: -v user="${user:?}" '$1 == user { print $6 }' /etc/passwd)/.ssh/authorized_keys
[ -f "$keys" ]
# A disk that is resumed has an earlier lease's key.
sed -i '/ tenure-speed-check$/d' "$keys"
[ -n "${key?}" ] || exit 0
[ -z "$(tail -c 1 "$keys")" ] || echo >>"$keys"
echo "restrict,command=\"sudo $program $memory $disk urgent\" $key tenure-speed-check" >>"$keys"
