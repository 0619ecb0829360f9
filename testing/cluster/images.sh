# shellcheck shell=bash disable=SC2154 # scripts/cluster sets the variables.
# Two registries, and their images. /etc/version tells the BusyBoxes apart.
#
#   busybox:1, busybox:2           in the registry that stands in for Docker Hub
#   192.0.2.10:5001/private:1      for the user `renter`, with the password `open-sesame`

HUB=$PUBLIC:5000
PRIVATE_REGISTRY=$PUBLIC:5001
LOGIN=renter:open-sesame
# shellcheck disable=SC2016 # The same, by bcrypt.
HASHED_LOGIN='renter:$2y$04$TenureTestRegistrySalepIZIRGLT9ScnIzmXCAy1hqqmFX81ZL2'
# Debian 13 moved it.
busybox=$cluster_home/debian/usr/bin/busybox
[[ -f $busybox ]] || busybox=$cluster_home/debian/bin/busybox

# Takes a name, an address and more settings.
serve_registry() {
  cat >"$1.yaml" <<END
version: 0.1
storage: { filesystem: { rootdirectory: "$PWD/$1" } }
http: { addr: "$2" }
${3-}
END
  daemon "$1" on_network outside docker-registry serve "$1.yaml"
}

# Takes a tag, whose files are in the folder of that name, and its settings.
build_image() {
  umoci new --image "oci:$1"
  umoci insert --image "oci:$1" "$1" /
  umoci config --image "oci:$1" "${@:2}"
}

push_image() {
  await curl --silent "http://${2%%/*}/v2/"
  # skopeo keeps a cache in /var/lib.
  unshare --mount sh -c 'mount -t tmpfs lib /var/lib && exec "$@"' sh \
    skopeo --insecure-policy copy --quiet --dest-tls-verify=false --dest-creds $LOGIN "oci:oci:$1" "docker://$2"
}

serve_images() (
  mkdir images
  cd images || exit
  echo "$HASHED_LOGIN" >logins
  serve_registry hub "$HUB"
  serve_registry private-registry "$PRIVATE_REGISTRY" "auth: { htpasswd: { realm: private, path: logins } }"

  umoci init --layout oci
  install -D "$cluster_home/debian/usr/bin/catatonit" pause/pause
  build_image pause --config.entrypoint /pause --config.entrypoint -P --config.user 65535:65535
  push_image pause "$HUB/library/pause:1"

  install -D "$busybox" busybox/bin/busybox
  mkdir busybox/{etc,www}
  mkdir --mode 1777 busybox/tmp
  chroot busybox /bin/busybox --install -s /bin
  printf '%s\n' 'root:x:0:0::/:/bin/sh' 'nobody:x:65534:65534::/:/bin/false' >busybox/etc/passwd
  build_image busybox --config.cmd /bin/sh --config.env PATH=/bin
  for version in 1 2 private; do
    echo $version >version
    umoci insert --image oci:busybox --tag $version version /etc/version
  done
  push_image 1 "$HUB/library/busybox:1"
  push_image 2 "$HUB/library/busybox:2"
  push_image private "$PRIVATE_REGISTRY/private:1"
)
