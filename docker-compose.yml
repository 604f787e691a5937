# docker compose up --build --detach --scale worker=4
# The ports are open to this host only. docs/cluster.md says how to submit, and how to add hosts.
name: tightspan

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
    build: .
    command: [worker, --concurrency, "${TIGHTSPAN_CONCURRENCY:-1}"]
    environment:
      TIGHTSPAN_DATABASE_URL: postgresql://tightspan:${TIGHTSPAN_PASSWORD:-tightspan}@postgres:5432/tightspan
      TIGHTSPAN_BROKER_URL: redis://:${TIGHTSPAN_PASSWORD:-tightspan}@redis:6379/0
      TIGHTSPAN_LEASE_SECONDS: ${TIGHTSPAN_LEASE_SECONDS:-30}
    depends_on:
      postgres:
        condition: service_healthy
      redis:
        condition: service_healthy
    healthcheck:
      test: [CMD, tightspan, workers, --check]
      interval: 30s
      start_period: 30s
    init: true
    stop_grace_period: 15s
    restart: unless-stopped

volumes:
  database:
