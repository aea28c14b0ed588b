# `docker-compose up` starts a society, has it solve an example, and prints the link to watch it. See docs/deployment.md.

x-container: &container
  image: ${MAOM_IMAGE:-maom-society}
  pull_policy: never
  restart: unless-stopped
  stop_grace_period: 5s
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  logging:
    driver: json-file
    options: {max-size: 10m, max-file: "2"}

x-member: &member
  <<: *container
  depends_on:
    prosody: {condition: service_healthy}
  environment:
    MAOM_SOCIETY: /society/members/society.toml
    MAOM_STATE: /results
    MAOM_HEALTH_FILE: /tmp/registered
    MAOM_QUIET: ${MAOM_QUIET:-true}
    MAOM_LINGER: "true"
  volumes:
    - members:/society/members:ro
  # An agent touches the file whenever the directory answers it.
  healthcheck:
    test: ["CMD-SHELL", "find /tmp/registered -newermt '15 seconds ago' | grep -q ."]
    interval: 30s
    start_period: 60s

services:
  prosody:
    <<: *container
    build:
      context: .
      args:
        BASE_IMAGE: ${MAOM_BASE_IMAGE:-debian:bookworm-slim}
        KERNEL_TYPES: ${MAOM_KERNEL_TYPES:-int16 float32 int32 float64 int64 sparse coloring auction}
    entrypoint: [sh, -c]
    command:
      - >-
        maom init /society --host prosody --listen 0.0.0.0 --quiet &&
        exec prosody -F --config /society/server/prosody.cfg.lua
    volumes:
      - server:/society/server
      - members:/society/members
      - users:/society/users
    healthcheck:
      test: ["CMD", "bash", "-c", ": </dev/tcp/127.0.0.1/5222"]
      interval: 10s
      start_period: 60s

  directory:
    <<: *member
    command: [agent, directory]

  decision-maker:
    <<: *member
    command: [agent, decision-maker]
    volumes:
      - members:/society/members:ro
      - results:/results

  # Further decision makers, for jobs with --islands: docker-compose up --scale island=3 --scale local-search=8
  island:
    <<: *member
    command: [agent, island]
    deploy: {replicas: 0}

  local-search:
    <<: *member
    command: [agent, local-search]
    deploy: {replicas: 2}

  perturbation:
    <<: *member
    command: [agent, perturbation]

  crossover:
    <<: *member
    command: [agent, crossover]
    deploy: {replicas: 2}

  inspector:
    <<: *member
    command: >-
      inspect --host 0.0.0.0 --port ${MAOM_INSPECTOR_PORT:-8000} --example hospital --token-file /inspector/token
    volumes:
      - members:/society/members:ro
      - inspector:/inspector
    ports:
      - 127.0.0.1:${MAOM_INSPECTOR_PORT:-8000}:${MAOM_INSPECTOR_PORT:-8000}
    healthcheck:
      test:
        - CMD
        - bash
        - -c
        - >-
          exec 3<>/dev/tcp/127.0.0.1/${MAOM_INSPECTOR_PORT:-8000} &&
          printf 'GET /api/health HTTP/1.0\r\nHost: localhost\r\n\r\n' >&3 && grep -q ' 200 ' <&3
      interval: 30s
      start_period: 60s

  # `docker-compose run --rm client ...` runs any maom command. With none, it prints the example's result.
  client:
    <<: *member
    profiles: [client]
    restart: "no"
    healthcheck: {disable: true}
    environment:
      MAOM_SOCIETY: /society/users/society.toml
    volumes:
      - users:/society/users:ro
      - results:/results
    working_dir: /files
    command: >-
      submit --flow /opt/maom/examples/hospital/trips.csv
      --coordinates /opt/maom/examples/hospital/rooms.csv --metric manhattan
      --fix "Emergency=Ambulance bay" --fix "Reception=Main entrance" --forbid "MRI=Beside the lifts"
      --start /opt/maom/examples/hospital/today.csv --seed 1 --time 3 --out /results/hospital.csv

volumes:
  server:
  members:
  users:
  results:
  inspector:
