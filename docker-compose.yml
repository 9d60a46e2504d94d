# `docker compose up` serves http://127.0.0.1:8000, and `--scale worker=N` adds workers.
name: kneetree

x-kneetree: &kneetree
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 15s
  read_only: true
  tmpfs: [/tmp]
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  depends_on:
    database:
      condition: service_healthy

x-database-url: &database-url postgresql://kneetree@database:5432/kneetree
# Beside the URL, so that it may hold any character.
x-password: &password ${POSTGRES_PASSWORD:-kneetree}

services:
  api:
    <<: *kneetree
    command: [serve]
    ports: ["127.0.0.1:${KNEETREE_PORT:-8000}:8000"]
    environment:
      KNEETREE_DATABASE: *database-url
      PGPASSWORD: *password
      KNEETREE_API_KEYS: ${KNEETREE_API_KEYS:-}
      KNEETREE_ROOT_PATH: ${KNEETREE_ROOT_PATH:-}
      KNEETREE_CORS_ORIGINS: ${KNEETREE_CORS_ORIGINS:-}
      # Safe only because the port is published on 127.0.0.1. Set keys before you publish it more widely.
      KNEETREE_ALLOW_NO_KEYS: "true"
      KNEETREE_ALLOWED_HOSTS: api

  worker:
    <<: *kneetree
    command: [worker]
    environment:
      KNEETREE_DATABASE: *database-url
      PGPASSWORD: *password
    healthcheck:
      disable: true # the image's check is for the API; the queue itself notices a worker that has stalled

  database:
    image: postgres:16-bookworm
    restart: unless-stopped
    environment:
      POSTGRES_USER: kneetree
      POSTGRES_PASSWORD: *password
      POSTGRES_DB: kneetree
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, kneetree]
      interval: 2s
      timeout: 3s
      retries: 30

volumes:
  database:
