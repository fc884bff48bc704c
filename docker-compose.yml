# Sojourn on one machine. Put the variables marked :? in .env; docs/operations.md explains them.
# To try it out without an issuer of your own, let infra/try/prepare write that file.
name: sojourn

x-image: &image
  image: sojourn:0.3.0
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]

x-service: &service
  <<: *image
  pull_policy: never
  restart: unless-stopped
  stop_grace_period: 40s
  volumes: ["${SOJOURN_TLS_CA:-/dev/null}:/run/authorities.pem:ro"]
  depends_on:
    migrate:
      condition: service_completed_successfully

x-probe: &probe
  interval: 10s
  timeout: 10s
  start_period: 30s

x-database: &database Host=postgres;Database=sojourn;Username=sojourn_service;Password=${SERVICE_PASSWORD:?}

x-settings: &settings
  SOJOURN_DATABASE: *database
  SOJOURN_LISTEN: 0.0.0.0
  SOJOURN_ISSUER: ${SOJOURN_ISSUER:?}
  SOJOURN_AUDIENCE: ${SOJOURN_AUDIENCE:?}
  SOJOURN_GRANTS_CLAIM: ${SOJOURN_GRANTS_CLAIM:-roles}
  SOJOURN_SERVICE_KEY: ${SOJOURN_SERVICE_KEY:?}
  SOJOURN_TLS_CA: ${SOJOURN_TLS_CA:+/run/authorities.pem}
  SOJOURN_MAX_REQUEST_MB: ${SOJOURN_MAX_REQUEST_MB:-}
  SOJOURN_MAX_IMPORT_MB: ${SOJOURN_MAX_IMPORT_MB:-}
  SOJOURN_MAX_RATE: ${SOJOURN_MAX_RATE:-}
  SOJOURN_MAX_ANALYSES: ${SOJOURN_MAX_ANALYSES:-}
  SOJOURN_POOL_SIZE: ${SOJOURN_POOL_SIZE:-}
  SOJOURN_INGESTION_URL: http://ingestion:5083
  SOJOURN_CENSORING_URL: http://censoring:5085
  SOJOURN_FITTING_URL: http://fitting:5087
  SOJOURN_INFERENCE_URL: http://inference:5089
  OTEL_EXPORTER_OTLP_ENDPOINT: http://collector:4317

services:
  postgres:
    image: postgres:17
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: sojourn
      POSTGRES_PASSWORD: ${OWNER_PASSWORD:?}
    volumes: ["data:/var/lib/postgresql/data"]
    healthcheck:
      <<: *probe
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, sojourn]

  migrate:
    <<: *image
    build:
      context: .
      dockerfile: infra/Dockerfile
    command: [/app/sojourn, migrate]
    environment:
      SOJOURN_DATABASE: *database
      SOJOURN_OWNER_DATABASE: Host=postgres;Database=sojourn;Username=sojourn;Password=${OWNER_PASSWORD:?}
    depends_on:
      postgres:
        condition: service_healthy

  ingestion:
    <<: *service
    command: [/app/Sojourn.Ingestion]
    environment:
      <<: *settings
      # Optional: the path of a key to sign with, which an override file mounts here and in the gateway.
      SOJOURN_SIGNING_KEY: ${SOJOURN_SIGNING_KEY:-}
    healthcheck:
      <<: *probe
      test: [CMD, /app/Sojourn.Ingestion, --ready]

  censoring:
    <<: *service
    command: [/app/Sojourn.Censoring]
    environment: *settings
    healthcheck:
      <<: *probe
      test: [CMD, /app/Sojourn.Censoring, --ready]

  fitting:
    <<: *service
    command: [/app/Sojourn.Fitting]
    environment: *settings
    healthcheck:
      <<: *probe
      test: [CMD, /app/Sojourn.Fitting, --ready]

  inference:
    <<: *service
    command: [/app/Sojourn.Inference]
    environment: *settings
    healthcheck:
      <<: *probe
      test: [CMD, /app/Sojourn.Inference, --ready]

  gateway:
    <<: *service
    command: [/app/Sojourn.Gateway]
    environment:
      <<: *settings
      SOJOURN_SIGNING_KEY: ${SOJOURN_SIGNING_KEY:-}
      SOJOURN_CLIENT_ID: ${SOJOURN_CLIENT_ID:-}
      SOJOURN_CLIENT_SECRET: ${SOJOURN_CLIENT_SECRET:-}
      SOJOURN_SCOPES: ${SOJOURN_SCOPES:-openid}
      SOJOURN_AUDIENCE_PARAMETER: ${SOJOURN_AUDIENCE_PARAMETER:-}
      SOJOURN_PUBLIC_URL: ${SOJOURN_PUBLIC_URL:-http://localhost:5080}
    # Nothing listens on 5079 but the issuer of the profile "try".
    ports: ["127.0.0.1:5079:5079", "127.0.0.1:5080:5080", "127.0.0.1:5081:5081"]
    healthcheck:
      <<: *probe
      test: [CMD, /app/Sojourn.Gateway, --ready]

  issuer:
    profiles: [try]
    build: infra/try
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    init: true
    restart: unless-stopped
    # In the gateway's network, one loopback address reaches it from both the gateway and the browser.
    network_mode: service:gateway
    command: [node, issuer.js]
    environment:
      SOJOURN_ISSUER: ${SOJOURN_ISSUER:?}
      SOJOURN_AUDIENCE: ${SOJOURN_AUDIENCE:?}
      SOJOURN_CLIENT_ID: ${SOJOURN_CLIENT_ID:-}
      SOJOURN_CLIENT_SECRET: ${SOJOURN_CLIENT_SECRET:-}
      SOJOURN_PUBLIC_URL: ${SOJOURN_PUBLIC_URL:-}
      TRY_PASSWORD: ${TRY_PASSWORD:-}
      TRY_LISTEN: 0.0.0.0

  collector:
    image: otel/opentelemetry-collector:0.120.0
    restart: unless-stopped
    volumes: ["./infra/collector.yaml:/etc/otelcol/config.yaml:ro"]
    ports: ["127.0.0.1:8889:8889"]

  viewer:
    image: jaegertracing/all-in-one:1.66.0
    restart: unless-stopped
    ports: ["127.0.0.1:16686:16686"]

volumes:
  data: {}
