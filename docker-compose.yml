# Set POSTGRES_PASSWORD, in the environment or in .env. See docs/operations.md.
x-vecurve: &vecurve
  build: .
  init: true
  environment:
    VECURVE_DATABASE_URL: postgresql://vecurve@postgres:5432/vecurve
    # Apart from the URL, so that it may hold any character.
    PGPASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a long random secret}
    VECURVE_REDIS_URL: redis://redis:6379/0
    # A published port cannot reach loopback, so /v1 stays closed until the first key is made.
    VECURVE_REQUIRE_KEY: "true"
    # Compose hands a container only what is named here. An empty value means the default.
    VECURVE_LEASE_SECONDS: ${VECURVE_LEASE_SECONDS:-}
    VECURVE_MAX_ATTEMPTS: ${VECURVE_MAX_ATTEMPTS:-}
    VECURVE_LOG_LEVEL: ${VECURVE_LOG_LEVEL:-}
    VECURVE_QUOTA_BYTES: ${VECURVE_QUOTA_BYTES:-}
    VECURVE_KEY_QUOTAS: ${VECURVE_KEY_QUOTAS:-}
    VECURVE_RETENTION_DAYS: ${VECURVE_RETENTION_DAYS:-}
    VECURVE_MAX_UPLOAD_BYTES: ${VECURVE_MAX_UPLOAD_BYTES:-}
    VECURVE_MAX_WAITING_BYTES: ${VECURVE_MAX_WAITING_BYTES:-}
    VECURVE_MAX_JSON_BYTES: ${VECURVE_MAX_JSON_BYTES:-}
    VECURVE_MAX_JSON_DEPTH: ${VECURVE_MAX_JSON_DEPTH:-}
    VECURVE_MAX_ROWS: ${VECURVE_MAX_ROWS:-}
    VECURVE_MAX_COLUMNS: ${VECURVE_MAX_COLUMNS:-}
    VECURVE_MAX_LEVELS: ${VECURVE_MAX_LEVELS:-}
    VECURVE_MAX_MARKERS: ${VECURVE_MAX_MARKERS:-}
    VECURVE_MAX_GRID_POINTS: ${VECURVE_MAX_GRID_POINTS:-}
    VECURVE_MAX_REPLICATES: ${VECURVE_MAX_REPLICATES:-}
    VECURVE_MAX_CURVE_VALUES: ${VECURVE_MAX_CURVE_VALUES:-}
    VECURVE_MAX_UNFINISHED_JOBS: ${VECURVE_MAX_UNFINISHED_JOBS:-}
    VECURVE_MAX_TRIALS: ${VECURVE_MAX_TRIALS:-}
    VECURVE_MAX_SIMULATION_WORK: ${VECURVE_MAX_SIMULATION_WORK:-}
    VECURVE_MAX_WAIT_SECONDS: ${VECURVE_MAX_WAIT_SECONDS:-}

services:
  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: vecurve
      POSTGRES_DB: vecurve
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?Set POSTGRES_PASSWORD to a long random secret}
    volumes:
      - postgres-data:/var/lib/postgresql/data
    healthcheck:
      test: ["CMD", "pg_isready", "--host", "127.0.0.1", "--port", "5432", "--username", "vecurve"]
      interval: 5s
      timeout: 5s
      retries: 12

  redis:
    image: redis:7
    restart: unless-stopped
    command: ["redis-server", "--port", "6379", "--appendonly", "yes", "--maxmemory-policy", "noeviction"]
    volumes:
      - redis-data:/data
    healthcheck:
      test: ["CMD", "redis-cli", "-p", "6379", "ping"]
      interval: 5s
      timeout: 5s
      retries: 12

  migrate:
    <<: *vecurve
    command: ["vecurve", "migrate"]
    restart: "no"
    depends_on:
      postgres:
        condition: service_healthy

  api:
    <<: *vecurve
    command: ["vecurve", "serve", "--host", "0.0.0.0", "--port", "8000", "--workers", "0"]
    restart: unless-stopped
    ports:
      - "${VECURVE_PUBLISH:-127.0.0.1:8000}:8000"
    depends_on: &ready
      migrate:
        condition: service_completed_successfully
      redis:
        condition: service_healthy
    healthcheck:
      test:
        - CMD
        - python
        - -c
        - import urllib.request; urllib.request.urlopen("http://127.0.0.1:8000/readyz", timeout=4)
      interval: 10s
      timeout: 5s
      retries: 3
      start_period: 30s

  worker:
    <<: *vecurve
    command: ["vecurve", "worker", "--concurrency", "${VECURVE_CONCURRENCY:-2}"]
    restart: unless-stopped
    # Unlike --scale, this outlasts the next `up`.
    deploy:
      replicas: ${VECURVE_WORKERS:-1}
    stop_grace_period: 20s
    depends_on: *ready
    healthcheck:
      test: ["CMD", "vecurve", "worker", "--check"]
      interval: 30s
      timeout: 15s
      retries: 3
      start_period: 30s

volumes:
  postgres-data:
  redis-data:
