# A Linux router with two ISPs. Edit config/sadrd.ini, then: docker compose up -d --build
services:
  sadrd:
    build:
      context: ..
      dockerfile: docker/Dockerfile
    image: sadrd
    container_name: sadrd
    # It routes for the host, so it works on the host's interfaces and routing tables.
    network_mode: host
    cap_drop: [ALL]
    # NET_RAW is for probes by ping only.
    cap_add: [NET_ADMIN, NET_RAW]
    security_opt: [no-new-privileges]
    read_only: true
    volumes:
      # A folder, because a mounted file would not follow an editor that replaces it.
      - ./config:/etc/sadrd:ro
      # In the host's RAM, so that a new container takes over from the last one.
      - /run/sadrd:/run/sadrd
    restart: unless-stopped
    stop_grace_period: 15s
