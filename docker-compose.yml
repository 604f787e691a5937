# docker compose up --build --detach --scale worker=4
# docker compose run --rm server token create NAME --role admin
# The ports are open to this host only. docs/cluster.md says how to submit, and how to add hosts.
name: tightspan

x-tightspan: &tightspan
  build: .
  environment:
    TIGHTSPAN_DATABASE_URL: postgresql://tightspan:${TIGHTSPAN_PASSWORD:-tightspan}@postgres:5432/tightspan
    TIGHTSPAN_BROKER_URL: redis://:${TIGHTSPAN_PASSWORD:-tightspan}@redis:6379/0
    TIGHTSPAN_LEASE_SECONDS: ${TIGHTSPAN_LEASE_SECONDS:-30}
    TIGHTSPAN_WEBHOOK_URL: "${TIGHTSPAN_WEBHOOK_URL:-}"
    TIGHTSPAN_WEBHOOK_SECRET: "${TIGHTSPAN_WEBHOOK_SECRET:-}"
  depends_on:
    postgres:
      condition: service_healthy
    redis:
      condition: service_healthy
  init: true
  stop_grace_period: 15s
  restart: unless-stopped

services:
  postgres:
    image: postgres:17
    command: [postgres, -c, max_connections=200]
    environment:
      POSTGRES_USER: tightspan
      POSTGRES_PASSWORD: ${TIGHTSPAN_PASSWORD:-tightspan}
      POSTGRES_DB: tightspan
    ports:
      - 127.0.0.1:${TIGHTSPAN_POSTGRES_PORT:-5432}:5432
    volumes:
      - database:/var/lib/postgresql/data
    healthcheck:
      # Over TCP, because the server that the image starts to set itself up listens only on a socket.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, tightspan]
      interval: 5s
      retries: 12
    restart: unless-stopped

  redis:
    image: redis:7.4
    # It saves nothing: the database knows every run.
    command: [redis-server, --save, "", --requirepass, "${TIGHTSPAN_PASSWORD:-tightspan}"]
    environment:
      REDISCLI_AUTH: ${TIGHTSPAN_PASSWORD:-tightspan}
    ports:
      - 127.0.0.1:${TIGHTSPAN_REDIS_PORT:-6379}:6379
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      retries: 12
    restart: unless-stopped

  worker:
    <<: *tightspan
    command: [worker, --concurrency, "${TIGHTSPAN_CONCURRENCY:-1}"]
    healthcheck:
      test: [CMD, tightspan, workers, --check]
      interval: 30s
      start_period: 30s

  # Until the first token is made, it refuses to listen beyond its container, and is started again and again.
  server:
    <<: *tightspan
    command: [serve, --host, 0.0.0.0, --port, "8000"]
    ports:
      - 127.0.0.1:${TIGHTSPAN_SERVER_PORT:-8000}:8000
    healthcheck:
      test: [CMD, python, -c, "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz')"]
      interval: 30s
      start_period: 30s

volumes:
  database:
