# docs/operations.md says how to start this, back it up and restore it.
# The passwords go into URLs: use letters and digits.
name: tontine

x-tontine: &tontine
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 20s
  env_file:
    - path: .env
      required: false
  environment:
    TONTINE_DATABASE_URL: postgresql://tontine:${POSTGRES_PASSWORD:?put one in .env}@postgres/tontine
    TONTINE_BROKER_URL: redis://:${REDIS_PASSWORD:?put one in .env}@redis:6379/0
    # Docker keeps volumes on one disk, so the room in this one is the room that Postgres has.
    TONTINE_DATABASE_DISK: ${TONTINE_DATABASE_DISK-/home/tontine/.cache}
  volumes:
    - kernels:/home/tontine/.cache
  depends_on:
    migrate:
      condition: service_completed_successfully
    redis:
      condition: service_healthy

services:
  postgres:
    image: postgres:18
    restart: unless-stopped
    # Statements and error details can quote clients' figures.
    command: [postgres, -c, log_min_error_statement=panic, -c, log_error_verbosity=terse]
    environment:
      POSTGRES_USER: tontine
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?put one in .env}
    volumes:
      - postgres:/var/lib/postgresql
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tontine]
      interval: 2s
      retries: 60

  redis:
    image: redis:7
    restart: unless-stopped
    # It keeps nothing: Postgres has the jobs.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?put one in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?put one in .env}
    healthcheck:
      test: [CMD-SHELL, redis-cli ping | grep -q PONG]
      interval: 2s
      retries: 60

  migrate:
    <<: *tontine
    command: [migrate]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *tontine
    command: [api, --host, 0.0.0.0]
    ports:
      - ${API_ADDRESS:-127.0.0.1:8000}:8000
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/healthz")
      interval: 30s
      start_period: 30s

  worker:
    <<: *tontine
    command: [worker]
    # A worker fits its threads and its jobs to these. 0 is no limit.
    cpus: ${WORKER_CPUS:-0}
    mem_limit: ${WORKER_MEMORY:-0}

volumes:
  kernels:
  postgres:
