# Three nodes on one Docker host, and a fourth on request: see docs/operations.md.
# The two secrets come from the environment, or from a file .env beside this one.

x-node: &node
  image: ${IMAGE:-redoubt}
  restart: unless-stopped
  stop_grace_period: 1m
  read_only: true
  cap_drop: [ALL]
  tmpfs: ["/tmp:uid=65532"]
  # Docker's own resolver knows the nodes. This keeps it from asking another for one that is down.
  dns: [127.0.0.1]
  environment:
    REDOUBT_JOIN: n1,n2,n3
    REDOUBT_BOOTSTRAP_EXPECT: "3"
    REDOUBT_CLUSTER_SECRET: ${REDOUBT_CLUSTER_SECRET:?make one with redoubt secret}
    REDOUBT_ROOT_PASSWORD: ${REDOUBT_ROOT_PASSWORD:?choose a password for root}

services:
  n1:
    <<: *node
    command: serve --name n1 --advertise n1
    volumes: ["n1:/data"]
    ports: ["127.0.0.1:${N1_PORTS:-4306-4310}:3306-3310"]
  n2:
    <<: *node
    command: serve --name n2 --advertise n2
    volumes: ["n2:/data"]
    ports: ["127.0.0.1:${N2_PORTS:-4316-4320}:3306-3310"]
  n3:
    <<: *node
    command: serve --name n3 --advertise n3
    volumes: ["n3:/data"]
    ports: ["127.0.0.1:${N3_PORTS:-4326-4330}:3306-3310"]
  n4:
    <<: *node
    profiles: [grow]
    command: serve --name n4 --advertise n4
    volumes: ["n4:/data"]
    ports: ["127.0.0.1:${N4_PORTS:-4336-4340}:3306-3310"]

volumes:
  n1:
  n2:
  n3:
  n4:
