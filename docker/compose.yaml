# The `local` network and a provider. Every key in it is public, so it is for trying things only.
#
# scripts/local-net and the tests take their flags from here: write each as one word, --flag=value.
# A port has one number inside and outside, because the RPC server checks the one in the Host header.

x-node: &node
  build:
    context: ..
    dockerfile: docker/Dockerfile
  # Reaps the provider's workloads, which are orphans.
  init: true
  read_only: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  tmpfs: [/tmp]
  stop_grace_period: 30s

x-health: &health
  interval: 10s
  timeout: 5s
  start_period: 2m

services:
  alice:
    <<: *node
    command: >-
      --chain=local --alice --timekeeper
      --base-path=/data --no-mdns --no-telemetry
      --unsafe-rpc-external --rpc-port=9944 --prometheus-external --prometheus-port=9946
      --http-address=0.0.0.0 --http-port=9947
      --listen-addr=/ip4/0.0.0.0/tcp/9945
      --node-key=0000000000000000000000000000000000000000000000000000000000000001
      --bootnodes=/dns4/bob/tcp/9949/p2p/12D3KooWHdiAxVd8uMQR1hGWXccidmfCwLqcMpGwR6QcTP6QRMuD
      --bootnodes=/dns4/charlie/tcp/9953/p2p/12D3KooWSCufgHzV4fCwRijfH2k3abrpAJxTKxEvN1FDuRXA2U9x
      --bootnodes=/dns4/dave/tcp/9957/p2p/12D3KooWSsChzF81YDUKpe9Uk5AHV5oqAaXAcWNSPYgoLauUk4st
    ports: ["127.0.0.1:9944:9944", "127.0.0.1:9946:9946", "127.0.0.1:9947:9947"]
    healthcheck: { <<: *health, test: [CMD, curl, --silent, --fail-with-body, "http://127.0.0.1:9947/health/ready"] }
    volumes: ["alice:/data"]

  bob:
    <<: *node
    command: >-
      --chain=local --bob --timekeeper
      --base-path=/data --no-mdns --no-telemetry
      --unsafe-rpc-external --rpc-port=9948 --prometheus-external --prometheus-port=9950
      --http-address=0.0.0.0 --http-port=9951
      --listen-addr=/ip4/0.0.0.0/tcp/9949
      --node-key=0000000000000000000000000000000000000000000000000000000000000002
      --bootnodes=/dns4/alice/tcp/9945/p2p/12D3KooWEyoppNCUx8Yx66oV9fJnriXwCcXwDDUA2kj6vnc6iDEp
      --bootnodes=/dns4/charlie/tcp/9953/p2p/12D3KooWSCufgHzV4fCwRijfH2k3abrpAJxTKxEvN1FDuRXA2U9x
      --bootnodes=/dns4/dave/tcp/9957/p2p/12D3KooWSsChzF81YDUKpe9Uk5AHV5oqAaXAcWNSPYgoLauUk4st
    ports: ["127.0.0.1:9948:9948", "127.0.0.1:9950:9950", "127.0.0.1:9951:9951"]
    healthcheck: { <<: *health, test: [CMD, curl, --silent, --fail-with-body, "http://127.0.0.1:9951/health/ready"] }
    volumes: ["bob:/data"]

  charlie:
    <<: *node
    command: >-
      --chain=local --charlie --timekeeper
      --base-path=/data --no-mdns --no-telemetry
      --unsafe-rpc-external --rpc-port=9952 --prometheus-external --prometheus-port=9954
      --http-address=0.0.0.0 --http-port=9955
      --listen-addr=/ip4/0.0.0.0/tcp/9953
      --node-key=0000000000000000000000000000000000000000000000000000000000000003
      --bootnodes=/dns4/alice/tcp/9945/p2p/12D3KooWEyoppNCUx8Yx66oV9fJnriXwCcXwDDUA2kj6vnc6iDEp
      --bootnodes=/dns4/bob/tcp/9949/p2p/12D3KooWHdiAxVd8uMQR1hGWXccidmfCwLqcMpGwR6QcTP6QRMuD
      --bootnodes=/dns4/dave/tcp/9957/p2p/12D3KooWSsChzF81YDUKpe9Uk5AHV5oqAaXAcWNSPYgoLauUk4st
    ports: ["127.0.0.1:9952:9952", "127.0.0.1:9954:9954", "127.0.0.1:9955:9955"]
    healthcheck: { <<: *health, test: [CMD, curl, --silent, --fail-with-body, "http://127.0.0.1:9955/health/ready"] }
    volumes: ["charlie:/data"]

  dave:
    <<: *node
    command: >-
      --chain=local --dave
      --base-path=/data --no-mdns --no-telemetry
      --unsafe-rpc-external --rpc-port=9956 --prometheus-external --prometheus-port=9958
      --http-address=0.0.0.0 --http-port=9959
      --listen-addr=/ip4/0.0.0.0/tcp/9957
      --node-key=0000000000000000000000000000000000000000000000000000000000000004
      --bootnodes=/dns4/alice/tcp/9945/p2p/12D3KooWEyoppNCUx8Yx66oV9fJnriXwCcXwDDUA2kj6vnc6iDEp
      --bootnodes=/dns4/bob/tcp/9949/p2p/12D3KooWHdiAxVd8uMQR1hGWXccidmfCwLqcMpGwR6QcTP6QRMuD
      --bootnodes=/dns4/charlie/tcp/9953/p2p/12D3KooWSCufgHzV4fCwRijfH2k3abrpAJxTKxEvN1FDuRXA2U9x
    ports: ["127.0.0.1:9956:9956", "127.0.0.1:9958:9958", "127.0.0.1:9959:9959"]
    healthcheck: { <<: *health, test: [CMD, curl, --silent, --fail-with-body, "http://127.0.0.1:9959/health/ready"] }
    volumes: ["dave:/data"]

  provider:
    <<: *node
    command: >-
      --chain=local --provider --dev-key=ferdie --provider-config=/etc/tenure/provider.toml
      --base-path=/data --no-mdns --no-telemetry
      --unsafe-rpc-external --rpc-port=9960 --prometheus-external --prometheus-port=9962
      --http-address=0.0.0.0 --http-port=9963
      --listen-addr=/ip4/0.0.0.0/tcp/9961
      --node-key=0000000000000000000000000000000000000000000000000000000000000005
      --bootnodes=/dns4/alice/tcp/9945/p2p/12D3KooWEyoppNCUx8Yx66oV9fJnriXwCcXwDDUA2kj6vnc6iDEp
      --bootnodes=/dns4/bob/tcp/9949/p2p/12D3KooWHdiAxVd8uMQR1hGWXccidmfCwLqcMpGwR6QcTP6QRMuD
      --bootnodes=/dns4/charlie/tcp/9953/p2p/12D3KooWSCufgHzV4fCwRijfH2k3abrpAJxTKxEvN1FDuRXA2U9x
      --bootnodes=/dns4/dave/tcp/9957/p2p/12D3KooWSsChzF81YDUKpe9Uk5AHV5oqAaXAcWNSPYgoLauUk4st
    ports: ["127.0.0.1:9960:9960", "127.0.0.1:9962:9962", "127.0.0.1:9963:9963"]
    healthcheck: { <<: *health, test: [CMD, curl, --silent, --fail-with-body, "http://127.0.0.1:9963/health/ready"] }
    volumes: ["provider:/data", "./provider.toml:/etc/tenure/provider.toml:ro"]

volumes:
  alice:
  bob:
  charlie:
  dave:
  provider:
