# From the checkout's root, after `npm ci` has built dist/sadrd.cjs:
#   docker build -f docker/Dockerfile -t sadrd .

# Any Debian with Node 18 or later in one binary.
ARG BASE=docker.io/library/node:22-bookworm-slim

FROM ${BASE} AS programs
RUN (command -v ip && command -v ping && command -v nft) || \
    (apt-get update && apt-get install -y --no-install-recommends iproute2 iputils-ping nftables)
COPY docker/collect.sh /
# The daemon runs ip for the kernel, nft for connections, and ping under sh for the probes.
RUN sh /collect.sh /image node ip nft ping sh env
COPY dist/sadrd.cjs /image/bin/sadrd

FROM scratch
COPY --from=programs /image/ /
ENV PATH=/bin NODE_OPTIONS="--max-semi-space-size=1 --v8-pool-size=1" UV_THREADPOOL_SIZE=1
HEALTHCHECK --interval=30s --timeout=10s --start-period=10s CMD ["sadrd", "health"]
STOPSIGNAL SIGTERM
ENTRYPOINT ["sadrd"]
CMD ["run", "--config", "/etc/sadrd/sadrd.ini"]
