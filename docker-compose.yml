# docker compose up --scale worker=8
name: noidle

x-noidle: &noidle
  build: .
  init: true
  environment:
    NOIDLE_DATABASE_URL: postgresql://noidle@postgres/noidle
    # Apart from the URL, in which some characters would need escaping.
    PGPASSWORD: ${POSTGRES_PASSWORD:-noidle}
    NOIDLE_BROKER_URL: redis://redis:6379/0
    NOIDLE_ALLOWED_HOSTS: ${NOIDLE_ALLOWED_HOSTS:-api}
    # Every other setting is passed on from your shell or from .env, if it is set there.
    NOIDLE_API_KEYS:
    NOIDLE_PATH_PREFIX:
    NOIDLE_MAX_JOBS:
    NOIDLE_MAX_ID_LENGTH:
    NOIDLE_MAX_DIGITS:
    NOIDLE_MAX_EXPONENT:
    NOIDLE_MAX_JSON_DEPTH:
    NOIDLE_MAX_WORKBOOK_MB:
    NOIDLE_MAX_CLOSED_PERIODS:
    NOIDLE_MAX_PRECEDENCES:
    NOIDLE_MAX_FAMILIES:
    NOIDLE_MAX_CHANGEOVERS:
    NOIDLE_MAX_BODY_MB:
    NOIDLE_MAX_TIME_LIMIT:
    NOIDLE_MAX_UNFINISHED_RUNS:
    NOIDLE_BODY_PAUSE_SECONDS:
    NOIDLE_SPOOL_MB:
    NOIDLE_LARGE_REQUESTS:
    NOIDLE_LEASE_SECONDS:
    NOIDLE_MAX_ATTEMPTS:
    NOIDLE_WORKER_MEMORY_MB:
    NOIDLE_RETENTION_DAYS:
    NOIDLE_LOG_LEVEL:
    NOIDLE_LOG_FORMAT:

x-after-migration: &after-migration
  migrate:
    condition: service_completed_successfully
  redis:
    condition: service_healthy

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: noidle
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:-noidle}
      POSTGRES_DB: noidle
    # A worker process holds up to three connections, and an API process up to fifteen.
    command: ["postgres", "-c", "max_connections=300"]
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      # Over TCP: the server that sets up a new volume answers on its socket, and then stops.
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--username", "noidle"]
      interval: 2s
      retries: 30

  redis:
    image: redis:7
    restart: unless-stopped
    # It holds only hints and a cache, so it saves nothing.
    command: ["redis-server", "--save", "", "--maxmemory", "1gb", "--maxmemory-policy", "volatile-lru"]
    healthcheck:
      test: ["CMD", "redis-cli", "ping"]
      interval: 2s
      retries: 30

  migrate:
    <<: *noidle
    command: ["noidle", "migrate"]
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *noidle
    restart: unless-stopped
    # The container's address is published on loopback alone. Set NOIDLE_API_KEYS before widening it.
    command: ["noidle", "api", "--host", "0.0.0.0", "--port", "8000", "--allow-no-keys"]
    ports:
      - "127.0.0.1:8000:8000"
    depends_on: *after-migration
    healthcheck:
      test: ["CMD", "python", "-c", "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz')"]
      interval: 10s
      timeout: 10s
      start_period: 60s

  worker:
    <<: *noidle
    restart: unless-stopped
    command: ["noidle", "worker", "--concurrency", "1"]
    depends_on: *after-migration
    healthcheck:
      test: ["CMD", "python", "-m", "noidle.worker.health"]
      interval: 30s
      timeout: 10s
      start_period: 60s

volumes:
  postgres:
