# Nixie with a RabbitMQ and a PostgreSQL. Put RABBITMQ_PASSWORD and POSTGRES_PASSWORD (letters and digits) in
# deploy/.env, then run: docker compose -f deploy/compose.yaml up
# Any other setting of Nixie's goes in that file too. Add NIXIE_SECRET_KEY, from "openssl rand -hex 32", to encrypt
# the secrets of alert channels.
name: nixie

services:
  nixie:
    build: { context: .., dockerfile: deploy/Dockerfile }
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    ports: ["127.0.0.1:3000:3000"]
    env_file: .env
    # These win over the file.
    environment:
      PORT: "3000"
      NIXIE_HOST: 0.0.0.0
      AMQP_URL: amqp://nixie:${RABBITMQ_PASSWORD:?}@rabbitmq
      DATABASE_URL: postgresql://nixie:${POSTGRES_PASSWORD:?}@postgres/nixie
      NIXIE_QUEUES: ${NIXIE_QUEUES:-}
    depends_on:
      postgres: { condition: service_healthy }
      rabbitmq: { condition: service_started }

  rabbitmq:
    image: rabbitmq:4-management
    # RabbitMQ files its data under its host name.
    hostname: rabbitmq
    restart: unless-stopped
    ports: ["127.0.0.1:5672:5672", "127.0.0.1:15672:15672"]
    environment:
      RABBITMQ_DEFAULT_USER: nixie
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?}
    volumes: ["rabbitmq:/var/lib/rabbitmq"]

  postgres:
    image: postgres:18
    restart: unless-stopped
    shm_size: 512mb
    environment:
      POSTGRES_USER: nixie
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?}
    healthcheck:
      test: ["CMD", "pg_isready", "--host=127.0.0.1", "--username=nixie"]
      interval: 2s
      retries: 30
    volumes: ["postgres:/var/lib/postgresql"]

volumes:
  rabbitmq:
  postgres:
