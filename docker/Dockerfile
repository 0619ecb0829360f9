# Build from the root of the checkout: docker build --file docker/Dockerfile --tag tenure .

FROM rust:1.95-bookworm AS build
WORKDIR /src
ENV CARGO_TARGET_DIR=/target

# Apart from the sources, so that a change to those does not install everything again.
COPY scripts/lib.sh scripts/setup scripts/wasm-toolchain scripts/
RUN scripts/setup rust

COPY . .
# Cargo trusts modification times, and COPY keeps them, so the sources are made newer than the cache.
# The cache is no part of the layer, so the binary is copied out of it.
RUN --mount=type=cache,target=/usr/local/cargo/registry,sharing=locked \
    --mount=type=cache,target=/target,sharing=locked \
    find . -name '*.rs' -exec touch {} + \
    && cargo build --release --locked --package tenure \
    && install --strip /target/release/tenure /usr/local/bin/tenure

FROM debian:bookworm-slim
# Sentinels and watchers try a machine's host key with OpenSSH's client. Health checks use curl.
RUN apt-get update \
    && apt-get install --yes --no-install-recommends ca-certificates curl libssl3 openssh-client \
    && rm -rf /var/lib/apt/lists/* \
    && groupadd --gid 10001 tenure \
    && useradd --uid 10001 --gid tenure --home-dir /data --no-create-home --shell /usr/sbin/nologin tenure \
    && install --directory --owner tenure --group tenure --mode 700 /data
COPY --from=build /usr/local/bin/tenure /usr/local/bin/tenure

# A number, so that an orchestrator can tell that it is not root.
USER 10001:10001
WORKDIR /data
VOLUME /data
ENTRYPOINT ["tenure"]
CMD ["--help"]
